# What unequal weights do to each method, with and without local search.
# Agent i has weight 1 / (i + 1)^exponent, so 0 is equal weights.
grid:
  instance: [uniform, correlated, heavy, budget]
  instance.agents: 20
  instance.items: 60
  weights: zipf
  weights.exponent: [0, 0.5, 1, 1.5, 2, 3]
  solver: [feng_li, exact, brown, garg, matching, greedy, round_robin]
  solver.improve: [false, true]
  seed: range(20)
limits:
  seconds: 600  # far more than any trial needs, so that a busy machine gives the same study
