"""A job's options to its settings, with the files that they name read."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from grid.core.errors import InputError, PricingError
from grid.core.names import find_name
from grid.core.settings import Scenario, Settings
from grid.files.scenarios import read_scenarios
from grid.market import Market


def read_settings(options: Mapping[str, Any], market: Market | None) -> Settings:
    """Reads `scenarios`, and fixes a ladder at the market's name and spot. One error lists every mistake."""
    errors, scenarios = [], options.get("scenarios")
    try:
        settings = Settings.of(**{**options, "scenarios": None})
    except InputError as error:
        errors.append(str(error))
    try:
        if scenarios is not None and not _already_read(scenarios):
            scenarios = read_scenarios(scenarios)
    except InputError as error:
        errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    ladder = settings.ladder
    if ladder and isinstance(market, Market):
        name = find_name(ladder.name, market.underlyings) or ladder.name
        with suppress(PricingError):  # `check_job` refuses a name that has no spot
            ladder = ladder.around(market.spot(name)).model_copy(update={"name": name})
    return settings.model_copy(update={"ladder": ladder, "scenarios": scenarios or ()})


def _already_read(scenarios: object) -> bool:
    return isinstance(scenarios, tuple) and all(isinstance(each, Scenario) for each in scenarios)
