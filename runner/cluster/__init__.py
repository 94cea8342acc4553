"""Starting a Ray of our own, or joining one. Ray reads its switches at import: import it only once connected."""

import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from runner.cluster.embedded import embedded_ray
from runner.cluster.existing import existing_ray
from runner.config.schema import ClusterConfig


def connected(config: ClusterConfig, sources: Sequence[Path]) -> AbstractContextManager[None]:
    """Inside it, Ray's workers can import the packages and modules in `sources`."""
    if not sys.stderr.isatty():
        os.environ.setdefault("RAY_COLOR_PREFIX", "0")  # or else workers' lines put escape codes in a log file
    return embedded_ray(config.cpus, sources) if config.embedded else existing_ray(config, sources)
