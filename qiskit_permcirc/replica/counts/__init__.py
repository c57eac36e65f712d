"""The method for all-to-all circuits: by symmetry, it only counts the sites of each species."""
