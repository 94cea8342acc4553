# A program in any language. It reads the instance on standard input, and prints each item's owner.
_target_: runner.command.solver.solve
program: ???
args: null  # as in "--seed {seed} --limit {time_limit}"
input: text  # or json, which has the rules too
time_limit: null
