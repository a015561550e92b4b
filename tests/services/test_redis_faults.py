"""A Redis that answers, and yet cannot be used: a replica, a full one, or one that denies its user."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.rig import Rig, quick, waits_for
from tests.servers import ROOT, MovableAddress, Redis, SmallDisk, require, until


@pytest.fixture
def server(keep):
    return keep(Redis(require(shutil.which("redis-server"), "redis-server")))


def as_user(server, rules):
    server.start().command("ACL", "SETUSER", "chebgrid", "on", ">secret", *rules.split())
    return f"redis://chebgrid:secret@127.0.0.1:{server.port}/0"


def test_workers_follow_a_failover(keep, server, tmp_path):
    replica, address = keep(server.start().standby()), keep(MovableAddress(server))
    rig = keep(Rig(tmp_path, replica, f"sqlite:///{tmp_path}/db", address.url(server.url)))
    worker = rig.worker(2)
    job = rig.held_job()
    replica.take_over_from(server)
    rig.gates.open()
    waits_for(job, "read only replica.*primary")
    address.server = replica
    rig.finish(job, quick())

    # This time the old primary is never told, and goes on taking writes.
    server.command("REPLICAOF", "NO", "ONE")
    address.server = rig.redis = server
    worker.printed("leads to another Redis")
    rig.finish(rig.quick_job(), quick())
    rig.ready()
    assert worker.popen.poll() is None


def test_a_job_says_why_redis_refuses_it_and_goes_on_afterwards(keep, server, tmp_path):
    rig = keep(Rig(tmp_path, server.start(), f"sqlite:///{tmp_path}/db"))
    worker = rig.worker()
    for setting, bad, good, cause in [
        ("maxmemory", 1, 0, "out of memory"),
        ("min-replicas-to-write", 1, 0, "Bring its replicas back"),
        ("requirepass", "changed", server.password, "Check the user and the password"),
    ]:
        job = rig.held_job()
        with server.connect() as admin:
            admin.config_set(setting, bad)
            if setting == "requirepass":
                admin.client_kill_filter(_type="normal", skipme=True)
            rig.gates.open()
            waits_for(job, cause)
            worker.printed(cause)
            admin.config_set(setting, good)
        rig.finish(job, quick())
    assert server.password not in worker.output


def test_the_disk_under_redis_fills(keep, server, tmp_path):
    disk = keep(SmallDisk(tmp_path / "disk", 4))
    server.options = {"dir": disk.folder}
    rig = keep(Rig(tmp_path, server.start(), f"sqlite:///{tmp_path}/db"))
    rig.worker()
    job = rig.held_job()
    disk.fill()
    waits_for(job, "cannot write to its disk")
    rig.gates.open()
    disk.free()
    rig.finish(job, quick())


def test_the_manuals_acl_is_enough_and_without_channels_only_flower_is_lost(keep, server, tmp_path):
    (rules,) = re.findall(
        r"ACL SETUSER chebgrid on >PASSWORD (.*)", (ROOT / "docs/operations.md").read_text()
    )
    rig = keep(Rig(tmp_path, server, f"sqlite:///{tmp_path}/db", as_user(server, rules)))
    worker = rig.worker()
    rig.finish(rig.quick_job(), quick())
    until(lambda: server.command("PUBSUB", "NUMPAT"), what="Celery to listen for Flower")
    assert "Flower will not see" not in worker.output
    assert server.command("ACL", "LOG") == []

    server.command("ACL", "SETUSER", "chebgrid", "resetchannels", "resetkeys", "~chebgrid:*")
    worker.printed("Flower will not see this worker")
    rig.finish(rig.quick_job(), quick())
    assert worker.popen.poll() is None


def test_a_worker_whose_celery_may_not_take_messages_exits_and_says_why(keep, server, tmp_path):
    rig = keep(Rig(tmp_path, server, f"sqlite:///{tmp_path}/db", as_user(server, "~* &* +@all -brpop")))
    worker, job = rig.worker(), rig.quick_job()
    waits_for(job, "brpop")
    health = subprocess.run([sys.executable, "-m", "workers.health"], env=rig.environment(), cwd=ROOT)
    assert health.returncode == 1
    assert worker.popen.wait(90) != 0
    assert re.search("The Celery worker cannot start.*brpop.*ACL", worker.output.splitlines()[-1])
