"""The system's redis-server, with a password and TLS."""

import shutil
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest

from grid.jobs.config import Config
from grid.jobs.environment import Route
from grid.jobs.redis_client import RedisClient
from grid.jobs.tasks import Message, Task
from grid.store.database import Unavailable
from tests.rig import Rig
from tests.servers import Redis, require
from workers.app import CeleryBroker


@pytest.fixture
def secured(tmp_path):
    server = Redis(require(shutil.which("redis-server"), "redis-server"))
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    command = [require(shutil.which("openssl"), "openssl"), "req", "-x509", "-nodes", "-days", "1"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-subj", "/CN=test"]
    command += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    server.password = "p@ss/w#rd:" + server.password
    server.options = {"port": 0, "tls-port": server.port, "tls-auth-clients": "no"}
    server.options |= {"tls-cert-file": certificate, "tls-key-file": key}
    with closing(server):
        yield server.start(), server.url.replace("redis:", "rediss:"), certificate


def test_a_job_runs_over_tls_and_no_password_is_kept_or_shown(secured, postgres, tmp_path):
    server, url, certificate = secured
    database_url = postgres.new_database()
    with closing(Rig(tmp_path, server, database_url, f"{url}?ssl_ca_certs={certificate}")) as rig:
        worker = rig.worker(2)
        rig.finish(rig.submit())
        commands = [" ".join(process.cmdline()) for process in worker.family()]
    dump = subprocess.check_output([postgres.programs / "pg_dump", database_url], text=True)
    assert "TARF-1" in dump
    for password in (server.password.rpartition(":")[2], postgres.password):
        assert password not in "".join([dump, worker.output, *commands])


def test_a_certificate_that_nobody_vouches_for_is_refused_on_both_connections(secured):
    _, url, certificate = secured
    config, task = Config.load(url), Task("plan", "job", 0, "plan 0", "", 0.0, {})
    message = Message("one", Route(), [task])
    with closing(RedisClient(url)) as redis:
        with pytest.raises(Unavailable, match="certificate verify failed"):
            redis.require_writable()
        with pytest.raises(Unavailable, match="certificate verify failed"):
            CeleryBroker(config, redis).send(message, 1)
    trusting = replace(config, redis_url=f"{url}?ssl_ca_certs={certificate}")
    with closing(RedisClient(trusting.redis_url)) as redis, closing(CeleryBroker(trusting, redis)) as broker:
        assert not broker.waiting([Route()])
        broker.send(message, 1)
        assert broker.waiting([Route()]) == {"one"}
