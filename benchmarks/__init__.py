"""The speed targets. Run them with `python -m benchmarks` from the repository's root."""
