"""What every format provides, and the rules for data that it cannot hold as it is."""
