# What the rounding loses, and how often the LP is integral. At a larger epsilon, any good allocation would pass
# for the LP's solution, and there would be nothing to round.
grid:
  instance: [uniform, correlated, identical, heavy, sparse, budget, binary, few_valued]
  instance.agents: 20
  instance.items: [25, 40, 60]
  weights: dirichlet
  solver: feng_li
  solver.epsilon: 1.0e-7
  seed: range(50)
limits:
  seconds: 10
