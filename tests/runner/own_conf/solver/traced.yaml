_target_: rogues.traced
