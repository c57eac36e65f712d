"""The result classes, and the code that prints, plots, saves and compares them."""
