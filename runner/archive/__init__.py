"""A sweep in one zip file, with all that its rows need, and running it again elsewhere.

    README.txt, requirements.txt   for its reader: what to type, and the libraries' versions
    archive.json                   each run's command, versions and git commit, and the trials of each workspace
    rows/trials.parquet            the current rows
    workspaces/1/                  a copy of the working folder, with only the files that the trials used

Rows that were made with different versions of a file, or under different limits, have a workspace each.
"""
