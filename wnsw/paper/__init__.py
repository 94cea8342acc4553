"""The paper's own way to solve the LP: the guessing oracle, its knapsack, and the ellipsoid method."""
