"""Starting a Ray of our own, or joining one. Ray reads its switches at import: import it only once connected."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from runner.cluster.embedded import embedded_ray
from runner.cluster.existing import existing_ray
from runner.config.schema import ClusterConfig


def connected(config: ClusterConfig, sources: Sequence[Path]) -> AbstractContextManager[None]:
    """Inside it, Ray's workers can import the packages and modules in `sources`."""
    return embedded_ray(config.cpus, sources) if config.embedded else existing_ray(config, sources)
