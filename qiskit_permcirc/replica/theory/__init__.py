"""Results in closed form: late times, global gates, and bounds."""
