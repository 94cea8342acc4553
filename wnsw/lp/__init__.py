"""Ways to solve the configuration LP."""
