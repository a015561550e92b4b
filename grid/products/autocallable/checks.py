"""The ways in which a note's terms can contradict each other."""

from grid.products.autocallable.term_sheet import NoteSheet
from grid.products.rule_trade import length_problems
from grid.products.terms import each, periods_in_a_year
from grid.products.trade import Contradictions

# Each level is one more part to compile, and one more barrier to follow on every path.
MOST_LIZARD_LEVELS = 6
# Room for weights such as 33.3%, 33.3% and 33.3%.
_WEIGHT_ROUNDING = 0.0015


def note_problems(note: NoteSheet, has_dates: bool, has_options: bool) -> Contradictions:
    yield from _basket_problems(note)
    yield from _capital_problems(note, highest=max(note.put_strike or 1.0, 1.0) if has_options else 1.0)
    if has_dates:
        yield from _date_problems(note)
    if not has_options:
        if note.capital_observation == "continuous":
            yield "capital_observation", f"{note.product} has its own payoff, which cannot be continuous"
        return
    yield from _weight_problems(note)
    yield from _coupon_problems(note)
    yield from _redemption_problems(note)
    yield from _lizard_problems(note)
    if has_dates:
        yield from length_problems(note, ("annual_coupon", "issuer_call", "lizard_barrier", "lizard_rebate"))


def _basket_problems(note: NoteSheet) -> Contradictions:
    count = len(note.underlyings)
    if len(set(note.underlyings)) < count:
        yield "underlyings", "names a stock twice: list each once"
    if not (note.initial_levels or note.strike_date):
        yield "initial_levels", "is required: give one per underlying, or a strike_date"
    elif note.initial_levels and len(note.initial_levels) != count:
        yield "initial_levels", f"has {len(note.initial_levels)} levels: give {count}, one per underlying"


def _capital_problems(note: NoteSheet, highest: float) -> Contradictions:
    if note.capital_barrier is None and note.capital_observation != "final":
        yield "capital_observation", "there is no capital_barrier to observe: add one"
    if note.capital_barrier and note.capital_barrier > highest:
        limit = "the initial level" if highest == 1 else "the put_strike"
        yield "capital_barrier", f"is over {limit}: give a share of at most {highest:g}"
    if note.knocked_in and note.capital_observation == "final":
        yield "knocked_in", "a final barrier cannot have been breached yet: set capital_observation"


def _date_problems(note: NoteSheet) -> Contradictions:
    if note.non_call_periods > len(note.dates):
        yield "non_call_periods", f"exceeds the fixing count: give at most {len(note.dates)}"
    if note.strike_date and note.strike_date >= note.dates[0]:
        yield "strike_date", f"must come before the first fixing, {note.dates[0]}"


def _weight_problems(note: NoteSheet) -> Contradictions:
    if note.weights is None:
        return
    if len(note.weights) != (count := len(note.underlyings)):
        yield "weights", f"has {len(note.weights)} values: give {count}, one for each of the underlyings"
    elif abs(sum(note.weights) - 1) > _WEIGHT_ROUNDING:
        yield "weights", f"sum to {sum(note.weights):g}: give shares that sum to 1"


def _coupon_problems(note: NoteSheet) -> Contradictions:
    if note.annual_coupon is None:
        return
    if any(each(note.coupon)):
        yield "annual_coupon", "coupon is given too: keep the yearly rate or the amount per period, not both"
    elif not note.frequency:
        yield (
            "annual_coupon",
            "needs a frequency to divide it by: add one such as 3M, beside any fixing_dates",
        )
    elif note.fixing_dates:
        yield from _frequency_problems(note.frequency, note)


def _frequency_problems(frequency: str, note: NoteSheet) -> Contradictions:
    """Beside listed dates a frequency builds no schedule, so nothing else would show that it is wrong."""
    try:
        period = 365 / periods_in_a_year(frequency, business_days=False)
    except ValueError as error:
        yield "frequency", str(error)
        return
    if len(note.dates) > 1:
        usual = (note.dates[-1] - note.dates[0]).days / (len(note.dates) - 1)
        if not 0.6 * period <= usual <= 1.6 * period:
            yield (
                "frequency",
                f"is {frequency}, but the fixing_dates are about {usual:.0f} days apart: correct it, or "
                "give each period's coupon instead of annual_coupon",
            )


def _redemption_problems(note: NoteSheet) -> Contradictions:
    if note.put_gearing is not None and note.put_strike is None and note.capital_barrier is None:
        yield "put_gearing", "there is no loss to gear: add a put_strike or a capital_barrier"
    for name in ("upside_strike", "upside_cap"):
        if getattr(note, name) is not None and not note.participation:
            yield name, "there is no participation for it to apply to: add one"


def _lizard_problems(note: NoteSheet) -> Contradictions:
    levels = {level for level in each(note.lizard_barrier) if level}
    if any(each(note.lizard_rebate)) and not levels:
        yield "lizard_rebate", "there is no lizard_barrier at which to pay it: add one"
    if max(levels, default=0.0) > 1:
        yield "lizard_barrier", "is over the initial level: give a share of at most 1"
    if len(levels) > MOST_LIZARD_LEVELS:
        yield "lizard_barrier", f"has {len(levels)} different levels: the limit is {MOST_LIZARD_LEVELS}"
    if note.lowest_so_far is None:
        return
    if not levels and note.capital_observation not in ("daily", "continuous"):
        yield "lowest_so_far", "no lizard_barrier or daily capital_barrier depends on it: leave it empty"
    # A continuous barrier can be touched between closes.
    on_closes = note.capital_observation in ("fixings", "daily")
    if note.knocked_in and on_closes and note.lowest_so_far >= (note.capital_barrier or 0.0):
        yield "lowest_so_far", "is not under the capital_barrier, yet knocked_in is true: correct one of them"
