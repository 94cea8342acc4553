_target_: mine.by_distance
agents: 5
items: 20
reach: 0.2
