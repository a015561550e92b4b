"""Listed option chains, from the file to the fitted surface."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import refitted_inside
from grid import fit_surface, read_market
from grid.core import limits
from grid.market import Market
from grid.market.options import LeftOut
from grid.market.summary import describe_market
from tests.files import chains
from tests.files.chains import EXPIRIES, RATE, SPOT, TODAY, listed, years

SPOT_ROWS = f"as_of,kind,name,expiry,point,value\n{TODAY},spot,XYZ,,,{SPOT}\n,currency,XYZ,,,USD\n"
BASE = f"{SPOT_ROWS},rate,USD,1Y,,{RATE}\n"


def prices(market):
    rows = (quote for quote in market.quotes if quote.kind in ("call", "put"))
    return {(q.name, q.expiry, float(q.point), q.kind[0].upper(), q.bid, q.ask) for q in rows}


def written(rows):
    return {("XYZ", str(o.expiry), o.strike, o.side, o.bid, o.ask) for pair in rows for o in pair}


def assert_recovers_the_vols(market, within=0.002):
    surface = fit_surface(market, "XYZ")
    for expiry in EXPIRIES:
        forward = market.forward("XYZ", years(expiry))
        assert forward == pytest.approx(chains.forward(expiry), abs=1.0)
        for strike in (4500, 5000, 5400):
            found = surface.vol(years(expiry), math.log(strike / forward))
            assert found == pytest.approx(chains.vol(expiry, strike), abs=within)


@pytest.mark.parametrize(
    ("layout", "name", "separator"),
    [
        (chains.cboe_2020, "quotedata.dat", ","),
        (chains.cboe_2024, "quotedata.csv", ","),
        (chains.cboe_2011, "QuoteData.dat", ","),
        (chains.vendor_history, "xyz_eod_202603.csv", ","),
        (chains.with_subtitles, "chain.tsv", "\t"),
        (chains.german_blocks, "optionen.csv", ";"),
        (chains.by_symbol, "options.csv", ","),
        (chains.by_type, "options.csv", "|"),
        (chains.calls_then_puts, "options.csv", ","),
        (chains.saved_by_pandas, "options.csv", ","),
        (chains.bloomberg, "omon.csv", ","),
        (chains.daily_file, "fo13MAR2026bhav.csv", ","),
        (chains.labelled, "XYZ chain.csv", ","),
    ],
)
def test_each_layout_gives_the_same_prices(write, layout, name, separator):
    rows = listed()
    market = read_market(write(list(layout(rows)), name, separator=separator), write(BASE))
    assert prices(market) == written(rows)
    assert market.underlyings == ("XYZ",)


def test_a_files_name_may_give_the_underlying_and_the_expiry(write):
    rows = listed(EXPIRIES[:1])
    chain = write(list(chains.mirrored(rows)), "option-chain-ED-XYZ-17-Apr-2026.csv")
    assert prices(read_market(chain, write(BASE))) == written(rows)


@pytest.mark.parametrize(
    ("month", "expiry"),
    [
        ("Jun 2026", "2026-06-19"),
        ("DEC26", "2026-12-18"),
        ("202605", "2026-05-15"),
        ("04/2030", "2030-04-18"),
    ],
)
def test_an_indexs_contract_month_is_its_third_friday(write, refusal, month, expiry):
    chain = f"EURO STOXX 50 Index Options (OESX)\nContract month,Bid,Ask,Strike,Bid,Ask\n{month},1,2,5700,3,4"
    market = read_market(write(chain, "chain.csv"), write(BASE.replace("XYZ", "SX5E Index")))
    assert market.given("call", "SX5E Index")[0].expiry == expiry
    unknown = write("XYZ\n" + chain.partition("\n")[2], "chain.csv")
    assert "not a tenor or a date" in refusal(read_market, unknown, write(BASE))


def test_a_workbook_and_a_frame_are_chains_too(write, tmp_path):
    rows = listed()
    padded = [[*row, *[None] * (22 - len(row))] for row in chains.cboe_2020(rows)]
    pd.DataFrame(padded).to_excel(tmp_path / "chain.xlsx", header=False, index=False)
    header, *body = chains.by_symbol(rows)
    for source in (tmp_path / "chain.xlsx", pd.DataFrame(body, columns=header)):
        assert prices(read_market(source, write(BASE))) == written(rows)


@pytest.mark.parametrize("layout", [chains.cboe_2020, chains.cboe_2024, chains.cboe_2011])
def test_a_download_alone_is_a_market(write, layout):
    market = read_market(write(list(layout(listed())), "quotedata.csv"))
    assert (market.as_of, market.spot("XYZ"), market.currency("XYZ")) == (TODAY, SPOT, "USD")
    assert market.discount("USD", 0.7) == pytest.approx(math.exp(-0.7 * RATE), abs=0.001)
    assert market.questions(["XYZ"], ["USD"]) == ()
    assert_recovers_the_vols(market)
    assert refitted_inside(market, "XYZ") > 0.98


def test_stale_and_one_sided_quotes_are_listed_and_do_not_bend_the_smile(write):
    rows = listed()
    find = {(o.expiry, o.strike, o.side): o for pair in rows for o in pair}
    damage = {
        (EXPIRIES[1], 6250, "C"): (14.0, 15.0, LeftOut.STALE),
        (EXPIRIES[1], 6375, "C"): (12.0, 13.0, LeftOut.STALE),
        (EXPIRIES[2], 3000, "P"): (1.0, 1.2, LeftOut.STALE),
        (EXPIRIES[1], 4000, "C"): (1150.0, 1155.0, LeftOut.DISAGREES),
        (EXPIRIES[1], 6000, "P"): (800.0, 810.0, LeftOut.OUT_OF_BOUNDS),
        (EXPIRIES[0], 5000, "P"): (130.0, 110.0, LeftOut.CROSSED),
        (EXPIRIES[0], 5125, "C"): (70.0, 0.0, LeftOut.NO_ASK),
    }
    for place, (bid, ask, _) in damage.items():
        find[place].bid, find[place].ask = bid, ask
    market = read_market(write(list(chains.cboe_2020(rows))), write(BASE, "base.csv"))
    left_out = market.derivation.options["XYZ"].left_out
    reasons = {(q.expiry, float(q.point), q.kind[0].upper()): reason for q, reason in left_out.items()}
    assert [reasons.get((str(day), *rest)) for day, *rest in damage] == [row[2] for row in damage.values()]
    assert Counter(reasons.values())[LeftOut.STALE] <= 6  # each of the three takes its strike's other option
    assert_recovers_the_vols(market)
    assert not any(fit.moved for fit in fit_surface(market, "XYZ").fits)
    assert "2026-06-19 XYZ calls 6250 to 6375" in " ".join(describe_market(market, ["XYZ"])["XYZ"].values())


def test_roots_of_one_expiry_are_merged_unless_one_delivers_something_else(write):
    rows = listed()
    weekly = [[replace(o, root="XYZW", ask=round(o.ask + 0.3, 2)) for o in pair] for pair in rows[:41]]
    adjusted = [
        [replace(o, root="XYZ1", strike=o.strike - 500) for o in pair] for pair in rows[55:70]
    ]  # options on 90% of a share
    market = read_market(write(list(chains.cboe_2020(rows + weekly + adjusted))))
    left_out = market.derivation.options["XYZ"].left_out
    assert {quote.root for quote, reason in left_out.items() if reason == LeftOut.OTHER_FORWARD} == {"XYZ1"}
    assert_recovers_the_vols(market)
    unnamed = read_market(write(list(chains.labelled(rows + weekly)), "xyz.csv"), write(BASE))
    assert_recovers_the_vols(unnamed)


def test_settlement_prices_need_no_spread(write):
    rows = [["XYZ"], ["Expiry", "Strike", "Call Settle", "Put Settle"]]
    for expiry in EXPIRIES:
        for strike in chains.STRIKES:
            rows.append(
                [expiry, strike, *(max(round(chains.price(expiry, strike, s), 1), 0.1) for s in "CP")]
            )
    market = read_market(write(rows), write(SPOT_ROWS, "spot.csv"))
    assert market.questions(["XYZ"], ["USD"]) == ()
    assert_recovers_the_vols(market, within=0.0005)


def test_a_rate_from_american_prices_is_questioned_until_one_is_given(write):
    rows = listed()
    for _, put in rows:
        # A lower bound on an American put: it is worth at least its exercise today.
        extra = max(put.strike - SPOT - put.bid, 0)
        put.bid, put.ask = round(put.bid + extra, 2), round(put.ask + extra, 2)
    chain = write(list(chains.cboe_2024(rows)), "chain.csv")
    (question,) = read_market(chain).questions(["XYZ"], ["USD"])
    row = question.partition("Add a row such as ")[2].removesuffix(".").replace("RATE", str(RATE))
    market = read_market(chain, write(f"as_of,kind,name,expiry,point,value\n{row}"))
    assert market.questions(["XYZ"], ["USD"]) == ()
    assert_recovers_the_vols(market)


def test_a_spot_that_the_options_contradict_is_questioned(write):
    market = read_market(
        write(list(chains.cboe_2020(listed())), "c.csv"), write(BASE.replace("5012", "5512"))
    )
    (question,) = market.questions(["XYZ"], ["USD"])
    assert "the spot of XYZ, 5512.5, is far from the forward of 502" in question


def test_calls_taken_for_puts_are_questioned(write):
    rows = [[put, call] for call, put in listed()]
    market = read_market(write(list(chains.labelled(rows)), "xyz.csv"), write(BASE))
    assert any("which are the calls" in question for question in market.questions(["XYZ"], []))


def test_a_short_chains_gap_to_spot_is_not_carried_on_as_a_yield(write):
    chain = write(list(chains.labelled(listed(EXPIRIES[:1]))), "xyz.csv")
    market = read_market(chain, write(BASE.replace("5012", "5112")))
    near = years(EXPIRIES[0])
    assert market.forward("XYZ", near + 1) / market.forward("XYZ", near) == pytest.approx(
        math.exp(RATE - 0.05)
    )


@pytest.mark.parametrize(
    ("layout", "name", "base", "says"),
    [
        (chains.labelled, "quotes.csv", BASE, "does not say whose options"),
        (chains.labelled, "ABC.csv", BASE, "ABC, which has no spot"),
        (chains.mirrored, "XYZ.csv", BASE, "when its options expire"),
        (chains.cboe_2024, "c.csv", BASE.replace("03-13", "03-12"), "chain is dated 2026-03-13"),
    ],
)
def test_what_a_chain_lacks_is_said_once(write, refusal, layout, name, base, says):
    message = refusal(read_market, write(list(layout(listed())), name), write(base))
    assert says in message
    assert "\n" not in message


def test_a_chain_over_the_limit_is_refused(write, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_ROWS", 200)
    assert "200 quotes" in refusal(read_market, write(list(chains.labelled(listed())), "xyz.csv"))


def test_tight_quotes_outweigh_wide_ones(write):
    rows = ["as_of,kind,name,expiry,point,value,bid,ask", f"{TODAY},spot,XYZ,,,100", ",currency,XYZ,,,USD"]
    rows.append(",rate,USD,1Y,,,0.039,0.041")
    for strike in range(80, 121, 2):
        vol = 0.2 - 0.001 * (strike - 100)
        below, above = (0.0005, 0.0005) if strike % 4 else (0.002, 0.06)
        rows.append(f",vol,XYZ,1Y,{strike},,{vol - below:.4f},{vol + above:.4f}")
    market = read_market(write("\n".join(rows)))
    surface = fit_surface(market, "XYZ")
    assert market.discount("USD", 1.0) == pytest.approx(math.exp(-0.04))
    assert [fit.fitted for fit in surface.fits] == pytest.approx(np.linspace(0.22, 0.18, 21), abs=0.0005)
    assert not surface.warnings
    assert type(surface).from_bytes(surface.to_bytes()).fits == surface.fits


def test_the_chain_of_a_crash_is_refitted_inside_its_spreads(shared):
    market = read_market(shared / "data" / "hard" / "spx_2020-03-20_chain.csv")
    derived = read_market(shared / "data" / "hard" / "spx_2020-03-20.csv")
    market, times = Market.from_json(market.to_json()), np.array([s.time for s in derived.smiles("SPX")])
    assert (market.as_of, market.spot("SPX")) == (derived.as_of, derived.spot("SPX"))
    assert market.forward("SPX", times) == pytest.approx(derived.forward("SPX", times), rel=0.001)
    assert refitted_inside(market, "SPX") > 0.98
    assert market.questions(["SPX"], ["USD"]) + fit_surface(market, "SPX").warnings == ()
