"""`Oil` and `Mercury`, whose size follows the level or the contrast."""
