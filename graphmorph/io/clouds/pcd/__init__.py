"""PCD, the format of the Point Cloud Library, through pypcd4."""
