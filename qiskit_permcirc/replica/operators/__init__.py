"""Methods for a start that differs from its background on one site, as in operator spreading."""
