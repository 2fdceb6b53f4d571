"""Orders of vectors, through which scalar operators work on colours."""
