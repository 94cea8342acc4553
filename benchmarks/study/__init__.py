"""The sweeps behind docs/study.md, and its tables and figures. None of them depends on a timing."""
