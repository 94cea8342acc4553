"""Local search. It only ever raises the objective, and no guarantee rests on it."""
