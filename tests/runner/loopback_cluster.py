"""A Ray cluster on loopback. It prints its address, then adds or removes a node for each line that it reads."""

import os
import shutil
import sys
from pathlib import Path

from runner.cluster.embedded import keep_ray_on_loopback, short_scratch_folder


def main():
    os.environ["RAY_TMPDIR"] = folder = short_scratch_folder()
    del os.environ["PYTHONPATH"]
    keep_ray_on_loopback()
    os.environ["RAY_AUTH_TOKEN"] = Path(sys.argv[1]).read_text()
    from ray.cluster_utils import Cluster

    small = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 100 << 20}
    cluster = Cluster(initialize_head=True, head_node_args={"num_cpus": 0, "include_dashboard": False, **small})
    try:
        print(cluster.address, flush=True)
        nodes = []
        for line in sys.stdin:
            if line.strip() == "add":
                nodes.append(cluster.add_node(num_cpus=1, **small))
            else:
                cluster.remove_node(nodes.pop(), allow_graceful=False)
            print("done", flush=True)
    finally:
        cluster.shutdown()
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
