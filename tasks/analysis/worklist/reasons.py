"""The sentences of each reason: what set the rank, what is amiss, and what to do about replacement."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.maintenance.internal import (
    LEAST_SAVING,
    FailureLoss,
    Overhaul,
    Policy,
    ProofTest,
    Ranking,
    RepeatFailures,
)
from tasks.analysis.advice import LOSS_KEYS, Maintenance, doubts_on
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.analysis.routine import Services
from tasks.model.histories import Histories

_NOTABLE_RATIO = 1.5
_NOTABLE_REDUNDANCY = 0.1  # the share of the expected loss that it takes off the priority
_NOTABLE_SHRINKING = 1.5
_BY_OWN_LAW = ("replace", "unproven", "refuted", "no_interval_pays", "no_wear", "not_priced")
_NO_REPLACEMENT = ("refuted", "no_interval_pays", "no_wear", "fleet_no_wear")

# The components that get a sentence, and that sentence: the same for all, or made for a row.
_Sentence = tuple[Array, Caveat | Callable[[int], Caveat]]


@dataclass(frozen=True)
class Grounds:
    """All that decided the worklist. Arrays follow `state.names`; `why` is the reason for the policy."""

    history: Histories
    fits: Estimates
    forecast: Forecasts
    advice: Maintenance
    services: Services
    ranking: Ranking
    weight: Array
    outage: FailureLoss
    repeats: RepeatFailures
    action: Array
    why: Array
    currency: str | None

    def reasons(self, rows: Array) -> list[list[Caveat]]:
        state = self.history.state
        not_running = state.down | state.idle
        found = [
            [Caveat(code)] if code else [] for code in np.where(not_running, state.condition, "").tolist()
        ]
        serviced = self.action == "service"
        grounds = (*self._risk(), *self._loss(), *self._faults(), self._routine(serviced), *self._policy())
        for which, sentence in (*grounds, self._routine(~serviced)):
            for row in np.flatnonzero(which & state.in_service & ~not_running).tolist():
                found[row].append(sentence if isinstance(sentence, Caveat) else sentence(row))
        for row in np.flatnonzero(state.idle & (self.action == "test")).tolist():
            found[row] = [self._replacement(row)]
        return [[*found[row], *self.history.change_caveats[row]] for row in rows.tolist()]

    def _risk(self) -> Iterator[_Sentence]:
        forecast, state = self.forecast, self.history.state
        span = {"horizon": self.history.horizon, "unit": self.history.time_unit}
        chance, upper = forecast.failure_probability.tolist(), forecast.failure_probability_upper.tolist()
        known, lot = ~np.isnan(forecast.failure_probability), forecast.units_in_service > 1
        failed, no_rate = self.fits.metrics.law_status == "error", np.isnan(state.use_rate)
        yield ~known & failed, Caveat("error")
        yield ~known & ~failed & no_rate, Caveat("no_use_rate")
        yield ~known & ~failed & ~no_rate, Caveat("no_history")
        as_new = np.isnan(state.age) & (forecast.model != "fleet") & (forecast.model != "survivors")
        codes = np.where(as_new, "risk_if_new", "risk").tolist()
        units, expected = forecast.units_in_service, forecast.expected_failures
        yield (
            known & ~lot,
            lambda row: Caveat(
                codes[row], probability=chance[row], upper=upper[row], expected=expected[row], **span
            ),
        )
        yield known & lot, lambda row: Caveat("lot_risk", expected=expected[row], units=units[row], **span)

        def effect(row: int) -> dict[str, str | None]:
            return {
                name: getattr(forecast.leading_effect[row], name, None) for name in ("attribute", "level")
            }

        often = forecast.relative_rate >= _NOTABLE_RATIO
        surely, has_effect = forecast.relative_rate_lower > 1, forecast.leading_effect != np.array(None)
        yield often & surely, lambda row: Caveat("peers", ratio=forecast.relative_rate[row], **effect(row))
        yield often & ~surely & has_effect, lambda row: Caveat("peers_by_attribute", **effect(row))

    def _loss(self) -> Iterator[_Sentence]:
        terms, basis = self.advice.terms, self.ranking.basis
        sets_cost = terms.sets_failure_cost * terms.failure_cost > 0
        yield from self._loss_by(basis == "cost", terms.logged_cost, sets_cost, None)
        sets_time = terms.sets_failure_time > 0
        yield from self._loss_by(basis == "downtime", self.outage, sets_time, self.history.time_unit)
        listed = self.history.state.in_service
        if (listed & (basis == "cost")).any():
            yield (basis == "downtime") | (basis == "probability"), Caveat("ranked_apart", key="failure_cost")
        elif (listed & (basis == "downtime")).any():
            yield basis == "probability", Caveat("ranked_apart", key="failure_time")
        yield self.ranking.priority < (1 - _NOTABLE_REDUNDANCY) * self.ranking.expected_loss, self._redundancy

    def _redundancy(self, row: int) -> Caveat:
        ranking = self.ranking
        cost = ranking.failure_loss[row] if ranking.basis[row] == "cost" else None
        bill = ranking.repair_bill[row]
        return Caveat("weight", weight=self.weight[row], cost=cost, bill=bill, currency=self.currency)

    def _loss_by(
        self, which: Array, logged: FailureLoss, is_set: Array, unit: str | None
    ) -> Iterator[_Sentence]:
        loss, mean = self.ranking.failure_loss.tolist(), logged.mean.tolist()
        units = {"unit": unit, "currency": self.currency}
        borrowed = ~is_set & np.isnan(logged.mean)
        smaller, larger = np.minimum(logged.estimate, logged.mean), np.maximum(logged.estimate, logged.mean)
        apart = larger > _NOTABLE_SHRINKING * smaller
        shrunk = ~is_set & apart
        yield which & ~borrowed & ~shrunk, lambda row: Caveat("loss", loss=loss[row], **units)
        yield which & borrowed, lambda row: Caveat("loss_borrowed", loss=loss[row], **units)
        yield (
            which & shrunk,
            lambda row: Caveat(
                "loss_shrunk", loss=loss[row], **units, mean=mean[row], count=logged.count[row]
            ),
        )

    def _faults(self) -> Iterator[_Sentence]:
        figures = {name: values for name, values in vars(self.repeats).items() if name != "significant"}
        yield self.action == "investigate_trend", Caveat("worsening")
        yield (
            self.repeats.significant,
            lambda row: Caveat("repeats", **{name: values[row] for name, values in figures.items()}),
        )
        yield self.action == "investigate_cause", Caveat("bad_actor")

    def _routine(self, among: Array) -> _Sentence:
        return among & (self.services.advice != np.array(None)), lambda row: self.services.advice[row]

    def _policy(self) -> Iterator[_Sentence]:
        """The sentences on replacement.

        A trend puts any distribution in doubt, and a routine job is advice enough, so either leaves only an
        advised replacement to mention.
        """
        advice, followed = self.advice, self.advice.followed
        why = np.where(
            np.isin(self.action, ["investigate_trend", "service"]) & (self.why != "replace"), "", self.why
        )
        odds, replaced = followed.probability_better, why == "replace"
        yield replaced, self._replacement
        yield replaced & (self._overdue > 0), lambda row: Caveat("lot_overdue", units=int(self._overdue[row]))
        by_mode = advice.parts.evidence(followed.method) == "modes"
        yield (
            replaced & by_mode,
            lambda row: Caveat("wearing_modes", modes=advice.parts.wearing_modes[row].modes),
        )
        yield replaced & (followed.why == "may_not_pay"), lambda row: Caveat("may_not_pay", odds=odds[row])
        yield why == "unproven", lambda row: Caveat("unproven", odds=odds[row])
        yield (
            why == "no_interval_pays",
            lambda row: Caveat("no_interval_pays", objective=followed.objective[row]),
        )
        yield (
            (followed.action == "run_to_failure") & (why != "") & (self._saving_today >= LEAST_SAVING),
            lambda row: Caveat(
                "stop_replacing", objective=followed.objective[row], saving=self._saving_today[row]
            ),
        )
        yield why == "not_priced", lambda row: Caveat("not_priced", ways=self._missing_keys(row))
        renewal_cost = advice.terms.renewals.cost
        yield (
            (why == "not_priced") & (advice.terms.asks_cost == 0) & (renewal_cost > 0),
            lambda row: Caveat("logged_cost", cost=renewal_cost[row], currency=self.currency),
        )
        for code in ("refuted", "no_wear", "fleet_no_wear", "fleet_wears", "too_few_alone", "wear_unknown"):
            yield why == code, Caveat(code)
        yield np.isin(why, _NO_REPLACEMENT) & ~self.services.logged, Caveat("routine_not_judged")

        doubts = doubts_on(followed, advice.doubts, advice.parts)
        risk_by_law = (self.forecast.model != "fleet") & ~np.isin(why, ["", "wear_unknown", "no_history"])
        has_fault = np.isin(self.action, ["review_repairs", "investigate_cause"])
        in_doubt = (doubts != "") & ((np.isin(why, _BY_OWN_LAW) & ~has_fault) | risk_by_law)
        yield in_doubt, lambda row: Caveat("doubtful_fit", cause=doubts[row])

    @cached_property
    def _saving_today(self) -> Array:
        return self.advice.followed.saving_vs_current

    @cached_property
    def _timings(self) -> Array:
        return Policy.of(self.advice.followed).timings()

    def _replacement(self, row: int) -> Caveat:
        followed, unit = self.advice.followed, self.history.life_unit or self.history.time_unit
        when = {
            "timing": self._timings[row],
            "age": followed.age[row],
            "due_in": self.advice.due_in[row],
            "unit": unit,
        }
        saving = self._saving_today[row]
        if followed.policy[row] == ProofTest.name:
            return Caveat("test", **when, wanted=self.advice.terms.min_availability[row])
        if followed.policy[row] == Overhaul.name:
            shown = saving if saving >= LEAST_SAVING else None
            return Caveat("overhaul", **when, objective=followed.objective[row], saving=shown)
        if saving >= LEAST_SAVING:
            gain = {
                "objective": followed.objective[row],
                "saving": saving,
                "sure": followed.method[row] == "given",
            }
            return Caveat("replace", **when, **gain, today=bool(followed.current_rate[row] >= 0))
        limited = self.advice.terms.min_reliability[row] > 0 or np.isnan(followed.current_rate[row])
        return Caveat("replace_for_reliability" if limited else "replace_as_today", **when)

    @cached_property
    def _overdue(self) -> Array:
        """How many units of each lot are past the advised age."""
        survivors = self.forecast.survivors
        past = survivors.age >= self.advice.followed.planned_age[survivors.lot]
        return np.bincount(survivors.lot, survivors.units * past, len(self.why))

    @cached_property
    def _lacking(self) -> list[list[list[bool]]]:
        """By component, objective and key of `LOSS_KEYS`: whether it is not known."""
        losses = [self.advice.terms.losses(objective) for objective in LOSS_KEYS]
        known = np.array([[each.preventive > 0, each.failure > 0] for each in losses])
        return list(np.moveaxis(~known, -1, 0).tolist())

    def _missing_keys(self, row: int) -> tuple[tuple[str, ...], ...]:
        """For cost and for downtime, the keys still to set. The one that needs fewer comes first."""
        ways = (
            tuple(key for key, lacks in zip(keys, lacking, strict=True) if lacks)
            for keys, lacking in zip(LOSS_KEYS.values(), self._lacking[row], strict=True)
        )
        return tuple(sorted(filter(None, ways), key=len))
