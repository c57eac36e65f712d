"""Purities from shots, on any backend."""
