# A first look: the solver against a baseline, on two families.
# Each key of the grid is what you would type on the command line, and a list is swept.
grid:
  instance: [uniform, correlated]
  instance.agents: 10
  instance.items: 30
  weights: dirichlet
  solver: [feng_li, greedy]
  seed: range(5)
