_target_: rogues.first_come
