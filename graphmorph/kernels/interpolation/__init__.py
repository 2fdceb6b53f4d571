"""The steps of multigrid, and the steepest paths of the ∞-Laplacian."""
