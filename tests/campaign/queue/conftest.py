"""A real one-node Slurm. Its daemons listen on all addresses, so it lives in a namespace that has only loopback."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare", "nsenter")
SETTINGS = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=43200
KillWait=5
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
"""


class Slurm:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.environment = {**os.environ, "PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin"}
        self.namespace = self._daemon(["unshare", "--net", "--mount", "sleep", "infinity"])
        self._wait(lambda: Path(f"/proc/{self.namespace.pid}/comm").read_text() == "sleep\n")
        (folder / "slurm.conf").write_text(SETTINGS.format(folder=folder))
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        # Snakemake strips SLURM_CONF inside jobs, so the settings must be at the default path.
        self("mount", "--bind", folder, "/etc/slurm")
        self("ip", "link", "set", "lo", "up")
        self("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # getaddrinfo does not count 127.0.0.1
        files = {"key-file": "munge.key", "socket": "munge.socket", "pid-file": "munge.pid", "seed-file": "seed"}
        self._daemon([*self.prefix(), "munged", "-F", "-f", *(f"--{k}={folder / name}" for k, name in files.items())])
        self._wait((folder / "munge.socket").exists)
        self._daemon([*self.prefix(), "slurmctld", "-D"])
        self._daemon([*self.prefix(), "slurmd", "-D", "-N", "localhost"])
        self._wait(lambda: self("sinfo", "-h", "-o", "%T", check=False) == "idle")

    def prefix(self, directory="/"):
        return ["nsenter", f"--target={self.namespace.pid}", "--net", "--mount", f"--wdns={directory}"]

    def __call__(self, *command, check=True):
        command = [*self.prefix(), *map(str, command)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=60)
        assert not (check and done.returncode), done.stderr
        return done.stdout.strip()

    def jobs(self, fields="%i %T"):
        """Those of the present test, in the order of submission."""
        lines = self("squeue", "-h", "--states=all", "--sort=i", "-o", f"%i|{fields}").splitlines()
        return [line.split("|")[1].split() for line in lines if int(line.split("|")[0]) > self.earlier]

    def fail_node(self):
        """Take the node down, with its jobs, and bring it back."""
        self("scontrol", "update", "NodeName=localhost", "State=DOWN", "Reason=test")
        # Slurm refuses to resume a node that has already come back by registering anew.
        self("scontrol", "update", "NodeName=localhost", "State=RESUME", check=False)
        self._wait(lambda: "down" not in self("sinfo", "-h", "-o", "%T"))

    def drain(self):
        self("scancel", "--partition=main")
        self._wait(lambda: not self("squeue", "-h"))
        self.earlier = max(map(int, self("squeue", "-h", "--states=all", "-o", "%i").split()), default=0)

    def _daemon(self, command):
        log = self.stack.enter_context((self.folder / "daemons.log").open("a"))
        process = subprocess.Popen(command, env=self.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.stack.callback(process.wait, 30)
        self.stack.callback(process.terminate)
        return process

    def _wait(self, condition):
        give_up = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < give_up, (self.folder / "daemons.log").read_text()[-2000:]
            time.sleep(0.1)


@pytest.fixture(scope="package")
def cluster():
    missing = [name for name in PROGRAMS if not shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")]
    if missing or subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        reason = f"needs root, and Slurm (missing: {', '.join(missing) or 'nothing'})"
        (pytest.fail if os.environ.get("ESM_TEST_EVERYTHING") else pytest.skip)(reason)
    with ExitStack() as stack:
        # Not pytest's own folder, whose path is too long for a socket.
        yield Slurm(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm"))), stack)


@pytest.fixture
def slurm(cluster, bench):
    cluster.drain()
    bench.prefix = cluster.prefix(bench.folder)
    yield cluster
    cluster.drain()
