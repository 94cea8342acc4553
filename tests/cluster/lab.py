"""Two hosts on one machine: `python -m tests.cluster.lab [--slurm] COMMAND ...` runs a command beside them.

Each host has its own name, network and scratch disk, and one cable joins the two. All of it lies in namespaces that
have no route out, and ends with the command. With `--slurm` the hosts are a Slurm cluster, and every connection that
any process attempts is traced. Where this cannot run, it says why and succeeds.
"""

import argparse
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HOSTS = {"north": "192.0.2.1", "south": "192.0.2.2"}
SCRATCH = Path("/run/scratch")  # each host's TMPDIR
LAB = Path(os.environ["WNSW_LAB"]) if "WNSW_LAB" in os.environ else None
# Debian's package for each program.
_FOR_HOSTS = {"ip": "iproute2", "unshare": "util-linux", "nsenter": "util-linux"}
_FOR_SLURM = {
    "slurmctld": "slurmctld",
    "slurmd": "slurmd",
    "srun": "slurm-client",
    "munged": "munge",
    "strace": "strace",
}
_NAMESPACES = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]


def on(host):
    """The words that run a command on a host."""
    return ["nsenter", "--target", _holder(host), "--net", "--uts", "--mount", "--wd=.", "env", f"TMPDIR={SCRATCH}"]


def scratch_of(host):
    return Path(f"/proc/{_holder(host)}/root{SCRATCH}")


def host_of(process):
    network = Path(f"/proc/{process.pid}/ns/net").readlink()
    return next((host for host in HOSTS if Path(f"/proc/{_holder(host)}/ns/net").readlink() == network), None)


def set_cable(state):
    """With `down`, packets vanish in silence, as they do beyond a switch."""
    _run("ip", "link", "set", "to-south", *(["master", "cable"] if state == "up" else ["nomaster"]))


def _holder(host):
    return (LAB / f"{host}.pid").read_text()


def _run(*words):
    subprocess.run(list(map(str, words)), check=True)


def _obstacle(programs):
    """Why the lab cannot be set up, if it cannot. Missing packages are installed."""
    if sys.platform != "linux" or os.geteuid() != 0:
        return "it needs root on Linux, to make network namespaces"
    missing = sorted({package for program, package in programs.items() if shutil.which(program) is None})
    if missing:
        install = f"apt-get update -qq && apt-get install -y -qq --no-install-recommends {' '.join(missing)}"
        if subprocess.run(install, shell=True, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}).returncode:
            return f"it needs Debian's packages {', '.join(missing)}"
    trial = subprocess.run([*_NAMESPACES, "true"], capture_output=True, text=True)
    return f"namespaces are not allowed here ({trial.stderr.strip()})" if trial.returncode else None


def _make_hosts():
    _run("mount", "-t", "tmpfs", "lab", "/run")
    SCRATCH.mkdir()
    names = "".join(f"{address} {host}\n" for host, address in {"localhost": "127.0.0.1", **HOSTS}.items())
    for name, text in {"hosts": names, "nsswitch.conf": "hosts: files\n"}.items():
        (LAB / name).write_text(text)
        _run("mount", "--bind", LAB / name, f"/etc/{name}")
    _run("ip", "link", "set", "lo", "up")
    _run("ip", "link", "add", "cable", "up", "type", "bridge")
    for host, address in HOSTS.items():
        # A process that only holds the host's namespaces. The host sees what is mounted later, as a shared disk.
        setup = f"hostname {host} && mount -t tmpfs -o size=300m scratch {SCRATCH} && echo && exec sleep infinity"
        _run("mount", "--make-rshared", "/")
        command = ["unshare", "--net", "--uts", "--mount", "--propagation", "slave", "sh", "-c", setup]
        holder = subprocess.Popen(command, stdout=subprocess.PIPE)
        holder.stdout.readline()
        (LAB / f"{host}.pid").write_text(str(holder.pid))
        _run(
            "ip",
            "link",
            "add",
            f"to-{host}",
            "up",
            "master",
            "cable",
            "type",
            "veth",
            "peer",
            "eth0",
            "netns",
            holder.pid,
        )
        _run(*on(host), "sh", "-ec", f"ip address add {address}/24 dev eth0; ip link set eth0 up; ip link set lo up")


def _start_slurm():
    settings = {
        "ClusterName": "wnsw",
        "SlurmctldHost": "north",
        "SlurmUser": "root",
        "StateSaveLocation": LAB / "state",
        "SlurmdSpoolDir": LAB / "spool.%n",
        "SlurmctldPidFile": "/run/slurmctld.pid",
        "SlurmdPidFile": "/run/slurmd.%n.pid",
        "SlurmctldLogFile": LAB / "slurmctld.log",
        "SlurmdLogFile": LAB / "slurmd.%n.log",
        "ProctrackType": "proctrack/linuxproc",  # control groups may not be ours to make
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU_Memory",
        "SlurmdParameters": "config_overrides",  # the hosts may claim more CPUs than the machine has
        "PrivateData": "nodes",  # it binds every user but root
        "SchedulerParameters": "batch_sched_delay=0",
        "NodeName": f"{','.join(HOSTS)} CPUs=4 RealMemory=8000",
        "PartitionName": "main Nodes=ALL Default=YES",
    }
    LAB.chmod(0o755)  # for a job of another user's
    os.environ["SLURM_CONF"] = str(LAB / "slurm.conf")
    (LAB / "slurm.conf").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
    Path("/run/munge").mkdir()
    key = LAB / "munge.key"
    key.touch(0o400)
    key.write_bytes(secrets.token_bytes(128))
    files = [f"--{name}-file={LAB}/munge.{name}" for name in ("key", "log", "seed")]
    _run(*on("north"), "munged", "--force", *files)
    _run(*on("north"), "slurmctld")
    for host in HOSTS:
        _run(*on(host), "slurmd")
    for _ in range(300):
        idle = subprocess.run([*on("north"), "sinfo", "-hN", "-t", "idle"], capture_output=True, text=True).stdout
        if len(idle.splitlines()) == len(HOSTS):
            return
        time.sleep(0.2)
    sys.exit(f"Slurm did not start:\n{(LAB / 'slurmctld.log').read_text()}")


def _as_init(command):
    """The first process of a namespace must bury the orphans."""
    child = subprocess.Popen(command)
    while (ended := os.wait())[0] != child.pid:
        pass
    return os.waitstatus_to_exitcode(ended[1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slurm", action="store_true")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    args = parser.parse_args()
    if LAB is not None and os.getpid() == 1:
        _make_hosts()
        if args.slurm:
            _start_slurm()
        return _as_init(args.command)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the folder is removed
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if reason := _obstacle(_FOR_HOSTS | (_FOR_SLURM if args.slurm else {})):
        print(f"skipped: {reason}")
        return 0
    with tempfile.TemporaryDirectory(prefix="wnsw-lab-") as folder:
        calls = ["-e", "trace=connect,sendto,sendmsg,sendmmsg", "-e", "signal=none", "-s", "64"]
        tracer = ["strace", "-f", "-qq", "--seccomp-bpf", *calls, "-o", f"{folder}/connections"] * args.slurm
        command = [*tracer, *_NAMESPACES, sys.executable, "-m", __spec__.name, *sys.argv[1:]]
        return subprocess.run(command, env=os.environ | {"WNSW_LAB": folder}).returncode


if __name__ == "__main__":
    sys.exit(main())
