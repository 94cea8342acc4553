"""What passes between the sweep's process and its relay."""

from enum import Enum, auto
from typing import NamedTuple

from runner.execution.workers.messages import Report
from runner.planning.specs import InputFile

SLURM = "slurm"  # as `cluster.address`


class Join(NamedTuple):
    """The first message to the relay. `address` is `None` for the embedded Ray, `slurm`, `auto` or a head's."""

    address: str | None
    cpus: int | None
    has_nested_tasks: bool
    own_host: str | None
    token: str | None
    folder: str
    environment: dict[str, str]  # the user's own, for `srun`


class Keep(NamedTuple):
    """Put an input file in the object store, or with no content, drop it once no batch needs it."""

    file: InputFile
    content: bytes | None


class Submit(NamedTuple):
    number: int
    order: bytes  # pickled
    files: list[InputFile]


class CpuCount(NamedTuple):
    """From the relay, every few seconds while the cluster answers. The first says that it has joined."""

    cpus: int


class Reported(NamedTuple):
    number: int
    report: Report


class Loss(Enum):
    WORKER = auto()  # the process died, and its node lives
    MEMORY = auto()  # Ray's monitor ended it
    NODE = auto()


class Ended(NamedTuple):
    number: int
    loss: Loss | None = None
    reason: str = ""


class Failed(NamedTuple):
    """The cluster cannot go on."""

    reason: str
    is_input: bool = False
    is_in_log: bool = False  # do the last lines of the relay's log say more?
