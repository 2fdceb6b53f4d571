"""Private: compiled loops on plain arrays. Nothing here validates its input."""
