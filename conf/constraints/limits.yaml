# Rules laid over the instance's own; null keeps the instance's. A limit is a number, a list or a mapping by name.
_target_: runner.rules.limits
min_items: null
max_items: null
min_owners: null
max_owners: null
forbidden: null  # zeros, or pairs: 'constraints.forbidden=[[0,3],[1,2]]'
forced: null
quotas: null  # the fields of wnsw.Quota: 'constraints.quotas=[{items:[0,1,2],at_most:1}]'
clashes: null  # sets of items: 'constraints.clashes=[[0,1],[2,3,4]]'
