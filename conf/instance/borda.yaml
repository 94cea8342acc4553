# Scores for ranks, which agents partly agree on.
_target_: wnsw.generators.borda
agents: 10
items: 30
top: null  # how many items each agent ranks; all by default
