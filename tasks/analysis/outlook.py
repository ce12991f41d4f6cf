"""The stage that adds up the fleet's failures, downtime and cost for a budget."""

from dataclasses import dataclass

import numpy as np

from ramflow.forecast.internal import FailuresAhead, Totals, recent_first_failures
from ramflow.internal import Array, Caveat, quiet
from ramflow.internal.caveats.outlook import OUTLOOK_CAVEATS, YEAR_OUTLOOK_CAVEATS
from ramflow.internal.units import SECONDS
from ramflow.maintenance.internal import PolicyPricer
from schemas.project import Project
from schemas.tables.forecast import Outlook, YearOutlook
from tasks.analysis.advice import Maintenance, failure_amounts
from tasks.analysis.forecast.forecaster import REACH
from tasks.analysis.forecast.minor import MinorFailures
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, Tables, stage

_PERIODS = 12
_LONGEST_SECONDS = 1000 * SECONDS["years"]  # dates further ahead are left blank


@dataclass(frozen=True, eq=False)
class FailuresToday:
    """The failures of some periods under today's policy: `together`, and each component's of both classes."""

    together: FailuresAhead
    major: Array
    minor: Array
    minor_failures: MinorFailures | None


def _has_outlook(
    project: Project, history: Histories, advice: Maintenance, forecast: Forecasts, *_: object
) -> bool:
    return bool(forecast.log_too_short.any()) or not np.isnan(advice.pricing.expected).all()


@stage("Outlook", needed=_has_outlook)
def plan_outlook(
    project: Project, history: Histories, advice: Maintenance, forecast: Forecasts, trend: str
) -> Output[FailuresToday | None]:
    """The price of today's policy, by horizon and by month. `trend` is the verdict on the fleet's rate.

    It gives next year's failures, unless the log is too short for that.
    """
    if not _has_outlook(project, history, advice, forecast):
        return Output(None)
    by_month = advice.pricing.with_horizon(SECONDS["months"] / SECONDS[history.time_unit])
    tables: Tables = []
    minor, year = MinorFailures.of(history), None
    for table, section, pricing in (
        (Outlook, OUTLOOK_CAVEATS, advice.pricing),
        (YearOutlook, YEAR_OUTLOOK_CAVEATS, by_month),
    ):
        length, periods = pricing.horizon, np.arange(1, _PERIODS + 1)
        columns = {
            "period": periods,
            "period_start": _starts(history, length),
            "time_ahead": length * periods,
        }
        reached, caveats = _reach(history, forecast, length)
        if reached:
            found, totals, left_out = _totals_by_period(
                history, advice, forecast, minor, pricing, project.analysis.confidence
            )
            columns |= {name: np.where(periods <= reached, each, np.nan) for name, each in totals.items()}
            caveats += left_out
            year = found if table is YearOutlook and reached == _PERIODS else None
            if (forecast.model == "fleet").any() and trend in ("worsening", "improving"):
                caveats.append(Caveat("trend_not_continued", rising=trend == "worsening"))
        notes = Notes(section, [caveats])
        tables += [(table, table.conform(columns | {"note": notes.note[0]})), notes.rows([section.source])]
    return Output(year, tables)


@quiet
def _totals_by_period(
    history: Histories,
    advice: Maintenance,
    forecast: Forecasts,
    minor: MinorFailures | None,
    pricing: PolicyPricer,
    confidence: float,
) -> tuple[FailuresToday, dict[str, Array], list[Caveat]]:
    """The failures of twelve periods of the `pricing`, their columns, and the caveats on those."""
    state, past, length = history.state, history.history, pricing.horizon
    counted = ~np.isnan(pricing.expected)
    found, planned = pricing.outlook(advice.today, _PERIODS, confidence)
    caveats, (minor_count, minor_share) = [], np.zeros((2, len(state)))
    major = found.by_component.sum(axis=1)
    if minor:
        added = minor.ahead(length, _PERIODS, confidence)
        found, minor_count = found.plus(added), np.nan_to_num(added.by_component.sum(axis=1))
        minor_share = np.nan_to_num(minor_count / found.by_component.sum(axis=1))
        caveats.append(
            Caveat("with_minor", share=np.nansum(added.by_component) / np.nansum(found.by_component))
        )
    columns = _columns("failures", found.failures)
    if stated := int((counted & np.isfinite(advice.today.interval)).sum()):
        caveats.append(Caveat("current_interval", components=stated, jobs=planned.sum()))
    if (left_out := state.in_service & ~counted).any():
        caveats.append(Caveat("without_forecast", names=tuple(state.names[left_out])))
    if not past.assets.registered.any() and (unlisted := recent_first_failures(past, length)) is not None:
        columns["unlisted_failures"] = np.full(_PERIODS, unlisted)
        caveats.append(Caveat("no_register", per_period=unlisted, length=length, unit=history.time_unit))

    for name, (each, logged) in failure_amounts(history, advice.terms).items():
        if minor:
            each, logged = minor.blended(name, each, minor_share), np.r_[logged, minor.amounts[name][1]]
        if (known := counted & ~np.isnan(each)).any():
            time = length * forecast.units_in_service * known if name == "downtime" else None
            size = each.clip(0)  # credit notes can outweigh costs
            columns |= _columns(name, found.amounts(size, logged, time))
            if (missing := counted & ~known).any():
                caveats.append(Caveat("partly_known", amount=name, names=tuple(state.names[missing])))
    return FailuresToday(found, major, minor_count, minor), columns, caveats


def _starts(history: Histories, length: float) -> Array:
    seconds = length * SECONDS[history.time_unit] * np.arange(_PERIODS)
    if history.as_of is None or seconds[-1] > _LONGEST_SECONDS:
        return np.full(_PERIODS, np.datetime64("NaT", "us"))
    return np.datetime64(history.as_of, "us") + np.rint(seconds).astype("timedelta64[s]")


def _columns(name: str, totals: Totals) -> dict[str, Array]:
    return {
        f"expected_{name}": totals.expected,
        f"expected_{name}_lower": totals.lower,
        f"expected_{name}_upper": totals.upper,
        f"cumulative_{name}": totals.cumulative,
        f"cumulative_{name}_lower": totals.cumulative_lower,
        f"cumulative_{name}_upper": totals.cumulative_upper,
    }


def _reach(history: Histories, forecast: Forecasts, length: float) -> tuple[int, list[Caveat]]:
    """How many periods of this `length` the log can speak for, with a caveat if it is shorter than all."""
    if not ((forecast.model == "fleet") | forecast.log_too_short).any():
        return _PERIODS, []
    span = history.history.span
    reached = 0 if forecast.log_too_short.any() else int(REACH * span / length)
    if reached < _PERIODS:
        return reached, [Caveat("log_too_short", span=span, unit=history.time_unit, periods=reached)]
    covered = int(span / length)
    return _PERIODS, [Caveat("beyond_the_log", periods=covered)] if covered < _PERIODS else []
