"""From a solution of the configuration LP to a lottery over allocations."""
