# What Nash welfare gains for the worst-off papers over the greatest total score, and what it costs in that total.
# 200 papers need 600 reviews, so 120 reviewers have no time to spare. See the report's "The worst off and the total".
grid:
  instance: reviewing
  instance.agents: 200
  instance.items: [120, 150, 200, 300]
  instance.max_load: 5
  solver: [feng_li, max_sum]
  solver.epsilon: 0.001
  seed: range(20)
