"""Private: the verbs, each written once for all elements."""
