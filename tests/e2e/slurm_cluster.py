"""A real SLURM in a temporary folder, on a network that nothing else can reach.

Each made-up node has a slurmd of its own.
"""
import contextlib
import os
import socket
import tempfile
from pathlib import Path

from harness import ROOT, background, execute, skip_unless, succeeds, wait_for

CONFIGURATION = """\
ClusterName=etdbeam
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.sock,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MpiDefault=pmix
MailProg=/bin/true
ReturnToService=2
KillOnBadExit=1
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
TmpFS={folder}/tmp-%n
NodeName=large NodeHostname={host} NodeAddr=127.0.0.1 CPUs=32 Port=17001
NodeName=a NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 Port=17002
NodeName=b NodeHostname={host} NodeAddr=127.0.0.1 CPUs=1 Port=17003
NodeName=c NodeHostname={host} NodeAddr=127.0.0.1 CPUs=1 Port=17004
PartitionName=main Nodes=large Default=YES
PartitionName=other Nodes=large
PartitionName=uneven Nodes=a,b,c GraceTime=60
PartitionName=urgent Nodes=a,b,c PriorityTier=2
"""
NODES = ["large", "a", "b", "c"]
ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "PREEMPTED"}


class Cluster:
    def __init__(self, folder, network_process):
        self.enter = ["nsenter", f"--net=/proc/{network_process}/ns/net"]
        self.environment = {"SLURM_CONF": str(folder / "slurm.conf"),
                            "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_btl": "self,tcp",
                            "OMPI_MCA_btl_tcp_if_include": "lo"}

    def call(self, *arguments, env=None, **keywords):
        return execute(*self.enter, *arguments, env={**self.environment, **(env or {})},
                       **keywords).stdout.strip()

    def daemon(self, *arguments):
        return background([*self.enter, "sh", "-c", 'exec "$@" >/dev/null 2>&1', "sh", *arguments],
                          env={**os.environ, **self.environment})

    def submit(self, *arguments, through=ROOT / "jobs/submit.sh", **keywords):
        return self.call(through, "--parsable", *arguments, **keywords)

    def signal(self, job, name="USR1"):
        self.call("scancel", "--batch", f"--signal={name}", job)

    def query(self, job, field):
        """One value for each task of the job."""
        return self.call("squeue", "-h", "-r", "-t", "all", "-j", job, "-O", field).split()

    def wait(self, job):
        """The exit code of each task."""
        wait_for(lambda: set(self.query(job, "state")) <= ENDED, 0.2)
        for log in Path().glob(f"slurm-{job}*.out"):
            print(log.read_text())
        return [os.waitstatus_to_exitcode(int(status)) for status in self.query(job, "exit_code")]


def start_munge(stack, cluster, folder):
    execute("mungekey", "--create", "--keyfile", folder / "munge.key")
    files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
    stack.enter_context(cluster.daemon("munged", "-F", f"--socket={folder}/munge.sock", *files))
    wait_for((folder / "munge.sock").exists)


@contextlib.contextmanager
def running_cluster():
    skip_unless(os.geteuid() == 0 and succeeds("unshare --net true"),
                "starting SLURM in a network namespace needs root")
    skip_unless(succeeds("command -v slurmctld && command -v slurmd && command -v munged"),
                "SLURM is not installed; tests/run.sh installs it")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        folder.chmod(0o755)
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(folder=folder, host=socket.gethostname().split(".")[0]))
        # The C library resolves no address unless there is one beside 127.0.0.1.
        script = "ip link set lo up && ip addr add 127.0.0.2/8 dev lo && echo up && exec sleep 3000"
        network = stack.enter_context(background(["unshare", "--net", "sh", "-c", script]))
        assert network.stdout.readline() == "up\n"
        cluster = Cluster(folder, network.pid)
        start_munge(stack, cluster, folder)
        stack.enter_context(cluster.daemon("slurmctld", "-D", "-i"))
        for node in NODES:
            (folder / f"tmp-{node}").mkdir()
            stack.enter_context(cluster.daemon("slurmd", "-D", "-N", node))
        wait_for(lambda: cluster.call("sinfo", "-h", "-o", "%T", code=None) == "idle", 0.2)
        try:
            yield cluster
        finally:
            cluster.call("scancel", "--user", "root")
            wait_for(lambda: not cluster.call("squeue", "-h"), 0.2)
