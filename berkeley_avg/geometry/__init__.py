"""The sphere, equal-area points, icosahedra, the land table, domains and regions."""
