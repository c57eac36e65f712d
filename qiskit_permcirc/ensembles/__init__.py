"""Ensembles of random circuits: where their gates go, and how a circuit is drawn from a seed."""
