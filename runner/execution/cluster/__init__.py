"""Starting a Ray of our own, or joining one.

The sweep's own process never imports Ray, which reads its switches at import, takes over signals, waits for minutes
on a cluster that is gone, and may then end its process. A relay process is Ray's driver in its place:

    sweep (link) -> relay (joining, health) -> a supervisor, as a Ray task -> its child, which runs the trials
"""
