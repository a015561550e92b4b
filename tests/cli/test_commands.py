"""What each command prints, where, and with which exit status."""

import io
import json
import math
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from grid.cli.options import _SETTINGS
from grid.client import Client, Job
from grid.core.errors import InputError
from grid.core.settings import Settings
from grid.core.version import __version__
from grid.report import Results
from tests.pricing.cases import Estimate, agree

QUICK = "--market market.csv --in-process --paths 4096"


def test_run_prints_and_writes_the_greeks(chebgrid):
    ran = chebgrid(f"run book.csv {QUICK} --output out.csv")
    assert ran.status == 0
    assert "[red]=1+1" in ran.out
    assert max(map(len, ran.out.splitlines())) <= 100
    assert ran.err == f"Job {ran.job}: 2 trades.\nWrote out.csv.\n"
    price = pd.read_csv("out.csv").iloc[0]
    # At the money with no rates, Black's call is S erf(vol / sqrt(8)).
    agree(Estimate("price", price.value, price.error), 1000 * 100 * math.erf(0.2 / math.sqrt(8)))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (
            "--greeks vega --greeks delta --method paper --nodes 4 --width 0.01:0.05 --seed 7 --paths 64",
            {
                "greeks": ["delta", "vega"],
                "method": "paper",
                "nodes": 4,
                "width": (0.01, 0.05),
                "seed": 7,
                "paths": 64,
            },
        ),
        (
            "--method fd3 --bump 0.02 --model black --sticky delta --steps-per-year 9 --ladder ACME=90:110:3",
            {
                "method": "fd3",
                "bump": 0.02,
                "model": "black",
                "sticky": "delta",
                "steps_per_year": 9,
                "ladder": "ACME=90:110:3",
            },
        ),
        ("--greeks price --tolerance 0.1", {"greeks": [], "tolerance": 0.1}),
    ],
)
def test_options_reach_the_job(chebgrid, typed, meant):
    ran = chebgrid(f"run book.csv -m market.csv --in-process {typed}")
    with Client() as client:
        assert client.job(ran.job).result().settings == Settings.of(**meant)


def test_every_setting_is_an_option():
    assert set(_SETTINGS) == set(Settings.model_fields) - {"since"}


def test_a_failed_trade_costs_only_itself(chebgrid):
    ran = chebgrid(f"run mixed.csv {QUICK} -o ran.json")
    assert (ran.status, "1 trade of 3 failed" in ran.err) == (1, True)
    status = chebgrid(f"status {ran.job}")
    assert status.status == 0
    assert "LOST: The market has no spot for NOSUCH" in status.out
    assert ran.job in chebgrid("status").out
    again = chebgrid(f"results {ran.job} -o again.json")
    assert (again.status, again.out) == (1, ran.out)
    assert json.loads(Path("again.json").read_text()) == json.loads(Path("ran.json").read_text())
    assert chebgrid(f"report {ran.job} -o page.html").status == 1
    assert "NOSUCH" in Path("page.html").read_text(encoding="utf-8")


def test_all_mistakes_come_before_any_work(chebgrid):
    Path("bad.csv").write_text(Path("book.csv").read_text().replace(",90,", ",ninety,"))
    ran = chebgrid("run bad.csv --market market.csv gone.csv --paths few --output out.txt")
    assert (ran.status, ran.out) == (2, "")
    causes = ["--paths", "bad.csv, row 3 (P), strike", "gone.csv", "Cannot write out.txt"]
    for line, cause in zip(ran.err.splitlines(), causes, strict=True):
        assert line.startswith(f"Error: {cause}")
    assert "no jobs yet" in chebgrid("status").err


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("run book.csv", "--market"),
        ("run book.csv -m market.csv -o ./market.csv", "would overwrite"),
        ("run book.csv -m market.csv --ladder A=1:2:3 --ladder B=1:2:3", "give it once"),
        ("run book.csv -m market.csv --ladder B=1:2:3", "ACME"),
        ("run market.csv -m book.csv", "right file"),
        ("submit book.csv -m market.csv", "chebgrid up"),
        ("report nosuch -o page.csv", ".html"),
        *((f"{command} nosuch", "no job 'nosuch'") for command in ("status", "results", "cancel", "retry")),
    ],
)
def test_refusals(chebgrid, line, says):
    ran = chebgrid(line)
    assert (ran.status, ran.out) == (2, "")
    assert says in ran.err


def test_results_outlive_a_file_that_cannot_be_written(chebgrid, monkeypatch):
    def refuse(results, path, currency=None):
        raise InputError("The disk is full.")

    monkeypatch.setattr(Results, "save", refuse)
    ran = chebgrid(f"run book.csv {QUICK} -o out.csv")
    assert (ran.status, "=1+1" in ran.out) == (2, True)
    assert f"chebgrid results {ran.job} --output" in ran.err


def test_an_ascii_terminal_gets_its_results(chebgrid, monkeypatch):
    Path("book.csv").write_text(Path("book.csv").read_text().replace("\nP,", "\né,"), encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert chebgrid(f"run book.csv {QUICK}").status == 0
    assert b"\\xe9" in sys.stdout.buffer.getvalue()
    assert b" +/- " in sys.stdout.buffer.getvalue()


def test_submit_prints_the_id_alone(chebgrid):
    ran = chebgrid(f"submit book.csv {QUICK}")
    assert (ran.status, len(ran.out.split())) == (0, 1)
    assert chebgrid(f"results {ran.out} --wait").status == 0
    assert "already ended" in chebgrid(f"cancel {ran.out}").err


def test_an_interrupted_job_is_finished_as_the_message_says(chebgrid, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Job, "wait", interrupt)
        ran = chebgrid(f"run book.csv {QUICK}")
    assert ran.status == 130
    assert "2 trades of 2 interrupted" in chebgrid(f"results {ran.job}").err
    assert "0 of 2 trades done" in chebgrid(f"cancel {ran.job}").err
    finished = chebgrid(f"{ran.err.rpartition('chebgrid ')[2]} --concurrency 1")
    calm = chebgrid(f"run book.csv {QUICK}")
    assert (finished.status, finished.out) == (0, calm.out.replace(calm.job, ran.job))


def test_check_shows_each_trade_and_prices_nothing(chebgrid):
    Path("extra.csv").write_text("as_of,kind,name,value,source\n2026-03-16,spot,B,5,desk\n")
    assert chebgrid("check book.csv -m market.csv").status == 0
    ran = chebgrid("check mixed.csv -m market.csv -m extra.csv --model local_vol")
    assert ran.status == 1
    for text in ("[red]=1+1: vanilla", "notional=-500", "local_vol", "ACME 100, B 5", "fitted less quoted"):
        assert text in ran.out
    assert "Warning: extra.csv" in ran.err
    assert "LOST cannot be priced" in ran.err
    assert "no jobs yet" in chebgrid("status").err


def test_check_understands_the_example(chebgrid):
    examples = Path(__file__).parents[2] / "examples"
    for name in ("book.csv", "market.csv"):
        Path(name).write_bytes((examples / name).read_bytes())
    ran = chebgrid("check book.csv -m market.csv")
    assert (ran.status, ran.err) == (0, "8 of 8 trades can be priced.\n")
    assert "warnings" not in ran.out
    assert "quotes that moved" not in ran.out


def test_version_and_completion(chebgrid, monkeypatch):
    assert chebgrid("--version").out == f"chebgrid {__version__}\n"
    monkeypatch.setenv("_CHEBGRID_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "chebgrid run --greeks delta,v")
    monkeypatch.setenv("COMP_CWORD", "3")
    assert chebgrid("").out.split() == ["delta,vega", "delta,vanna", "delta,volga"]


def test_help_imports_nothing_heavy():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-c",
        "from workers.cli import main; main()",
        "--help",
    ]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "numba", "sqlalchemy", "celery", "pydantic"}
