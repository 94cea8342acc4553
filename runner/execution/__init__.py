"""Running a plan: clusters, workers, dispatch, blame and progress. No other room knows of Ray."""
