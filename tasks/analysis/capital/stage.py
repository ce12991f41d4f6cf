"""The stage: the plan for the budget that is set, and what other budgets would give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ramflow.forecast import from_law
from ramflow.forecast.internal import INSTALLED, CombinedForecast, FailuresAhead, failures_by_year, outlook
from ramflow.internal import Array, Caveat, quiet
from ramflow.internal.caveats.planning import PLAN_CAVEATS, PLAN_REASONS
from ramflow.maintenance.internal import AS_LOGGED, NOT_RENEWED, spent_by_year
from schemas.project import Project
from schemas.settings.capital import CapitalPlanSettings
from schemas.tables.planning import CapitalBacktest, CapitalPlan, CapitalYears
from tasks.analysis.advice import Maintenance
from tasks.analysis.capital.backtest import backtest_plan
from tasks.analysis.capital.candidates import Candidates
from tasks.analysis.capital.prospects import Prospects
from tasks.analysis.forecast.forecaster import REACH
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.notes import Notes
from tasks.model.histories import Histories
from tasks.stage import Output, Tables, stage

_BUDGET_FACTORS = (0.0, 0.5, 0.8, 1.0, 1.2, 1.5)
_LEAST_RISE = 0.005  # the least yearly rise in the failure rate that counts as ageing
_LAW_DRAWS = 128


@stage("Capital plan", needed=lambda project, *_: project.capital_plan)
def plan_capital(
    project: Project, history: Histories, forecast: Forecasts, advice: Maintenance
) -> Output[None]:
    if not (settings := project.capital_plan):
        return Output(None)
    planner = _Planner(project, settings, history, forecast, advice)
    if planner.log_too_short:
        empty = {"budget_factor": 1.0, "plan_year": planner.plan_years, "budget": settings.budgets}
        caveat = Caveat("log_too_short", years=len(settings.budgets))
        return Output(
            None, _year_tables([(empty | {"spent": 0.0, "assets": 0, "cumulative_spent": 0.0}, [caveat])])
        )
    plans = {factor: planner.plan(factor) for factor in _BUDGET_FACTORS}
    tested = (
        list(backtest_plan(project, settings, history, planner.candidates, planner.loss))
        if project.analysis.backtest
        else []
    )
    general = [
        *planner.caveats(),
        *([Caveat("not_tested")] if project.analysis.backtest and not tested else []),
    ]
    years = [
        (planner.years(factor, plan), [*planner.caveats_on(factor, plan), *general])
        for factor, plan in plans.items()
    ]
    return Output(
        None,
        [
            *planner.renewals(plans[1.0]),
            *_year_tables(years),
            (CapitalBacktest, CapitalBacktest.conform(tested or None)),
        ],
    )


def _year_tables(budgets: list[tuple[dict[str, Any], list[Caveat]]]) -> Tables:
    notes = Notes(PLAN_CAVEATS, (caveats for _, caveats in budgets))
    frames = (
        CapitalYears.conform(columns | {"note": note})
        for (columns, _), note in zip(budgets, notes.note, strict=True)
    )
    return [
        (CapitalYears, CapitalYears.concat(frames)),
        notes.rows([str(columns["budget_factor"]) for columns, _ in budgets]),
    ]


@dataclass(frozen=True, eq=False)
class _Planner:
    """A plan is each asset's year of renewal, from 0, or `NOT_RENEWED`."""

    project: Project
    settings: CapitalPlanSettings
    history: Histories
    forecast: Forecasts
    advice: Maintenance

    @property
    def plan_years(self) -> Array:
        return np.arange(1, len(self.settings.budgets) + 1)

    @property
    def log_too_short(self) -> bool:
        by_fleet = bool(self.forecast.fleets) or self.forecast.log_too_short.any()
        return bool(by_fleet and self.history.year * len(self.plan_years) > REACH * self.history.history.span)

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates.of(self.project, self.settings, self.history)

    @cached_property
    def _cost(self) -> Array:
        """A lot is renewed as a whole."""
        units = self.forecast.units_in_service
        return np.where(units > 0, self.candidates.cost * units, np.nan)

    @cached_property
    def _failure_cost(self) -> Array:
        """One that is unknown is taken as the mean of the others."""
        cost = self.advice.terms.failure_cost
        return np.where(cost > 0, cost, cost[cost > 0].mean() if (cost > 0).any() else np.nan)

    @property
    def loss(self) -> Array:
        return np.nan_to_num(self._failure_cost, nan=1.0)

    @cached_property
    @quiet
    def _prospects(self) -> Prospects:
        """A component that follows its own distribution starts that anew. Stated intervals go on."""
        history, forecast, state = self.history, self.forecast, self.history.state
        years = len(self.plan_years)
        wanted = (self._cost > 0) & ~state.idle
        found = Prospects.of(
            history.history, forecast.forecast, forecast.fleets, wanted, self.candidates.renewed_as, years
        )
        by_law = np.flatnonzero(wanted & (forecast.model != "fleet") & ~np.isnan(found.kept[:, 0]))
        batches = self.advice.parts.batches(by_law, _LAW_DRAWS, by_mode=False)
        as_fitted = self.advice.parts.as_fitted | (self.project.analysis.forecast == "law")
        parts = [
            (each.rows[own], from_law(laws[np.flatnonzero(own)], use_rate=state.use_rate[each.rows[own]]))
            for each in batches
            for own, laws in (
                (as_fitted[each.rows], each.laws[:, None]),
                (~as_fitted[each.rows], each.causes[0]),
            )
            if own.any()
        ]
        new = failures_by_year(CombinedForecast(len(state), parts), history.year, years)
        found.new[by_law] = (new * forecast.units_in_service[:, None])[by_law]
        if (self.advice.today.kind != AS_LOGGED).any():
            pricer = self.advice.pricing.with_horizon(history.year)
            ratio = np.nan_to_num(
                pricer.outcome(self.advice.today, found.kept).failures.sum(axis=1) / found.kept.sum(axis=1),
                nan=1.0,
            )
            return Prospects(found.kept * ratio[:, None], found.new * ratio[:, None], found.lives)
        return found

    @cached_property
    def _ahead(self) -> FailuresAhead:
        first_year, confidence = self._prospects.kept[:, 0], self.project.analysis.confidence
        return outlook(
            self.forecast.forecast,
            self.history.year,
            len(self.plan_years),
            confidence,
            first_period=first_year,
        )

    def plan(self, factor: float) -> Array:
        budgets = factor * np.array(self.settings.budgets)
        return self._prospects.plan(
            self._cost, self.candidates.forced, self.loss, budgets, self.settings.discount_rate
        )

    def years(self, factor: float, plan: Array) -> dict[str, Any]:
        """The columns of `capital_years`."""
        failures, renewed, count = self._prospects.under(plan), plan != NOT_RENEWED, len(self.plan_years)
        totals = self._ahead.changed_to(failures).failures
        spent = spent_by_year(plan, self._cost, count)
        return {
            "budget_factor": factor,
            "plan_year": self.plan_years,
            "budget": factor * np.array(self.settings.budgets),
            "spent": spent,
            "assets": np.bincount(plan[renewed], minlength=count),
            "expected_failures": totals.expected,
            "expected_failures_lower": totals.lower,
            "expected_failures_upper": totals.upper,
            "expected_cost": self._failure_cost @ np.nan_to_num(failures),
            "cumulative_spent": spent.cumsum(),
            "cumulative_failures": totals.cumulative,
        }

    def renewals(self, plan: Array) -> Tables:
        """`capital_plan`, with its reasons."""
        kept, since = self._prospects.kept, np.arange(len(self.plan_years)) >= plan[:, None]
        before, after = ((each * since).sum(axis=1) for each in (kept, self._prospects.under(plan)))
        rows, avoided = np.flatnonzero(plan != NOT_RENEWED), before - after
        rows = rows[np.lexsort([-(self.loss * avoided / self._cost)[rows], plan[rows]])]
        reasons = Notes(
            PLAN_REASONS, (self._reasons(row, plan[row], before[row], after[row]) for row in rows.tolist())
        )
        columns = {
            "component": self.history.state.names,
            "plan_year": plan + 1,
            "cost": self._cost,
            "failures_avoided": avoided,
            "cost_avoided": avoided * self._failure_cost,
        }
        table = CapitalPlan.conform(
            {name: values[rows] for name, values in columns.items()} | {"reason": reasons.note}
        )
        return [(CapitalPlan, table), reasons.rows(self.history.state.names[rows])]

    @cached_property
    def _changed_by_renewal(self) -> set[str]:
        return {INSTALLED, *(name for _, life in self._prospects.lives for name in life.new_kinds)}

    def _reasons(self, row: int, year: int, kept: float, new: float) -> Iterator[Caveat]:
        if self.candidates.forced[row]:
            yield Caveat("included")
        if failures := int(self.history.state.failures[row]):
            yield Caveat("has_failed", count=failures)
        if (effect := self.forecast.leading_effect[row]) and effect.attribute in self._changed_by_renewal:
            yield Caveat("kind", attribute=effect.attribute, level=effect.level, ratio=effect.rate_ratio)
        if kept >= 0:
            yield Caveat("avoids", years=len(self.plan_years) - year, kept=kept, new=new)

    def caveats_on(self, factor: float, plan: Array) -> Iterator[Caveat]:
        if not factor:
            return
        waiting, budgets = (plan == NOT_RENEWED) & (self._cost > 0), factor * np.array(self.settings.budgets)
        if (left_over := waiting & self.candidates.forced).any():
            yield Caveat("includes_do_not_fit", names=tuple(self.history.state.names[left_over]))
        left = budgets - spent_by_year(plan, self._cost, len(budgets))
        if left.sum() > budgets.sum() / 10 and (not waiting.any() or self._cost[waiting].min() <= left.max()):
            yield Caveat("budget_left")

    @quiet
    def caveats(self) -> Iterator[Caveat]:
        """Those that hold for every budget."""
        state, kept = self.history.state, self._prospects.kept
        left_out = {
            "no_capital_cost": self.candidates.lacks_cost & state.in_service,
            "without_forecast": state.in_service & np.isnan(kept[:, 0]),
        }
        yield from (
            Caveat(code, names=tuple(state.names[which])) for code, which in left_out.items() if which.any()
        )
        if np.isnan(self._failure_cost).all():
            yield Caveat("by_count")
        for served, life in self._prospects.lives[:1]:
            if len(self.plan_years) > 1:
                rise = life.yearly_rise(np.nan_to_num(kept[:, 0]) * served)
                yield (
                    Caveat("ageing", rise=rise)
                    if rise >= _LEAST_RISE
                    else Caveat("no_ageing" if life.has_ages else "no_ages")
                )
            if kinds := life.new_kinds:
                yield Caveat("renewed_as", kinds=tuple(f"{name} {kind}" for name, kind in kinds.items()))
