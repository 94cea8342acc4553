# What unequal weights do to each method. Agent i has weight 1 / (i + 1)^exponent, so 0 is equal weights.
grid:
  instance: [uniform, correlated, heavy, budget]
  instance.agents: 20
  instance.items: 60
  weights: zipf
  weights.exponent: [0, 0.5, 1, 1.5, 2, 3]
  solver: [feng_li, exact, matching, greedy, round_robin]
  seed: range(20)
limits:
  seconds: 10
