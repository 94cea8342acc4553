# The published algorithms on typical instances, with and without local search.
# bkv, cole and anari are skipped where the weights are unequal.
# At this epsilon, the relaxations' bounds can be compared.
grid:
  instance: [uniform, correlated, identical, heavy, sparse]
  instance.agents: 20
  instance.items: [30, 60]
  weights: [equal, dirichlet]
  solver: [feng_li, compact, bkv, cole, anari, brown, garg, exact]
  solver.epsilon: 1.0e-4
  solver.gap: 1.0e-4
  solver.improve: [false, true]
  seed: range(10)
limits:
  seconds: 600  # far more than any trial needs, so that a busy machine gives the same study
