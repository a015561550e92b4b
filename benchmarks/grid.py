"""What the grid costs: `python -m benchmarks.grid [throughput] [scale] [slots] [start] [--shrink N]`.

These are wall-clock figures, so run them on a quiet machine. `slots` needs PostgreSQL and PgBouncer.
"""

import argparse
import gc
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil

from benchmarks import waiting
from benchmarks.reading import large_book
from grid import read_portfolio
from tests.rig import BOOK_FILE, MARKET_FILE, SHORT, Rig, copies, rows, solve
from tests.servers import (
    CHEBGRID,
    ROOT,
    PgBouncer,
    Postgres,
    Process,
    Redis,
    clean_environment,
    pgbouncer_program,
    postgres_programs,
)
from workers.cores import use_one_thread

THROUGHPUT_PATHS = 16384  # about 0.1 s a trade: the shorter the tasks, the more the grid's own cost shows
SCALE_PATHS = 256
WORKERS, PROCESSES, CONNECTIONS = 5, 50, 40


@contextmanager
def grid_on(database_url=None):
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Redis()) as redis,
        closing(Rig(Path(folder), redis.start(), database_url or f"sqlite:///{folder}/db")) as rig,
    ):
        yield rig


def timed(call):
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def solve_one(trade):
    return solve([trade], paths=THROUGHPUT_PATHS)[0]


def warm(trades):
    solve(trades, paths=THROUGHPUT_PATHS)
    gc.freeze()  # as a worker's processes do


def throughput(shrink):
    """Both sides are warm. The bare side does half the book before the grid and half after, against drift."""
    book = read_portfolio(large_book(1000 // shrink))
    warm_up, half = book[:40], len(book) // 2
    with multiprocessing.get_context("spawn").Pool(2, warm, [warm_up]) as pool:
        pool.map(solve_one, warm_up, chunksize=1)
        first, before = timed(lambda: pool.map(solve_one, book[:half], chunksize=5))
        with grid_on() as rig:
            rig.spawn([*CHEBGRID, "worker", "--concurrency", 2], CHEBGRID_LEASE_SECONDS="")
            rig.submit(warm_up, paths=THROUGHPUT_PATHS).wait()
            status, on_grid = timed(lambda: rig.submit(book, paths=THROUGHPUT_PATHS).wait())
            found = rows(rig.client.job(status.id).result().trades)
        second, after = timed(lambda: pool.map(solve_one, book[half:], chunksize=5))
    assert found == rows(first + second)
    bare = before + after
    print(f"| {len(book):,} trades, {THROUGHPUT_PATHS:,} paths | Seconds | Trades a second | Share |")
    print("|---|---|---|---|")
    for name, seconds in (("Two bare processes", bare), ("A worker of two processes", on_grid)):
        print(f"| {name} | {seconds:.1f} | {len(book) / seconds:.1f} | {bare / seconds:.1%} |")


def peak_memory(process):
    """The most megabytes that the process, and that any other of its family, held while it ran."""
    peaks = {}
    while process.popen.poll() is None:
        for member in process.family():
            with suppress(psutil.NoSuchProcess):
                peaks[member.pid] = max(peaks.get(member.pid, 0), member.memory_info().rss / 1e6)
        time.sleep(0.25)
    assert process.popen.returncode == 0, process.output[-2000:]
    return peaks.pop(process.popen.pid), max(peaks.values())


def scale(shrink):
    """The whole of `chebgrid run`, from reading the book to writing the results."""
    print(f"| Trades, {SCALE_PATHS} paths | Seconds | ms a trade | Client, MB | Largest other process, MB |")
    print("|---|---|---|---|---|")
    for count in (1000 // shrink, 10_000 // shrink):
        with tempfile.TemporaryDirectory() as folder:
            large_book(count).to_csv(f"{folder}/book.csv", index=False)
            command = [*CHEBGRID, "run", "book.csv", "--market", MARKET_FILE, "--output", "greeks.csv"]
            command += ["--paths", SCALE_PATHS, "--concurrency", 2]
            run = Process(command, f"{folder}/log", cwd=folder, env=clean_environment(CHEBGRID_HOME=folder))
            try:
                (client, other), seconds = timed(partial(peak_memory, run))
            finally:
                run.kill()
        print(f"| {count:,} | {seconds:.1f} | {1000 * seconds / count:.1f} | {client:.0f} | {other:.0f} |")


def cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:4]) for process in processes)


def slots(shrink):
    """From `submit` to the last result, with the ramp at both ends. All SQL goes through PgBouncer."""
    if not (postgres_programs() and pgbouncer_program()):
        print("The measurement of slots is left out: it needs PostgreSQL's server and PgBouncer.")
        return
    processes = max(PROCESSES // shrink, 1)
    count = WORKERS * processes
    with ExitStack() as stack:
        # The server itself would refuse one connection more.
        limits = ["-c", f"max_connections={CONNECTIONS}", "-c", "superuser_reserved_connections=0"]
        postgres = stack.enter_context(closing(Postgres(options=limits))).start()
        direct = postgres.new_database()
        bouncer = stack.enter_context(closing(PgBouncer(postgres, CONNECTIONS))).start()
        rig = stack.enter_context(grid_on(bouncer.url(direct)))
        command = [sys.executable, "-m", "benchmarks.waiting", processes]
        workers = [rig.spawn(command, CHEBGRID_LEASE_SECONDS="") for _ in range(WORKERS)]
        rig.ready(WORKERS)

        def run(trades, seconds):
            book = [trade.model_copy(update={"book": str(seconds)}) for trade in copies(SHORT, trades)]
            status, elapsed = timed(lambda: rig.submit(book).wait())
            assert status.state == "done", status.failures
            return trades * waiting.TASKS, elapsed

        run(count // 2, 1.0)  # every process opens its connections
        tasks, elapsed = run(4 * count, waiting.SECONDS)
        busy = tasks * waiting.SECONDS / (elapsed * count)
        ((connections,),) = rig.sql(
            "SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'client backend'"
        )
        print(f"| Slots | Tasks of {waiting.SECONDS:g} s | Seconds | Busy | Server connections |")
        print(
            f"|---|---|---|---|---|\n| {count} | {tasks:,} | {elapsed:.1f} | {busy:.1%} | {connections} |\n"
        )
        costs(rig, [postgres, bouncer], workers, partial(run, count, 0.0))


def start(shrink):
    """The whole of `chebgrid run` on one trade, in a new home each time. A first run compiles."""
    print("| One trade | First run, s | Warm, s |\n|---|---|---|")
    heading, *lines = BOOK_FILE.read_text().splitlines()
    for trade in ("TARF-1", "AUTO-1", "PUT-1"):
        with tempfile.TemporaryDirectory(dir="/tmp") as folder:
            (line,) = (line for line in lines if line.startswith(f"{trade},"))
            Path(folder, "book.csv").write_text(f"{heading}\n{line}\n")
            command = [*CHEBGRID, "run", "book.csv", "--market", MARKET_FILE]
            seconds = []
            for home in range(4):
                places = {"CHEBGRID_HOME": f"{folder}/{home}", "NUMBA_CACHE_DIR": f"{folder}/kernels"}
                environment = clean_environment(**places, TMPDIR=folder, PYTHONPATH=ROOT)
                run = partial(
                    subprocess.run, command, cwd=folder, env=environment, capture_output=True, check=True
                )
                seconds.append(timed(run)[1])
        print(f"| {trade} | {seconds[0]:.1f} | {statistics.median(seconds[1:]):.1f} |", flush=True)


def costs(rig, databases, workers, run):
    """CPU time for each task, with tasks that take no time, so that heartbeats hardly count."""
    children = [child for worker in workers for child in worker.handle.children()]
    parts = {
        "Redis": rig.redis.process.family,
        "PostgreSQL and PgBouncer": lambda: [
            each for server in databases for each in server.process.family()
        ],
        "The scheduler": lambda: [child for child in children if not child.children()],
        "A machine's Celery process": lambda: [child for child in children if child.children()],
        "The pool process": lambda: [process for child in children for process in child.children()],
    }
    before = {name: cpu_seconds(part()) for name, part in parts.items()}
    tasks, _ = run()
    print(f"| Part | CPU ms a task | Cores fed by one core of it, with {waiting.SECONDS:g} s tasks |")
    print("|---|---|---|")
    for name, part in parts.items():
        each = (cpu_seconds(part()) - before[name]) / tasks
        print(f"| {name} | {1000 * each:.2f} | {float(f'{waiting.SECONDS / each:.2g}'):,.0f} |")


def main():
    parts = {part.__name__: part for part in (throughput, scale, slots, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--shrink", type=int, default=1, help="divide every size by this, for a quick look")
    options = parser.parse_args()
    use_one_thread()
    for name in options.parts:
        parts[name](options.shrink)
        print(flush=True)


if __name__ == "__main__":
    main()
