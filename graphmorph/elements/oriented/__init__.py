"""`Coherence` and `Tangent`, which follow the lines of an image."""
