_target_: rogues.hungry
