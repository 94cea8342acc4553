# What the rounding loses, and how often the LP is integral. Without local search the LP is always solved, and at this
# epsilon its solution is an optimal one.
grid:
  instance: [uniform, correlated, identical, heavy, sparse, budget, binary, few_valued]
  instance.agents: 20
  instance.items: [25, 40, 60]
  weights: dirichlet
  solver: feng_li
  solver.epsilon: 1.0e-7
  solver.improve: false
  seed: range(50)
limits:
  seconds: 600  # far more than any trial needs, so that a busy machine gives the same study
