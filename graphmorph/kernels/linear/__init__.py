"""Small dense linear algebra, and the linear models of neighbourhoods that are built on it."""
