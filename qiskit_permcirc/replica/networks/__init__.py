"""Wide layouts: exact contraction, and lines as walls or matrix product states."""
