"""From an instance to the problem that a method solves, and back."""
