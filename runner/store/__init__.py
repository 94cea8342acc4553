"""A sweep's folder.

    trials.parquet   every current row, with every column: the only file whose name ends in .parquet
    _parts/          the journal: a second copy of that file, and the rows since, first as the workers packed them
    _superseded/     rows that were replaced
    _functions/      functions that were defined in a script or a notebook, for replays
    _code/           the user's modules, programs and config files, by their hash, for archives
    _sweep.json      the format version, and each run's command, resolved config and library versions
    _damaged/        files that could not be read, set aside
    _lock, _holder   held by the running sweep

pandas takes a folder's columns from its first file, and silently drops those of later ones. Hence one visible file.

A row is known by its `trial_id` and its `revision`. A trial's current row is that of the highest revision, unless
it lies in `_superseded/`. Parts never change, no two writers choose one name, and a part is deleted only once
another holds its rows. So no row is lost, wherever a writer is killed and however many write at once.
"""
