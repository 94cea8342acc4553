_target_: rogues.spread_or_slow
