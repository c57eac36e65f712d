"""The result type that every route returns: comparing it, storing it and plotting it."""
