"""Ensemble averages estimated by drawing and simulating circuits, as ``simulate`` does."""
