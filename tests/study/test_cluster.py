"""Against a real Slurm of one node, with its own ports, key and sockets, on loopback only."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from les_case_support import tiny_les
from study_support import table_of, tiny_site, wait_for
from support import foamabl_command

from foamabl.study.study import open_study
from foamabl.study.study_folder import JOBS

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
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
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
ReturnToService=2
MessageTimeout=100
BatchStartTimeout=300
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=node Default=YES State=UP
PartitionName=hidden Nodes=node Hidden=YES State=UP
MaxArraySize=3
"""


def held_port(stack):
    """Bound but not listening: Slurm can take it, and the system gives it to no other test meanwhile."""
    held = stack.enter_context(socket.socket())
    held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    held.bind(("127.0.0.1", 0))
    return held.getsockname()[1]


def output(*words):
    return subprocess.run(words, capture_output=True, text=True).stdout.strip()


@pytest.fixture(scope="module")
def monkeymodule():
    with pytest.MonkeyPatch.context() as patch:
        yield patch


@pytest.fixture(scope="module")
def controller(monkeymodule):
    monkeymodule.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
    if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        pytest.skip("needs munge, slurmctld, slurmd and slurm-client")
    host = socket.gethostname()
    if not socket.gethostbyname(host).startswith("127."):
        pytest.skip("Slurm listens on the address of the host's name, which is not loopback here")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, for the socket's sake
        folder.chmod(0o755)
        ports = held_port(stack), held_port(stack)
        config = CONFIG.format(host=host.partition(".")[0], ports=ports, user=getpass.getuser(), folder=folder)
        (folder / "slurm.conf").write_text(config)
        monkeymodule.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        (folder / "key").write_bytes(os.urandom(128))
        (folder / "key").chmod(0o600)

        def daemon(*words):
            log = stack.enter_context((folder / f"{words[0]}.log").open("w"))
            process = stack.enter_context(subprocess.Popen(words, cwd=folder, stdout=log, stderr=log))
            stack.callback(process.terminate)
            return psutil.Process(process.pid)

        files = {"socket": "munge.socket", "key-file": "key", "pid-file": "munge.pid", "seed-file": "munge.seed"}
        daemon("munged", "--foreground", *(f"--{option}={folder / name}" for option, name in files.items()))
        wait_for((folder / "munge.pid").exists)  # written once its socket listens
        daemons = daemon("slurmctld", "-D", "-c"), daemon("slurmd", "-D", "-N", "node")
        wait_for(lambda: output("sinfo", "--noheader", "--format=%T") == "idle")

        def listening():
            return [each.laddr.ip for d in daemons for each in d.net_connections() if each.status == "LISTEN"]

        wait_for(lambda: len(listening()) >= 2)
        assert all(address.startswith("127.") for address in listening())
        yield


@pytest.fixture
def slurm(controller):
    """Each test leaves the queue empty."""
    plain = dict(os.environ)
    yield
    subprocess.run(["scancel", f"--user={os.getuid()}"], env=plain, check=True)
    wait_for(lambda: not subprocess.check_output(["squeue", "--all", "--noheader"], env=plain))


def states(study):
    return table_of("cluster", "status", study)["state"].tolist()


@pytest.mark.openfoam
@pytest.mark.both_engines
def test_submit_status_cancel_collect_and_resubmit(slurm, tmp_path):
    study = tmp_path / "a 'study' $(touch x) 100%j"
    assert foamabl_command("sweep", study, *tiny_site(tmp_path), "--sectors", 2, "--no-run").exit_code == 0
    assert states(study) == ["not started"] * 2
    refused = foamabl_command("cluster", "submit", study, "--partition", "nowhere")
    assert (refused.exit_code, "nvalid partition" in refused.stderr) == (1, True)

    assert foamabl_command("cluster", "submit", study, "--sbatch=--hold").stdout.strip().isdecimal()
    assert states(study) == ["queued"] * 2
    assert foamabl_command("cluster", "submit", study).stdout == ""
    assert "Cancelled 2" in foamabl_command("cluster", "cancel", study).stderr

    schemes = study / "cases/from180/system/fvSchemes"
    sound = schemes.read_text()
    schemes.write_text(sound.replace("steadyState", "nonsense"))
    assert foamabl_command("cluster", "submit", study, "--sbatch=--nice=1", "--time", "10").exit_code == 0
    collected = foamabl_command("cluster", "collect", study)
    assert (collected.exit_code, "from180 failed" in collected.stderr) == (1, True)
    assert states(study) == ["finished", "failed"]

    schemes.write_text(sound)
    assert "Submitted 1 of 2" in foamabl_command("cluster", "submit", study, "--cores", 2).stderr
    assert "#SBATCH --time=10" in (study / "slurm/job.sh").read_text()
    collected = foamabl_command("cluster", "collect", study)
    assert collected.exit_code == 0, collected.stderr
    opened = open_study(study)
    assert [opened.outcome(sector).cores for sector in opened.sectors] == [1, 2]
    # The ridge looks the same from either side, and so on one rank or two.
    from_north, from_south = (opened.flow(direction).at(*opened.site.frame.origin, 30) for direction in (0, 180))
    assert from_north["speed"] == pytest.approx(from_south["speed"], rel=0.005)
    assert not list(tmp_path.rglob("x"))


@pytest.mark.openfoam
def test_one_large_eddy_case_is_submitted_and_collected(slurm, sources, tmp_path):
    case = tiny_les(tmp_path, name="my 'eddies'", spin_up=600, duration=600)
    assert states(case.path) == ["not started"]
    assert foamabl_command("cluster", "submit", case.path, "--cores", 2).stdout.strip().isdecimal()
    collected = foamabl_command("cluster", "collect", case.path)
    assert collected.exit_code == 0, collected.stderr
    assert (states(case.path), case.outcome.cores, case.flow().eddies.duration) == (["finished"], 2, 600)


@pytest.mark.parametrize(
    "flags",
    [
        ("--partition", "a\nrm x"),
        ("--account", "$(id)"),
        ("--sbatch=--wrap=ls",),
        ("--sbatch=--job=x",),
        ("--sbatch=--test-only",),
        ("--sbatch=--quiet",),
        ("--sbatch=--wait",),
    ],
)
def test_options_that_are_not_plain_are_refused(study, flags):
    done = foamabl_command("cluster", "submit", study, "--dry-run", *flags)
    assert (done.exit_code, "option of sbatch" in done.stderr) == (2, True)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    assert foamabl_command("sweep", folder / "study", *tiny_site(folder), "--sectors", 4, "--no-run").exit_code == 0
    return folder / "study"


@pytest.fixture
def study(written, tmp_path):
    """Four cases, which is one more than an array holds here."""
    return shutil.copytree(written, tmp_path / "study")


@pytest.fixture
def wrap(tmp_path, monkeypatch):
    """Puts a script before one of Slurm's commands. In it, $real is that command."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")

    def write(command, body):
        real = shutil.which(command)
        (tmp_path / "bin" / command).write_text(f"#!/bin/bash\nreal={real}\n{body}\n")
        (tmp_path / "bin" / command).chmod(0o755)

    return write


def submit_held(study, *flags):
    done = foamabl_command("cluster", "submit", study, "--sbatch=--hold", *flags)
    assert done.exit_code == 0, done.stderr
    return done.stdout.strip()


def assert_not_lost(study):
    assert states(study) == ["queued"] * 4
    assert submit_held(study) == ""
    assert "Cancelled 4" in foamabl_command("cluster", "cancel", study).stderr
    assert states(study) == ["failed"] * 4


def test_jobs_in_a_hidden_partition_are_followed(slurm, study, wrap):
    if os.getuid():
        pytest.skip("Slurm hides nothing from the user who runs it, and only root can ask as another")
    wrap("squeue", 'exec setpriv --reuid=65534 --regid=65534 --clear-groups "$real" "$@"')
    submit_held(study, "--partition", "hidden")
    assert output("squeue", "--noheader") == ""
    assert_not_lost(study)


@pytest.mark.parametrize("recorded", [True, False])
def test_jobs_on_another_cluster_are_followed(slurm, study, wrap, recorded):
    """--clusters needs Slurm's database. So the real Slurm stands for the far cluster, and the local one is empty."""
    far = '[[ " $* " == *" --clusters=far "* ]] || exit 0\nfor w; do [[ $w == --clusters=* ]] || words+=("$w"); done\n'
    wrap("sbatch", far + 'echo "$(grep -v -e --clusters "${words[-1]}" | "$real" "${words[@]::${#words[@]}-1}");far"')
    wrap("squeue", far + 'echo "CLUSTER: far"; exec "$real" "${words[@]}"')
    for command in ("scancel", "scontrol"):
        wrap(command, far + 'exec "$real" "${words[@]}"')
    assert submit_held(study, "--sbatch=--clusters=far").replace(",", "").isdecimal()
    if not recorded:  # as by earlier releases
        jobs = json.loads((study / JOBS).read_text())
        (study / JOBS).write_text(
            json.dumps(jobs | {"tasks": {case: task[:2] for case, task in jobs["tasks"].items()}})
        )
    assert_not_lost(study)


def test_filters_in_the_environment_hide_no_job(slurm, study, monkeypatch):
    submit_held(study)
    filters = {"PARTITION": "hidden", "ACCOUNT": "other", "NAMES": "other", "STATES": "RUNNING"}
    for name, value in filters.items():
        monkeypatch.setenv(f"SQUEUE_{name}", value)
        monkeypatch.setenv(f"SCANCEL_{name.removesuffix('S')}", value)
    monkeypatch.setenv("SLURM_CLUSTERS", "other")
    assert output("squeue", "--noheader") == ""
    assert_not_lost(study)


def test_the_options_win_over_the_environment(slurm, study, monkeypatch):
    others = {"PARTITION": "hidden", "ACCOUNT": "b", "TIMELIMIT": "5", "JOB_NAME": "b", "ARRAY_INX": "0", "WAIT": "1"}
    for name, value in others.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    submit_held(study, "--partition", "main", "--account", "a", "--time", "10")
    listed = output("squeue", "--all", "--array", "--noheader", "--format=%P %a %l %j")
    assert listed.splitlines() == ["main a 10:00 foamabl-study"] * 4
    assert_not_lost(study)


@pytest.mark.parametrize("printed", ["", "Welcome to cluster 2"])
def test_an_sbatch_that_names_no_job(slurm, study, wrap, printed):
    wrap("sbatch", f'"$real" --test-only "$@" && echo {printed}')
    done = foamabl_command("cluster", "submit", study)
    assert (done.exit_code, done.stdout, "gave no job id" in done.stderr) == (1, "", True)
    assert states(study) == ["not started"] * 4


def test_an_array_that_is_refused_loses_none_before_it(slurm, study, wrap):
    wrap("sbatch", '[[ $* == *job-2.sh ]] && { echo "Job violates accounting/QOS policy" >&2; exit 1; }; "$real" "$@"')
    assert foamabl_command("cluster", "submit", study, "--sbatch=--hold").exit_code == 1
    assert states(study) == ["queued"] * 3 + ["not started"]
    assert submit_held(study).isdecimal()
    assert_not_lost(study)


@pytest.mark.openfoam
def test_a_study_larger_than_an_array_is_split(slurm, study):
    first, second = submit_held(study, "--at-once", 2).split(",")
    assert f"afterany:{first}" in output("squeue", "--noheader", f"--jobs={second}", "--format=%E")
    assert table_of("cluster", "status", study)["job"].tolist() == [*(f"{first}_{i}" for i in range(3)), f"{second}_0"]
    output("scancel", first)
    output("scontrol", "release", second)
    assert foamabl_command("cluster", "collect", study).exit_code == 1
    assert states(study) == ["failed"] * 3 + ["finished"]
