"""Machines as network namespaces. Every link and address is inside namespaces that the test makes."""

import os
import secrets
import shutil
import subprocess
from contextlib import ExitStack, closing

from tests.rig import LONG, Rig, calm
from tests.servers import Postgres, Redis, postgres_programs, require, until

SERVERS = "192.0.2.1"  # from a range kept for documentation


class Network:
    """The servers' namespace, with a bridge that machines plug into."""

    def __init__(self):
        self.names, self.tag = [], secrets.token_hex(4)
        self.hub = self._add()
        for command in (
            "link add hub address 02:00:00:00:00:01 type bridge",
            f"addr add {SERVERS}/24 dev hub",
            "link set hub up",
        ):
            self._ip(self.hub, command)

    def _add(self):
        name = f"chebgrid-{self.tag}-{len(self.names)}"
        made = subprocess.run(["ip", "netns", "add", name], capture_output=True, check=False)
        require(made.returncode == 0, "the right to make network namespaces")
        self.names.append(name)
        return name

    def _ip(self, name, command):
        subprocess.run(["ip", "-n", name, *command.split()], check=True)

    def machine(self):
        name, number = self._add(), len(self.names)
        self._ip(self.hub, f"link add port{number} type veth peer name wire netns {name}")
        self._ip(self.hub, f"link set port{number} master hub up")
        self._ip(name, f"addr add 192.0.2.{number}/24 dev wire")
        self._ip(name, "link set wire up")
        return name

    def plug(self, name, *, connected):
        """With its cable pulled, its packets vanish: nothing is refused, and no socket is closed."""
        self._ip(self.hub, f"link set port{self.names.index(name) + 1} {'up' if connected else 'down'}")

    def close(self):
        for name in self.names:
            subprocess.run(["ip", "netns", "delete", name], check=True)


def inside(name):
    return ["ip", "netns", "exec", name]


def test_one_machine_is_cut_off_in_mid_job_and_another_is_added(tmp_path):
    require(os.geteuid() == 0 and shutil.which("ip") and postgres_programs(), "root, iproute2 and PostgreSQL")
    calm()
    with ExitStack() as stack:
        network = stack.enter_context(closing(Network()))
        redis = stack.enter_context(closing(Redis(host=SERVERS, prefix=inside(network.hub)))).start()
        postgres = stack.enter_context(closing(Postgres(host=SERVERS, prefix=inside(network.hub)))).start()
        database_url = postgres.new_database()
        # The test itself is on none of these networks, and reaches the servers by their sockets.
        rig = stack.enter_context(
            closing(Rig(tmp_path, redis, postgres.through_socket(database_url), redis.socket_url))
        )
        urls = {"CHEBGRID_REDIS_URL": redis.url, "CHEBGRID_DATABASE_URL": database_url}

        rig.gates.arm("before commit", LONG, "hold")
        first = network.machine()
        rig.worker(prefix=inside(first), **urls)
        job = rig.submit()
        rig.hold()
        network.plug(first, connected=False)  # it leads the grid, and has a trade's row locked
        rig.gates.open()
        second = rig.worker(prefix=inside(network.machine()), **urls)
        rig.finish(job)
        assert len(rig.gates.passed("before commit", LONG)) == 2

        network.plug(first, connected=True)
        until(lambda: len(rig.members()) == 2, what="the first machine to rejoin")
        second.kill()
        rig.finish(rig.submit())
        rig.finish(job)
