"""States with few non-zero amplitudes, as lists of bit strings."""
