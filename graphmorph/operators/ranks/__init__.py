"""What follows from the order of the values: rank filters, and thresholds."""
