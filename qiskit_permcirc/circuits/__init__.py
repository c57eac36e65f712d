"""Gates, their synthesis, ensembles of circuits, and templates."""
