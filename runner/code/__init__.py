"""Import paths that stored files name."""
