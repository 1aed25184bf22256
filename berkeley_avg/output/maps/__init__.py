"""Equal-area maps of values at scattered points."""
