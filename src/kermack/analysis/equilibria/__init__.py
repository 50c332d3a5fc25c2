"""Where a model can rest, whether it stays there, and how that changes with a parameter."""
