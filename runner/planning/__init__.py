"""From configs to grids to trials: the user's code, its fingerprints, and which stored rows are stale."""
