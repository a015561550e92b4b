"""Whether `auto`'s stated intervals hold the exact values, and what its ladders cost."""

import numpy as np

from benchmarks.accuracy.cases import load, rms

MEASURES = ("delta", "gamma", "cross_gamma")


def intervals(trade_id, seeds):
    """By measure, (real error, stated error) at every spot of the exact ladder, each run on its own."""
    case, found = load(trade_id, "black"), {}
    for run, spot in enumerate(list(case.exact) * seeds):
        for row in case.run([spot], greeks=MEASURES, seed=1000 + run)[0]:
            if row.measure in MEASURES:
                real = row.value - case.exact[spot][row.measure, row.factor]
                found.setdefault(row.measure, []).append((abs(real), row.error))
    return found


def coverage_table(results):
    lines = [
        "| Trade | Measure | Intervals | Hold the exact value | RMS stated over RMS real |",
        "|---" * 5 + "|",
    ]
    for trade_id, found in results.items():
        for measure, pairs in found.items():
            real, stated = np.array(pairs).T
            held = np.mean(real <= stated)
            lines.append(
                f"| {trade_id} | {measure} | {len(pairs)} | {held:.1%} | {rms(stated) / rms(real):.1f} |"
            )
    return "\n".join(lines)


def ladder_row(trade_id):
    """A 201-spot ladder beside single runs, at the spots where the exact values are known."""
    case = load(trade_id, "black")
    spots = list(case.exact)

    def error(rows):
        return rms(
            [
                r.value - case.exact[r.spot]["gamma", case.name]
                for r in case.gammas(rows)
                if r.spot in case.exact
            ]
        )

    singles = [case.run([spot], seed=run) for run, spot in enumerate(spots)]
    ladders = [case.run(np.linspace(spots[0], spots[-1], 201), seed=seed) for seed in range(4)]
    single_error, ladder_error = (
        error([row for rows, _ in runs for row in rows]) for runs in (singles, ladders)
    )
    single_time, ladder_time = (np.mean([seconds for _, seconds in runs]) for runs in (singles, ladders))
    return f"| {trade_id} | {ladder_time / single_time:.1f} | {single_error:.3g} | {ladder_error:.3g} |"


def ladder_table(rows):
    heading = "| Trade | A ladder's CPU, in single runs | Gamma error, single runs | Gamma error, ladder |"
    return "\n".join([heading, "|---" * 4 + "|", *rows])
