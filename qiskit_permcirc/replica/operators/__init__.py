"""Methods for operator spreading, where the initial operator acts on a single site."""
