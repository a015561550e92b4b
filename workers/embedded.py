"""A client's own grid. `grid.client` runs this module, with its orders on standard input."""

import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from workers.cores import collect_garbage_rarely, use_one_thread


def main() -> None:
    use_one_thread()
    collect_garbage_rarely()
    from grid.client.presence import PrivateFolder, socket_url
    from grid.core.errors import ChebgridError
    from grid.jobs.config import Config
    from workers.valkey import embedded_server
    from workers.worker import Worker

    orders = json.loads(sys.stdin.read() or "null")
    if not orders:  # the command that started this process early has been killed
        return
    folder = Path(orders["folder"])

    def abandoned() -> bool:
        return bool(os.getppid() != orders["parent"])

    try:
        config = replace(Config.load(socket_url(folder), orders["database_url"]), runner=orders["runner"])
        if config.version != orders["version"]:
            sys.exit("chebgrid has changed on disk since this program imported it. Start the program again.")
        servers = [embedded_server(config, folder)]
        Worker(config, PrivateFolder(folder), orders["concurrency"], servers=servers).run(abandoned=abandoned)
    except ChebgridError as error:
        sys.exit(str(error))
    finally:
        if abandoned():
            shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)  # the client is waiting, and an orderly end of the interpreter takes a fifth of a second


if __name__ == "__main__":
    main()
