"""compose.yaml and the Dockerfile, checked with no Docker engine."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from base64 import b64encode
from contextlib import ExitStack, closing
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest
import yaml

from grid import Client
from tests.rig import OPTIONS, book, calm, market, rows
from tests.servers import (
    ROOT,
    Postgres,
    Process,
    clean_environment,
    fetch,
    free_port,
    postgres_programs,
    require,
    unprivileged,
    until,
)

TEXT = (ROOT / "compose.yaml").read_text()
SECRETS = {"REDIS_PASSWORD": "r3d/is@pw", "POSTGRES_PASSWORD": "p0st#gres", "FLOWER_PASSWORD": "fl0wer"}


def interpolated(text, values):
    """Compose's ${NAME:-default} and ${NAME:?complaint}."""
    return re.sub(
        r"\$\{(\w+):([-?])([^}]*)\}", lambda m: values.get(m[1], m[3]) if m[2] == "-" else values[m[1]], text
    )


def test_the_file_meets_the_compose_schema():
    schema = files("check_jsonschema.builtin_schemas.vendor").joinpath("compose-spec.json").read_text()
    jsonschema.validate(yaml.safe_load(interpolated(TEXT, SECRETS)), json.loads(schema))


@pytest.mark.parametrize("secret", SECRETS)
def test_no_password_has_a_default(secret):
    with pytest.raises(KeyError, match=secret):
        interpolated(TEXT, {name: value for name, value in SECRETS.items() if name != secret})


def test_services_are_checked_unprivileged_and_on_loopback():
    services = yaml.safe_load(TEXT)["services"]
    (image_user,) = re.findall(r"^USER (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    for service in services.values():
        assert service["healthcheck"]["test"]
        assert (image_user if "build" in service else service["user"]) not in ("root", "0")
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    assert not {"ports", "container_name", "hostname"} & set(services["worker"]), "these would defeat --scale"


def test_the_image_gets_every_file_that_it_copies():
    copied = re.findall(r"^COPY (.*) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    names = set(" ".join(copied).split())
    assert names == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert [name for name in names if not (ROOT / name).exists()] == []


def test_the_services_own_commands_and_environments_make_a_grid(tmp_path):
    require(shutil.which("redis-server") and postgres_programs(), "redis-server and PostgreSQL")
    calm()
    with ExitStack() as stack:
        # What the postgres image does from its environment before it runs the command.
        image = yaml.safe_load(interpolated(TEXT, SECRETS))["services"]["postgres"]["environment"]
        postgres = stack.enter_context(
            closing(Postgres(user=image["POSTGRES_USER"], password=image["POSTGRES_PASSWORD"]))
        )
        postgres.start().new_database(image["POSTGRES_DB"])
        postgres.kill(signal.SIGINT)

        # The only changes: Compose's network becomes loopback, and its ports become free ones.
        ports = {"6379": free_port(), "5432": postgres.port, "5555": free_port()}
        text = re.sub("|".join(ports), lambda port: str(ports[port[0]]), TEXT)
        text = re.sub(r"0\.0\.0\.0|(?<=@)(redis|postgres)(?=:)", "127.0.0.1", text)
        services = yaml.safe_load(interpolated(text, SECRETS))["services"]
        path = os.pathsep.join([str(Path(sys.executable).parent), str(postgres.programs), os.environ["PATH"]])

        def start(name, *more, cwd=tmp_path, **options):
            service = services[name]
            environment = clean_environment(
                PATH=path, CHEBGRID_HOME=tmp_path, TMPDIR=postgres.folder, **service["environment"]
            )
            process = Process(
                [*service["command"], *more], tmp_path / f"{name}.log", cwd=cwd, env=environment, **options
            )
            stack.callback(process.kill)
            kind, *check = service["healthcheck"]["test"]
            check = ["sh", "-c", *check] if kind == "CMD-SHELL" else check
            until(
                lambda: (
                    subprocess.run(check, env=environment, capture_output=True, check=False).returncode == 0
                ),
                what=f"{name} to be healthy",
            )
            return process

        start("redis")
        postgres.process = start(
            "postgres", "-D", "data", "-k", postgres.folder, cwd=postgres.folder, **unprivileged()
        )
        stack.callback(postgres.kill)
        start("flower")
        start("worker"), start("worker")

        settings = services["worker"]["environment"]
        with Client(settings["CHEBGRID_REDIS_URL"], settings["CHEBGRID_DATABASE_URL"]) as client:
            assert rows(client.submit(book(), market(), **OPTIONS).result(timeout=120).trades) == rows(calm())

        assert [fetch(ports["5555"], page)[0] for page in ("/", "/tasks/datatable", "/metrics")] == [401] * 3
        login = {"Authorization": "Basic " + b64encode(b"chebgrid:fl0wer").decode()}
        workers = until(lambda: json.loads(fetch(ports["5555"], "/api/workers?refresh=1", login)[1]))
        shown = [
            fetch(ports["5555"], page, login) for page in ("/broker", "/metrics", f"/worker/{min(workers)}")
        ]
        assert [status for status, _ in shown] == [200] * 3
        everything = json.dumps([workers, shown]) + (tmp_path / "worker.log").read_text()
        assert not re.search("r3d|p0st|fl0wer", everything + (tmp_path / "flower.log").read_text())
