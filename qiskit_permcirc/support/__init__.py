"""Plumbing that knows nothing of the physics: checks, memory, files, compilation."""
