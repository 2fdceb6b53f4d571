"""Private: from values to regions."""
