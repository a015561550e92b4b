"""Scenario files and relative ladders, as people write them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from grid import InputError, InputWarning, read_market
from grid.core.settings import Scenario, Settings
from grid.core.shifts import Shift
from grid.files.options import read_settings
from grid.files.scenarios import read_scenarios

MARKET = read_market(Path(__file__).parents[2] / "examples/market.csv")
HEADER = "scenario,kind,name,shift\n"
CRASH = (
    Scenario("Crash", (Shift("spot", "*", -0.2), Shift("correlation", "SX5E|DAX", 0.1))),
    Scenario("Hike", (Shift("rate", "USD", 0.0025), Shift("days", "*", 7.0))),
)
ROWS = [
    {"scenario": "Crash", "kind": "spot", "name": "*", "shift": -0.2},
    {"scenario": "Hike", "kind": "rate", "name": "USD", "shift": "25bp"},
    {"scenario": "Crash", "kind": "correlation", "name": ["SX5E", "DAX"], "shift": 0.1},
    {"scenario": "Hike", "kind": "days", "shift": 7},
]


def written(tmp_path, text, name="stress.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.csv",
            HEADER + "Crash,spot,*,-0.2\nHike,rate,USD,25bp\nCrash,correlation,SX5E|DAX,.1\nHike,days,,7",
        ),
        (
            "b.csv",
            "\ufeffMorning stress\n\nShock;Scenario;Type;Underlying\n"
            "-20%;Crash;Spot;*\n0,1;Crash;CORR;SX5E|DAX\n"
            "0,25%;Hike;Rates;USD\n7;Hike;Days;*\n",
        ),
        ("c.json", json.dumps({"scenarios": ROWS})),
    ],
)
def test_every_form_gives_the_same_scenarios(tmp_path, name, text):
    assert read_scenarios(written(tmp_path, text, name)) == CRASH


def test_frames_and_lists_of_rows_are_scenarios_too():
    assert read_scenarios(pd.DataFrame(ROWS)) == read_scenarios(ROWS) == CRASH


def test_one_error_names_every_bad_cell(tmp_path):
    rows = "A,spit,*,0.1\nB,vol,,0.1\nC,vol,*,lots\n,vol,*,0.1\nE,days,*,-1\nF,vol,SPX,0.1\nF,vol,SPX,0.2\n"
    with pytest.raises(InputError) as raised:
        read_scenarios(written(tmp_path, HEADER + rows))
    expected = ["row 2, kind", "row 3, name", "row 4, shift", "row 5, scenario", "row 6, shift", "row 8"]
    lines = str(raised.value).splitlines()
    assert len(lines) == len(expected)
    assert all(place in line for place, line in zip(expected, lines, strict=True))
    assert "Did you mean spot?" in lines[0]


def test_a_shift_that_lacks_its_percent_sign_is_questioned_and_each_remedy_is_quiet(tmp_path):
    with pytest.warns(InputWarning, match=r"read as 25%\. Write 0\.25% .* 0\.25bp .* write 25%"):
        (doubted,) = read_scenarios(written(tmp_path, HEADER + "Hike,rate,USD,0.25"))
    assert doubted.questions[0].message.startswith("Questioned: ")
    for text, amount in (("0.25%", 0.0025), ("0.25bp", 0.000025), ("25%", 0.25)):
        assert read_scenarios(written(tmp_path, f"{HEADER}Hike,rate,USD,{text}")) == (
            Scenario("Hike", (Shift("rate", "USD", amount),)),
        )


def test_settings_come_back_whole_from_the_json_that_a_job_stores():
    settings = read_settings({"scenarios": ROWS, "ladder": "SPX=-10%:10%:3", "currency": "usd"}, MARKET)
    assert (settings.scenarios, settings.currency) == (CRASH, "USD")
    assert Settings(**json.loads(settings.model_dump_json())) == settings


@pytest.mark.parametrize(
    ("text", "name", "multiples"),
    [
        ("SPX=-20%:20%:5", "SPX", [0.8, 0.9, 1, 1.1, 1.2]),
        ("SPX Index=0:+10%:2", "SPX", [1, 1.1]),
        ("USDEUR=+50%:+60%:2", "USDEUR", [1.5, 1.6]),
    ],
)
def test_a_relative_ladder_lies_around_spot(text, name, multiples):
    ladder = read_settings({"ladder": text}, MARKET).ladder
    assert ladder.name == name
    assert ladder.spots == pytest.approx([MARKET.spot(name) * each for each in multiples], rel=1e-13)


@pytest.mark.parametrize(
    ("span", "said"),
    [
        ("80%:120%:5", "-20%:20%"),
        ("-100%:0%:5", "cannot fall"),
        ("-5%:6000:5", "both ends"),
        ("5%:-5%:3", "under"),
    ],
)
def test_a_relative_ladder_that_could_be_misread_is_refused(span, said):
    with pytest.raises(InputError, match=said):
        read_settings({"ladder": f"SPX={span}"}, MARKET)
