_target_: rogues.staircase
agents: 3
items: 7
