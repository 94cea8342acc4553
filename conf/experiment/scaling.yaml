# Time against size, up to three million values.
grid:
  instance: [uniform, correlated, heavy]
  instance.agents: [10, 30, 100, 300]
  instance.items: [1000, 3000, 10000]
  weights: dirichlet
  solver: [feng_li, matching, greedy, round_robin]
  seed: range(3)
limits:
  seconds: 30
