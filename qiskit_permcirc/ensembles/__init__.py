"""Ensembles of circuits: where their gates go, and how a seed draws them."""
