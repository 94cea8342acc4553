_target_: rogues.gated
