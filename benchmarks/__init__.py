"""Benchmarks and simulations. Run ``python -m benchmarks --help``."""
