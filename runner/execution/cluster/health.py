"""Whether the cluster's services live. Ray would take a minute to notice their end, and fail every task meanwhile."""

import time

from runner.execution.cluster.addresses import is_refused
from runner.execution.cluster.messages import Failed
from runner.execution.cluster.slurm import Step

_SECONDS_BETWEEN_CHECKS = 1.0  # a check is two connections, and a sweep should stop within seconds
_SECONDS_TO_SHUT_DOWN = 0.5  # from a node's ending its workers to its closing its port


def await_failure(steps: list[Step]) -> Failed:
    """Return, with the cause, once something has ended that the sweep cannot do without. `steps` are Slurm's."""
    import ray

    context = ray.get_runtime_context()
    services = {
        f"the head's service (gcs_server at {context.gcs_address})": context.gcs_address,
        "this machine's Ray node (raylet)": _raylet_of(context.get_node_id()),
    }
    while True:
        for name, address in services.items():
            if address is None or is_refused(address):
                return Failed(f"the cluster has failed: {name} has ended")
        if steps and all(step.poll() is not None for step in steps):
            reason = f"the cluster has failed: srun has ended on every node, with status {steps[0].poll()}"
            return Failed(reason, is_in_log=True)
        time.sleep(_SECONDS_BETWEEN_CHECKS)


def is_leaving(node_id: str) -> bool:
    """Whether this node is shutting down.

    A node that shuts down ends its workers first, which looks as if they had crashed.
    """
    time.sleep(_SECONDS_TO_SHUT_DOWN)
    return (address := _raylet_of(node_id)) is None or is_refused(address)


def _raylet_of(node_id: str) -> str | None:
    """The address of a node's raylet, if the head takes the node to be alive."""
    import ray

    nodes = (node for node in ray.nodes() if node["NodeID"] == node_id and node["Alive"])
    return next((f"{node['NodeManagerAddress']}:{node['NodeManagerPort']}" for node in nodes), None)
