# Garg, Husic, Li, Vegh and Vondrak's matching and local search.
_target_: wnsw.solve
method: garg
epsilon: 0.01
improve: null
time_limit: null
