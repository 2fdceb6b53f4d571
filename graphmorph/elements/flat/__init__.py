"""`Ball` and `Footprint`."""
