_target_: rogues.rogue
