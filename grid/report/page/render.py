"""Fills the templates of the report and of a notebook's display."""

from collections import Counter

from jinja2 import Environment, PackageLoader, StrictUndefined

from grid.core.arrays import Json
from grid.core.digits import money, short
from grid.core.errors import PricingError
from grid.core.version import __version__
from grid.core.wording import counted
from grid.report.data.calendar import LEAST_CHANCE, likely_calls
from grid.report.data.job import JobResults
from grid.report.data.notices import trades_by_notice
from grid.report.data.scenarios import Scenarios
from grid.report.data.totals import Totals
from grid.report.data.watch import BARRIER_DAYS, NEAR_DAYS, NEAR_DEVIATIONS, NEAR_SHARE
from grid.report.page.overview import ATTENTION, books, concern_counts, concerns, headlines, main_risks
from grid.report.page.panels import calendar, heat_map, stress, value_at_risk, waterfall
from grid.report.page.trades import ladders, largest_risks, trade_data
from grid.report.smiles import smile_data
from grid.report.summary import (
    conversion_meaning,
    explained_span,
    fx_meaning,
    headline,
    sections,
    totals_section,
)
from grid.report.tables import expected_count

_MOST_SMILES = 24  # each is fitted again as the page is written
_PRINTED_WHOLE = 60  # a list of up to this many lines, about a page, is printed whole

_TEMPLATES = Environment(
    loader=PackageLoader("grid.report.page", "assets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_TEMPLATES.filters |= {"counted": counted, "short": short, "expected_count": expected_count}


def notebook_html(totals: Totals) -> str:
    template = _TEMPLATES.get_template("notebook.html")
    return template.render(headline=headline(totals.job), sections=sections(totals))


def page_html(asked: Totals) -> str:
    totals, job = asked.in_one_currency(), asked.job
    scenarios, ladder = Scenarios(totals), job.settings.ladder
    attention = concerns(totals, trades_by_notice(job.trades))
    traded = Counter(name for trade in job.trades for name in trade.detail.get("spots", ()))
    names = sorted(name for name, _ in traded.most_common(0 if job.is_explain else _MOST_SMILES))
    data = {
        "currency": totals.currency,
        "units": {
            measure: job.measures[measure].desk_unit for measure in (*job.by_measure, *totals.measures)
        },
        "ladder": ladder and {"name": ladder.name, "spot": job.market.spot(ladder.name)},
        "totalLadders": ladders(job, totals.overall),
        "trades": [trade_data(totals, trade) for trade in job.trades],
        "concerns": attention,
        "concernLabels": ATTENTION,
        "calls": [(row.trade, row.bucket, money(*job.in_desk_units(row))) for row in likely_calls(job)],
        "printedWhole": _PRINTED_WHOLE,
        "largest": largest_risks(totals),
        "surfaces": [{"name": name, **_surface(job, name)} for name in names],
    }
    return _TEMPLATES.get_template("page.html").render(
        job=job,
        totals=totals,
        version=__version__,
        subtitle=_subtitle(job),
        headlines=headlines(totals, scenarios),
        risks=main_risks(totals),
        conversion_meaning=conversion_meaning(totals),
        books=books(totals, scenarios),
        counts=concern_counts(attention),
        vega=heat_map(totals, "bucket_vega"),
        rho=heat_map(totals, "bucket_rho"),
        stress=stress(scenarios),
        var=value_at_risk(scenarios),
        calendar=calendar(totals),
        waterfall=waterfall(totals),
        fx_meaning=fx_meaning(totals),
        all_totals=totals_section(totals, {None, job.nearest_spot}, money),
        near={
            "days": NEAR_DAYS,
            "barrier_days": BARRIER_DAYS,
            "share": NEAR_SHARE,
            "deviations": NEAR_DEVIATIONS,
        },
        underlyings=len(traded),
        least_chance=LEAST_CHANCE,
        data=data,
    )


def _subtitle(job: JobResults) -> list[str]:
    """The job's name. An explain names its two jobs, which says more than a name made of their ids."""
    since = job.settings.since
    named_by_ids = since and all(job_id in job.name for job_id in since.jobs)
    parts = ["" if named_by_ids else job.name, explained_span(job) if job.compared else ""]
    return list(filter(None, parts))


def _surface(job: JobResults, name: str) -> Json:
    try:
        return smile_data(job.market, name)
    except PricingError as error:
        return {"smiles": [], "notes": [str(error)]}
