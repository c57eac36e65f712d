"""Users' own circuits: reading them, running them and writing them."""
