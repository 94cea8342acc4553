# The instance's own rules: a file's or a generator's if it has any, else none.
_target_: null
