# One weight for each agent, in row order and on any scale: 'weights.values=[2,1,1]'.
_target_: runner.weights.explicit
values: ???
