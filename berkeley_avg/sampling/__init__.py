"""How well a set of observations can know a mean."""
