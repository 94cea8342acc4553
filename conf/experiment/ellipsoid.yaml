# The paper's ellipsoid method against column generation, at one accuracy, with each oracle and no improvement.
grid:
  instance: [uniform, heavy]
  instance.agents: 5
  instance.items: [10, 20, 30, 45]
  weights: dirichlet
  solver: [ellipsoid, feng_li]
  solver.epsilon: 0.1
  solver.oracle: [guessing, pareto]
  solver.improve: false
  seed: range(5)
limits:
  seconds: 30
