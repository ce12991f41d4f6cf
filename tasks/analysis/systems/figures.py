"""One system's figures, each in a step of its own, so that what cannot be computed costs only its columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.systems import SYSTEM_CAVEATS
from ramflow.systems import NotComputable, System
from ramflow.systems.internal import (
    at_restart,
    downtime_shares,
    extrapolates,
    outage_impact,
    with_repair_time,
)
from schemas.settings.analysis import AnalysisSettings
from tasks.analysis.systems.diagrams import Diagrams
from tasks.analysis.systems.members import Members
from tasks.model.histories import Histories
from tasks.stage import warn

_CURVE_SHARES = (0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995)
_EVEN_STEPS = 16
_NO_BOUND = 100  # an upper bound of so many times the estimate says only that the data set none
_PROMISED_ERROR = 0.05


@dataclass
class SystemFigures:
    """`compute` fills `row`, `importance`, `curve` and `caveats`."""

    name: str
    diagrams: Diagrams
    members: Members
    analysis: AnalysisSettings
    history: Histories
    row: dict[str, Any] = field(default_factory=dict)
    importance: dict[str, Any] = field(default_factory=dict)
    curve: dict[str, Any] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    stopped: bool = False
    no_upper_bound: bool = False

    @cached_property
    def _system(self) -> System:
        """As it is now, or as it will restart from a planned stop."""
        system, wait = at_restart(self.diagrams.system(self.name))
        if wait:
            self.caveats.append(Caveat("planned_stop", wait=wait, unit=self.history.time_unit))
        return system

    @property
    def _in_planned_work(self) -> Array:
        away = {unit.name for unit in self._system.units if unit.back_in}
        return np.array([name in away for name in self.members.state.names])

    def _lasts_as_long_as(self, which: Array) -> bool:
        """Whether any of these members can keep the system running alone, so that it lasts no less."""
        if not which.any():
            return False
        alone = self._system.birnbaum(self.members.by_name(np.zeros(len(which))))
        return any(alone[name] > 0 for name in self.members.named(which))

    def compute(self) -> "SystemFigures":
        members, state = self.members, self.members.state
        self.row |= {"system": self.name, "components": len(state)}
        self.importance |= {"system": self.name, "component": state.names}
        self.caveats += self._naming(
            out_of_service=~state.in_service,
            no_distribution=state.in_service & ~members.has_law & ~members.lacks_use_rate,
            no_use_rate=members.lacks_use_rate,
        )
        steps: list[Callable[[], None]] = [self._outage_impact]
        steps += [self._availability] if state.in_service.all() else []
        steps += [self._within_horizon] if members.has_forecast.all() else []
        steps += [self._from_now, self._from_new, self._bounds] if members.has_law.all() else []
        steps += [self._with_repair] if members.has_forecast.all() else []
        for step in steps:
            try:
                step()
            except NotComputable as refusal:
                self.caveats.append(Caveat("not_computable", cause=str(refusal)))
            except Exception as error:  # a fault in one system must not cost the others their results
                self.caveats.append(Caveat("error", cause=f"{type(error).__name__}: {error}"))
                warn(f"{self.name}: {SYSTEM_CAVEATS.sentence(self.caveats[-1])}")
        self.caveats += self._doubts_on_members()
        if self.stopped:
            self.caveats.append(Caveat("stopped"))
        if members.has_law.all():
            self.caveats += self._naming(age_unknown=np.isnan(state.age) & ~state.down)
        return self

    def _naming(self, **codes: Array) -> list[Caveat]:
        """A caveat for each code that applies to some members, which it names."""
        return [Caveat(code, names=self.members.named(which)) for code, which in codes.items() if which.any()]

    def _doubts_on_members(self) -> Iterator[Caveat]:
        members, mttf = self.members, self.row.get("mttf")
        yield from self._naming(members_down=members.state.down, planned_work=members.state.in_planned_work)
        if mttf and np.isfinite(mttf) and extrapolates(list(members.units), members.law_failures, mttf):
            yield Caveat("extrapolated")
        yield from self._naming(rate_assumed=members.rate_assumed)
        for cause in dict.fromkeys(members.doubts[members.has_law].tolist()):
            if cause:
                names = members.named(members.has_law & (members.doubts == cause))
                yield Caveat("doubtful_fit", names=names, cause=cause)

    def _outage_impact(self) -> None:
        members, state = self.members, self.members.state
        idle = state.down | self._in_planned_work
        impact = outage_impact(
            self._system,
            members.by_name(members.likely_availability),
            stopped=members.named(idle | ~state.in_service),
        )
        self.importance["outage_impact"] = [impact[name] for name in state.names]
        self.stopped = self._system.probability(members.by_name(1.0 - idle)) == 0

    def _availability(self) -> None:
        members, unknown = self.members, np.isnan(self.members.availability)
        self.row["observed_availability"] = self._system.observed_availability(self.history.history)
        self.caveats += self._naming(no_repair_time=unknown & members.has_law)
        if len(self.history.history.log.start):
            self.caveats += self._naming(not_observed=np.isnan(members.state.observed_availability))
        if not unknown.any():
            availability = members.by_name(members.availability)
            self.row["availability"] = self._system.probability(availability)
            shares = downtime_shares(self._system, availability)
            self.importance["downtime_share"] = [shares[name] for name in members.state.names]

    def _within_horizon(self) -> None:
        self.row["failure_probability"] = self._system.failure_probability(self.history.horizon)
        importance = self._system.importance(self.history.horizon)
        self.importance["birnbaum"] = [importance[name].birnbaum for name in self.members.state.names]
        self.importance["criticality"] = [importance[name].criticality for name in self.members.state.names]

    def _with_repair(self) -> None:
        system, times = self._system, self.members.repair_time
        if (unknown := np.isnan(times)).all() or "failure_probability" not in self.row:
            return
        if unknown.any():
            mean = float(times[~unknown].mean())
            system = with_repair_time(system, mean)
            names, unit = self.members.named(unknown), self.history.time_unit
            self.caveats.append(Caveat("repair_time_assumed", names=names, mean=mean, unit=unit))
        try:
            found = system.with_repair(self.history.horizon)
        except NotComputable as refusal:
            self.caveats.append(Caveat("not_simulated", cause=str(refusal)))
            return
        errors = [found.failure_probability_error, found.expected_stops_error]
        # A member's own forecast averages over its draws. Where the data do not bound those, a few very long
        # lives make up most of the mean, and it depends on how far the forecast is followed.
        by_own_record = self.members.no_upper_bound & ~self.members.fleet_forecast
        if self.no_upper_bound and by_own_record.any() and not self.stopped:
            self.caveats.append(Caveat("mean_with_repair_unbounded"))
        else:
            self.row["mttf_with_repair"] = found.mean_time_to_stop
            errors.append(found.mean_time_to_stop_error)
            if np.isinf(found.mean_time_to_stop):
                self.caveats.append(Caveat("no_mean_with_repair"))
        error = max(filter(np.isfinite, errors), default=np.nan)
        chance, unrepaired = found.failure_probability, self.row["failure_probability"]
        # Where no repair can end in time to help, noise must not make repair look harmful.
        if unrepaired < chance <= unrepaired * (1 + 2 * found.failure_probability_error):
            chance = unrepaired
        self.row |= {
            "failure_probability_with_repair": chance,
            "expected_stops": found.expected_stops,
            "simulation_error": error,
        }
        if np.isinf(found.expected_stops_error):
            self.caveats.append(Caveat("no_stop_found"))
        if error > _PROMISED_ERROR:
            self.caveats.append(Caveat("imprecise", error=error))

    def _from_now(self) -> None:
        own = np.where(self._in_planned_work, 0.0, self.members.reliability_now)
        self.row["reliability_now"] = self._system.probability(self.members.by_name(own))
        running = ~self.members.state.down & ~self._in_planned_work
        if not self._lasts_as_long_as(self.members.mean_beyond_data & running):
            self.row["mean_residual_life"] = self._system.remaining_life

    def _from_new(self) -> None:
        system, beyond_data = self._system, self._lasts_as_long_as(self.members.mean_beyond_data)
        self.row["mttf"] = np.nan if beyond_data else system.mean
        if beyond_data:
            self.caveats.append(Caveat("mean_beyond_data"))
        elif np.isinf(system.mean):
            self.caveats.append(Caveat("infinite_mean"))
        marks = system.quantile(_CURVE_SHARES)
        marks = marks[np.isfinite(marks)]  # where some units never fail, not every share is reached
        steps = np.linspace(
            0, marks[-2] if len(marks) > 1 else self.history.horizon, _EVEN_STEPS, endpoint=False
        )
        # With a `life_unit`, the ages asked for are on each unit's own meter, which a system does not have.
        asked = () if self.history.life_unit else self.analysis.evaluate_at
        time = np.unique([*(float(f"{each:.4g}") for each in (*marks, *steps)), *asked])
        self.curve = {"name": self.name, "time": time, "reliability": system.reliability(time)}
        self.curve["hazard"] = system.hazard(time)
        if not beyond_data:
            self.curve["mean_residual_life"] = system.mean_residual_life(time)

    def _bounds(self) -> None:
        if self.curve and any(unit.draws is not None for unit in self._system.units):
            bounds = self._system.bounds(self.curve["time"], self.analysis.confidence)
            mttf = self.row["mttf"]
            bounded = bounds.mean_upper < _NO_BOUND * mttf
            self.no_upper_bound = not bounded or self._lasts_as_long_as(self.members.no_upper_bound)
            self.row |= {
                "mttf_lower": np.nan if np.isnan(mttf) else bounds.mean_lower,
                "mttf_upper": np.inf if self.no_upper_bound else bounds.mean_upper,
            }
            if self.no_upper_bound and np.isfinite(mttf):
                self.caveats.append(Caveat("no_upper_bound"))
            self.curve |= {
                "reliability_lower": bounds.reliability_lower,
                "reliability_upper": bounds.reliability_upper,
            }
