"""What every part of the solver shares: the reduced problem, columns, the clock, matchings and HiGHS."""
