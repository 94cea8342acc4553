_target_: rogues.slow
