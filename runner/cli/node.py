"""Make this machine a node of a Ray cluster for sweeps, until Ctrl-C. Nodes can join and leave during a sweep.

examples:
  node --head --host 10.0.0.1 --token-file ray.token            (makes the token if the file is missing)
  node --address 10.0.0.1:6379 --token-file ray.token --cpus 32     (on each other machine)
"""

import argparse
import shlex
import sys
import threading
from pathlib import Path

from runner.cli import program
from runner.errors import ClusterInputError, SweepError
from runner.execution.cluster.addresses import own_address, route_to
from runner.execution.cluster.embedded import LOOPBACK
from runner.execution.cluster.node import NodeConfig, serve
from runner.execution.cluster.tokens import make_token, read_token
from wnsw import InputError

_PORT = 6379


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--head", action="store_true", help="start a new cluster")
    parser.add_argument("--address", metavar="HOST:PORT", help="join the cluster that has this head")
    parser.add_argument("--token-file", type=Path, required=True, metavar="FILE", help="the cluster's secret")
    parser.add_argument("--host", help="this machine's address; a head's default is loopback, for this machine only")
    parser.add_argument("--port", type=int, help=f"the head's port; default: {_PORT}, and 0 takes any that is free")
    parser.add_argument("--cpus", type=int, help="how many run trials; default: all")


def run(args: argparse.Namespace) -> int:
    config = _config(args)
    if args.head and make_token(args.token_file):
        print(f"Wrote a new token to {args.token_file}: copy it to the other machines.", file=sys.stderr)
    token = read_token(args.token_file, "--token-file")
    file = shlex.quote(str(args.token_file))

    def ready(head: str) -> None:
        print(f"{'The head is' if args.head else 'Joined the cluster'} at {head}. Ctrl-C ends this node.")
        if args.head:
            print(f"To add a node: {program()} node --address {head} --token-file {file}")
        print(f"To run a sweep: {program()} sweep ... cluster.address={head} cluster.token_file={file}", flush=True)

    try:
        serve(config, token, ready, threading.Event())
    except ClusterInputError:
        raise
    except (SweepError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print("This node has ended.", file=sys.stderr)
    return 0


def _config(args: argparse.Namespace) -> NodeConfig:
    if args.head == (args.address is not None):
        raise InputError("give either --head, to start a cluster, or --address HOST:PORT, to join one")
    if args.cpus is not None and args.cpus < 0:
        raise InputError(f"--cpus must be 0 or more, not {args.cpus}")
    if args.head:
        port = _PORT if args.port is None else args.port
        if not 0 <= port <= 65535:
            raise InputError(f"--port must be from 0 to 65535, not {port}")
        return NodeConfig(own_address(args.host or LOOPBACK, port), args.cpus, port)
    if args.port is not None:
        raise InputError("--port is the head's own: give it in --address HOST:PORT")
    route = route_to(args.address, "--address")
    return NodeConfig(own_address(args.host) if args.host else route.own_host, args.cpus, head=route.head)
