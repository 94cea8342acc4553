grid:
  instance: by_distance
  instance.reach: [0.1, 0.5]
  solver: [feng_li, highest_bidder]
  seed: range(5)
metrics: [mine.gini]
