"""A health check, `python -m workers.health`: does the grid hear from a worker on this machine?"""

import socket
import sys
from contextlib import closing

from grid.errors import GridError
from grid.jobs.board import Board
from grid.jobs.config import Config


def main() -> None:
    try:
        with closing(Board(Config.load())) as board:
            hosts = {worker.name.partition("@")[2] for worker in board.workers()}
    except GridError as error:
        sys.exit(str(error))
    if socket.gethostname() not in hosts:
        sys.exit("The grid does not hear from a worker on this machine.")


if __name__ == "__main__":
    main()
