"""Structure tensors, and work along their directions."""
