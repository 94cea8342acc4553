# The LP's accuracy against time and quality.
grid:
  instance: [uniform, correlated, heavy, sparse]
  instance.agents: 50
  instance.items: 150
  weights: dirichlet
  solver: feng_li
  solver.epsilon: [0.1, 0.01, 0.001, 1.0e-4, 1.0e-5, 1.0e-6]
  solver.improve: [true, false]
  seed: range(10)
limits:
  seconds: 10
