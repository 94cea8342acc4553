"""A sweep's folder.

    trials.parquet   every row, with every column: all that `pandas.read_parquet(folder)` sees
    _parts/          the journal: a second copy of that file, and a part for each second's rows since
    _sweep.json      the format version, and each run's command, resolved config and library versions
    _damaged/        files that could not be read, set aside
    _lock            held by the running sweep

Files are only ever replaced whole. Of two rows for one trial, that in the file with the higher number counts.
"""
