"""YAML and JSON."""

import json

import pytest

from grid.files import InputWarning, read_portfolio

TERMS = "product: vanilla, underlying: SPX, option_type: call, notional: 1, strike: 4300, expiry: 2026-12-18"
OPTION = dict(term.split(": ") for term in f"id: A, {TERMS}".split(", "))
BLOCK = "- " + "\n  ".join(f"{name}: {value}" for name, value in OPTION.items())
OBJECT = json.dumps(OPTION)[:-1]


def test_ids_stay_as_typed(write):
    ids = ["001", "no", "1e3", "1.10", "12:30", "2026-01-01", "0x1F", "1_000"]
    trades = read_portfolio(write("\n".join(f"- {{id: {name}, {TERMS}}}" for name in ids), "b.yaml"))
    assert [trade.id for trade in trades] == ids
    assert read_portfolio(write(json.dumps([OPTION]).replace('"A"', "1.10"), "b.json"))[0].id == "1.10"


def test_merges_follow_yaml(write):
    text = f"""
    option: &option {{{TERMS}, book: first}}
    trades:
      - {{strike: 1, <<: [*option, {{book: second, model: slv}}], id: A}}
      - {{<<: *option, id: B, book: ~}}
    """
    first, second = read_portfolio(write(text, "b.yaml"))
    assert (first.strike, first.book, first.model) == (1, "first", "slv")
    assert (second.strike, second.book) == (4300, "")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("b.json", f'// exported\n{{"Trades": [{OBJECT}, "book": "a//b,]",}},]}}'),
        ("b.json", f'{OBJECT}, "book": "a//b,]"}}'),
        ("no suffix", f'[{OBJECT}, "book": "a//b,]"}}]'),
        ("no suffix", f'{BLOCK}\n  book: "a//b,]"'),
        ("b.yml", f'```yaml\n---\n{BLOCK}\n  Book:\u00a0"a//b,]"  # a comment\n```'),
    ],
)
def test_ordinary_forms(write, name, text):
    assert [(trade.id, trade.book) for trade in read_portfolio(write(text, name))] == [("A", "a//b,]")]


@pytest.mark.parametrize(("name", "between"), [("b.jsonl", "\n"), ("b.yaml", "\n---\n")])
def test_a_document_for_each_trade(write, name, between):
    text = between.join(json.dumps(OPTION | {"id": trade}) for trade in "AB")
    assert [trade.id for trade in read_portfolio(write(text, name))] == ["A", "B"]


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("b.yaml", f"{BLOCK}\n  strike: 4400", "line 8 (A), strike: this field is given twice"),
        ("b.json", f'[{OBJECT}, "strike": 4400}}]', "trade 1 (A), strike: this field is given twice"),
        ("b.yaml", f"trades:\n{BLOCK}\ntrades:\n{BLOCK}", "trades: this field is given twice"),
        ("b.json", f'[{OBJECT}, "payment_lag": NaN}}]', "'NaN' is not a number"),
        ("b.yaml", f"{BLOCK}\n  modle: slv", "line 8, modle: there is no such term"),
        ("b.yaml", f"{BLOCK}\n  levels: {{knock_out: 1.2}}", "knock_out: vanilla has no such term"),
        ("b.yaml", f"{BLOCK}\n  book: [a, b]", "one value, not a list"),
        ("b.yaml", f"- {{id: A, {TERMS.replace('4300', '4,300')}}}", "comma splits in two"),
        ("b.yaml", f"{BLOCK}\n  payment_dates: [1,000,000, 2]", "comma splits in two"),
        ("b.yaml", f"{BLOCK}\n\tbook: a", "Indent with spaces"),
        ("b.yaml", f"{BLOCK}\n  book: !!python/name:os.getcwd x", "no tag"),
        ("b.yaml", "- &self [*self]", "Define &self"),
        ("b.yaml", f"{BLOCK}\n- just text", "trade 2: this has no fields"),
        ("b.yaml", "A: {product: vanilla}", "no list of trades"),
        ("b.yaml", "trades:", "no trades"),
        ("b.json", '[\n{"id": }]', "line 2, column 8"),
    ],
)
def test_refusals(write, refusal, name, text, says):
    assert says in refusal(read_portfolio, write(text, name))


def test_a_decimal_comma_elsewhere_cannot_turn_a_decimal_into_thousands(write, refusal):
    text = BLOCK.replace("4300", "1.125").replace("notional: 1", "notional: 0,5")
    assert "ambiguous" in refusal(read_portfolio, write(text, "b.yaml"))


def test_defaults_that_are_not_applied_are_pointed_out(write):
    with pytest.warns(InputWarning, match="'model' is ignored"):
        assert read_portfolio(write(f"model: slv\ntrades:\n{BLOCK}", "b.yaml"))[0].model is None
