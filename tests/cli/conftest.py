import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from grid.cli import run_app

BOOK = """id,product,underlying,option_type,notional,strike,expiry
[red]=1+1,vanilla,ACME,call,1000,100,2027-03-16
P,vanilla,ACME,put,-500,90,2027-03-16
"""
MARKET = """as_of,kind,name,expiry,point,value
2026-03-16,spot,ACME,,,100
2026-03-16,currency,ACME,,,USD
2026-03-16,rate,USD,1Y,,0
2026-03-16,vol,ACME,1Y,ATM,0.2
"""


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def job(self):
        return self.err.partition("Job ")[2].partition(":")[0]


@pytest.fixture
def chebgrid(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds book.csv, mixed.csv (one trade fails) and market.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CHEBGRID_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    for name in ("CHEBGRID_REDIS_URL", "CHEBGRID_DATABASE_URL", "COLUMNS", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)
    Path("book.csv").write_text(BOOK)
    Path("mixed.csv").write_text(BOOK + "LOST,vanilla,NOSUCH,put,1,90,2027-03-16\n")
    Path("market.csv").write_text(MARKET)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["chebgrid", *line.split()])
        with pytest.raises(SystemExit) as caught:
            run_app()
        return Ended(caught.value.code, *capsys.readouterr())

    return run
