# The instance's own weights: a file's or a generator's if it has any, else equal.
_target_: null
