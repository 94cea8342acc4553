"""Bounds from prices: levels, the oracles that find the bundles in demand, and subgradient steps."""
