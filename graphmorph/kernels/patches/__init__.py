"""Groups of alike patches: finding them, and filtering each by its own linear model."""
