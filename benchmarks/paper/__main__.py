"""Reproduce the paper: `python -m benchmarks.paper [--quick | --share SHARE] [--resume]`."""

import argparse
import os
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

import grid
from benchmarks.paper import convergence, digital, ladders
from benchmarks.paper.runs import Runner

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "paper.md"
SCRATCH = ROOT / "build" / "paper"


@dataclass(frozen=True)
class Size:
    folder: Path
    ladder_spots: int
    share: float
    auto_paths: int
    convergence_paths: int
    digital_spots: int
    digital_seeds: int

    @property
    def ladder_paths(self):
        return {"fd3": round(1e6 * self.share), "paper": round(3e5 * self.share), "auto": self.auto_paths}

    def table(self):
        published = (200, "1,000,000 and 300,000", "not stated", "2,000", "not stated")
        paths = "{fd3:,} and {paper:,}".format(**self.ladder_paths)
        ours = (
            self.ladder_spots,
            paths,
            f"{self.convergence_paths:,}",
            f"{self.digital_spots:,}",
            self.digital_seeds,
        )
        names = ("Ladder spots", "Ladder paths", "Call's paths", "Digital's spots", "Digital's seeds")
        return [
            {"Size": name, "This page": a, "The paper": b}
            for name, a, b in zip(names, ours, published, strict=True)
        ]


FULL = Size(PAGE.parent, 200, 1.0, 2**16, 2**22, 2000, 3)
QUICK = Size(SCRATCH, 41, 0.05, 2**13, 2**18, 101, 1)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    smaller = parser.add_mutually_exclusive_group()
    smaller.add_argument("--quick", action="store_true", help="fewer spots and paths, written to build/paper")
    smaller.add_argument("--share", type=float, default=1.0, help="of the paper's paths, on its ladders")
    parser.add_argument("--resume", action="store_true", help="keep the jobs that the last run finished")
    arguments = parser.parse_args()
    size = QUICK if arguments.quick else replace(FULL, share=arguments.share)
    for folder in (SCRATCH / "runs", size.folder / "images"):
        folder.mkdir(parents=True, exist_ok=True)

    with _own_grid() as client:
        run = Runner(client, SCRATCH / "runs", arguments.resume)
        laddered = {each.name: ladders.measure(run, size, each) for each in ladders.EXPERIMENTS}
        errors, noise = convergence.measure(run, size)
        digitals = digital.measure(run, size)

    for each in ladders.EXPERIMENTS:
        _picture(size, each.name.lower(), 6.4, ladders.draw, each, laddered[each.name])
    _picture(size, "convergence", 4.0, convergence.draw, errors, noise)
    _picture(size, "digital", 6.4, digital.draw, digitals)
    tables = {
        "size": size.table(),
        "ladders": ladders.table(size, laddered),
        "convergence": convergence.table(errors),
        "digital": digital.table(digitals),
    }
    page = PAGE.read_text("utf-8")
    for name, lines in tables.items():
        print(_markdown(lines))
        start, end = f"<!-- {name} -->", "<!-- end -->"
        before, rest = page.split(start)
        page = f"{before}{start}\n\n{_markdown(lines)}\n{rest[rest.index(end) :]}"
    (size.folder / PAGE.name).write_text(page, "utf-8")
    print(f"Wrote {size.folder / PAGE.name}")


@contextmanager
def _own_grid():
    """A grid below this process, whatever the settings say, so that all of its CPU can be counted."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["CHEBGRID_HOME"] = home
        for name in ("CHEBGRID_REDIS_URL", "CHEBGRID_DATABASE_URL"):
            os.environ.pop(name, None)
        with grid.Client() as client:
            yield client


def _picture(size, name, height, draw, *arguments):
    style = {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
    with matplotlib.rc_context(style):
        figure = Figure(figsize=(10, height), layout="constrained")
        draw(figure, *arguments)
        figure.savefig(size.folder / "images" / f"paper-{name}.png", dpi=110, metadata={"Software": None})


def _markdown(lines):
    rows = [list(lines[0]), ["---"] * len(lines[0]), *(line.values() for line in lines)]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


if __name__ == "__main__":
    main()
