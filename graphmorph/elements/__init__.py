"""Private: the elements, a file each."""
