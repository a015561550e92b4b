"""The gain on whole books with smiles, where no exact gamma is known and stated errors stand in."""

from pathlib import Path

from benchmarks.accuracy.cases import desk_book, rms
from grid import read_market, read_portfolio
from grid.pricing import Problem, solve
from grid.settings import Settings

EXAMPLES = Path(__file__).parents[2] / "examples"


def exotics():
    books = [desk_book(), (read_portfolio(EXAMPLES / "book.csv"), read_market(EXAMPLES / "market.csv"))]
    return [(t, market) for book, market in books for t in book if t.product in ("tarf", "autocallable")]


def row(index):
    trade, market = exotics()[index]

    def gammas(method):
        runs = [
            solve(Problem(trade.to_json(), market, Settings(method=method, seed=seed))) for seed in (1, 2, 3)
        ]
        return [next(row for row in run.rows if row.measure == "gamma") for run in runs]

    paper, auto = gammas("paper"), gammas("auto")
    gain = rms([row.error for row in paper]) / rms([row.error for row in auto])
    return f"| {trade.id} | {trade.product} | {auto[0].model} | {gain:.1f}x |"


def table(rows):
    return "\n".join(["| Trade | Product | Model | Less stated gamma error |", "|---" * 4 + "|", *rows])
