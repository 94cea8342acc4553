# How far the LP lies above the optimum on the tight family: compare lp_value with objective.
# The ratio nears e^(1/e) = 1.4447 as groups / losers nears e.
# `grid` may be a list of grids, which all run.
grid:
  - instance: tight
    instance.groups: [2, 3, 4, 5]
    instance.losers: 1
    instance.prize: [10, 1000]
    solver: [feng_li, compact, exact]
    solver.improve: [false, true]
  - instance: tight
    instance.groups: [3, 4, 5]
    instance.losers: 2
    instance.prize: [10, 1000]
    solver: [feng_li, compact, exact]
    solver.improve: [false, true]
