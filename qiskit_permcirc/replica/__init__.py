"""Exact ensemble averages by the replica method."""
