"""How often `error` holds the exact value of a note on a real smile, and how wide it is.

python -m benchmarks.coverage [--seeds N]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.smiles import MEASURES, load, run


def intervals(note_id, seeds, folder=None, **options):
    """By measure: the share of seeds whose error holds the exact value, and the RMS error over the RMS miss.

    The exact value's own uncertainty counts on both sides.
    """
    notes, market, exact = load(folder)
    runs = [run(notes[note_id], market, seed=seed, **options)[0] for seed in range(1, seeds + 1)]
    values, errors = np.array([[(row.value, row.error) for row in rows] for rows in runs]).transpose(2, 0, 1)
    truth, uncertainty = np.array([exact[note_id, measure] for measure in MEASURES]).T
    held = (np.abs(values - truth) <= errors + uncertainty).mean(axis=0)
    return held, np.sqrt((errors**2).mean(axis=0) / ((values - truth) ** 2).mean(axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=30)
    seeds = parser.parse_args().seeds
    ids = list(dict.fromkeys(note_id for note_id, _ in load()[2]))
    print(
        "| Note | " + " | ".join(f"{m.title()}: held | Width" for m in MEASURES) + " |\n" + "|---" * 7 + "|"
    )
    with ProcessPoolExecutor() as pool:
        for note_id, found in zip(ids, pool.map(partial(intervals, seeds=seeds), ids), strict=True):
            cells = (f"{held:.0%} | {width:.1f}" for held, width in zip(*found, strict=True))
            print(f"| {note_id} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
