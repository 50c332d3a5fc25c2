"""The mathematics of a model: whether it spreads, how fast and how far."""
