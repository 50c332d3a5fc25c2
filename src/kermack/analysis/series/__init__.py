"""Cycles in a simulated or observed series, and its lag behind the climate."""
