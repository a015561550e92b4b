"""A health check, `python -m workers.health`: is a worker on this machine able to take tasks?"""

import socket
import sys
from contextlib import closing

from grid.core.errors import GridError
from grid.jobs.config import Config
from grid.jobs.redis_client import RedisClient
from grid.jobs.registry import WorkerRegistry


def main() -> None:
    try:
        config = Config.load()
        with closing(RedisClient(config.redis_url)) as redis:
            workers = WorkerRegistry(config, redis).workers()
    except GridError as error:
        sys.exit(str(error))
    here = [worker for worker in workers if worker.name.partition("@")[2] == socket.gethostname()]
    if not here:
        sys.exit("The grid does not hear from a worker on this machine.")
    if not any(worker.slots and not worker.problem for worker in here):
        sys.exit(here[0].problem or "The worker on this machine is still starting.")


if __name__ == "__main__":
    main()
