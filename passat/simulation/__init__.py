"""Sources, hardware faults and the sampled array."""
