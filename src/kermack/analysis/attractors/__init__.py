"""What a model does in the long run, and how that depends on a parameter."""
