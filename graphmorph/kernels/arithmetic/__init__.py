"""Powers, norms and distances that NumPy gives too slowly or not exactly enough."""
