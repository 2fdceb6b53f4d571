"""Components, trees of components, and reconstruction."""
