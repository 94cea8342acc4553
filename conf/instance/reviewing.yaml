# Papers (the agents) and reviewers (the items), with their rules.
_target_: wnsw.generators.reviewing
agents: 100
items: 80
per_paper: 3
max_load: null  # one above the least that suffices
allowed: 200  # reviewers for each paper
seniors: null  # the part of the reviewers who are senior; each paper then needs one
institutions: null  # how many; a paper then has one reviewer from each at most
