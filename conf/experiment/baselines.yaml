# The solver against the usual baselines, each with and without local search. bkv is skipped where the weights are unequal.
grid:
  instance: [uniform, correlated, identical, heavy, sparse, budget, binary, few_valued]
  instance.agents: 20
  instance.items: 60
  weights: [equal, dirichlet]
  solver: [feng_li, exact, bkv, matching, greedy, round_robin]
  solver.gap: 1.0e-4
  solver.improve: [false, true]
  seed: range(20)
limits:
  seconds: 600  # far more than any trial needs, so that a busy machine gives the same study
