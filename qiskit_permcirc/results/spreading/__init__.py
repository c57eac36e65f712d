"""The result class for operator spreading, and the code that plots and compares it."""
