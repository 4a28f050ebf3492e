"""Measurements against stated targets. Run all with `python -m benchmarks`."""
