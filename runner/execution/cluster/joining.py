"""How the relay becomes Ray's driver: of a head that it starts itself, or of a running cluster."""

import logging
import os
import shutil
from pathlib import Path
from typing import Any

import psutil

from runner.execution.cluster import slurm
from runner.execution.cluster.embedded import SWITCHES, new_token
from runner.execution.cluster.messages import SLURM, Join
from runner.execution.cluster.node import NodeConfig, start_node
from runner.planning.code import snapshot


class Cluster:
    """The relay's hold on Ray, and on the nodes that it has started."""

    def __init__(self) -> None:
        self.steps: list[slurm.Step] = []  # each `srun` that runs nodes of a Slurm job
        self._head: Any = None

    def join(self, join: Join) -> None:
        place = self._start(join) if join.address in (None, SLURM) else _find(join)
        if join.address != "auto":
            os.environ.pop("RAY_ADDRESS", None)  # Ray would prefer it
        import ray

        # The embedded Ray's processes have inherited the snapshot's place. Any other is sent the snapshot.
        environment = None if join.address is None else {"py_modules": _shipped(Path.cwd())}
        ray.init(**place, logging_level=logging.ERROR, log_to_driver=False, runtime_env=environment)

    def _start(self, join: Join) -> dict[str, Any]:
        """Start a head, and in a Slurm job its nodes. Returns the keywords with which `ray.init` joins it."""
        embedded = NodeConfig(cpus=join.cpus, is_only=True, needs_runtime_envs=join.has_nested_tasks)
        config = NodeConfig(slurm.head_host(join.environment), cpus=0) if join.address == SLURM else embedded
        self._head = start_node(config, token := new_token(), join.folder)
        if join.address == SLURM:
            self.steps = slurm.start_nodes(
                self._head.address, token, join.environment, snapshot.current().working_folder
            )
        return {"address": self._head.address, "_node_ip_address": config.host, "_temp_dir": join.folder}


def _shipped(folder: Path) -> list[str]:
    """The snapshot's packages and modules. Ray takes no other lone file, so a compiled module moves into a package."""
    for path in sorted(folder.iterdir()):
        if path.is_file() and path.suffix != ".py":
            snapshot.COMPILED.mkdir(exist_ok=True)
            shutil.copyfile(path, snapshot.COMPILED / path.name)
            path.unlink()
    return [str(path) for path in sorted(folder.iterdir()) if path.name != "__pycache__"]


def _find(join: Join) -> dict[str, Any]:
    """The keywords with which `ray.init` joins a running cluster.

    If this machine's node has another address than that by which it reaches the head, Ray takes the node's.
    """
    os.environ.update(SWITCHES)
    if join.token is not None:
        os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=join.token)
    commands = (process.info["cmdline"] or [] for process in psutil.process_iter(["cmdline"]))
    is_a_nodes = any(f"--node_ip_address={join.own_host}" in command for command in commands)
    return {"address": join.address, "_node_ip_address": join.own_host if is_a_nodes else None}
