"""Small layouts of any depth, on all the strings of species."""
