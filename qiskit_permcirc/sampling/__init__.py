"""Ensemble averages by sampling circuits."""
