_target_: rogues.drowsy
