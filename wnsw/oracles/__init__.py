"""Separation oracles: the bundle that each agent demands at given prices."""
