"""The commands, a file for each panel of --help."""
