"""The typed part of the config. The types of a component's parameters are those of its function."""

import math
from dataclasses import dataclass, field
from typing import Any

from wnsw import InputError


@dataclass
class LimitsConfig:
    seconds: float | None = None
    memory_mb: float | None = None


@dataclass
class ClusterConfig:
    address: str | None = None
    cpus: int | None = None
    token_file: str | None = None

    @property
    def embedded(self) -> bool:
        return self.address in (None, "local")


@dataclass
class Settings:
    """What holds for a whole sweep, and is no part of a trial's identity."""

    output: str | None = None
    limits: LimitsConfig = field(default_factory=LimitsConfig)
    cluster: ClusterConfig = field(default_factory=ClusterConfig)
    metrics: list[str] = field(default_factory=list)
    trace: bool = False

    def check(self) -> None:
        numbers = {f"limits.{name}": value for name, value in vars(self.limits).items()}
        for name, value in (numbers | {"cluster.cpus": self.cluster.cpus}).items():
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a positive number, or null, not {value}")
        if self.cluster.cpus is not None and not self.cluster.embedded:
            raise InputError("cluster.cpus sizes the embedded Ray, and cannot be set with cluster.address or slurm")
        if self.output == "":
            raise InputError("output must name a folder")


@dataclass
class Config(Settings):
    instance: dict[str, Any] = field(default_factory=dict)
    weights: dict[str, Any] = field(default_factory=dict)
    constraints: dict[str, Any] = field(default_factory=dict)
    solver: dict[str, Any] = field(default_factory=dict)
    seed: Any = 0
    grid: Any = None
    zip: Any = None
