"""A system's own downtime in a scenario."""

from dataclasses import dataclass, field, replace

import numpy as np

from ramflow.internal import Array, Caveat, quiet
from ramflow.systems import NotComputable, System
from ramflow.systems.internal import Interaction, SystemOutages
from schemas.project import Project
from tasks.analysis.advice import Maintenance
from tasks.analysis.fits.results import Estimates
from tasks.analysis.production import planned_share
from tasks.analysis.scenarios.practice import DOWNTIME
from tasks.analysis.scenarios.totals import Total, Totals
from tasks.analysis.scenarios.year import LOGGED, MAJOR, MINOR, PLANNED, ROUTINE, Year
from tasks.analysis.systems.diagrams import Diagrams
from tasks.analysis.systems.members import repair_laws
from tasks.model.histories import Histories

# The log says how often these stop a system, since it shows which were done together.
_AS_LOGGED = [MINOR, LOGGED, ROUTINE]
_STEP = 0.01  # on the failure rates, to find how the downtime follows them


@dataclass(frozen=True)
class SystemYear:
    """Its `downtime`, the `planned` part of that, and its `stops`. NaN is unknown.

    `noise` is the standard error that the simulation of the `interaction` gives the downtime.
    """

    downtime: Total = field(default_factory=lambda: Total(np.nan))
    planned: float = np.nan
    stops: float = np.nan
    interaction: Interaction | None = None
    noise: float = 0.0
    caveats: tuple[Caveat, ...] = ()

    def downtime_change(self, today: "SystemYear") -> tuple[float, float]:
        change, error = self.downtime.less(today.downtime)
        shared = self.interaction is today.interaction
        return change, np.hypot(
            error, self.noise - today.noise if shared else np.hypot(self.noise, today.noise)
        )


class SystemYears:
    """A policy's jobs are taken to be done one at a time.

    Scenarios with the same diagram and repair times share one simulation of its crews and spares.
    """

    def __init__(
        self, project: Project, history: Histories, fits: Estimates, advice: Maintenance, today: Year
    ) -> None:
        self._diagrams, self._history, self._advice, self._today = Diagrams(project), history, advice, today
        self._known_systems, self._fits, self._length = set(project.systems), fits, history.year
        self._interactions: dict[object, tuple[Interaction, tuple[Caveat, ...]]] = {}
        self._logged_shares: dict[object, float] = {}

    @quiet
    def of(self, name: str, system: System, totals: Totals) -> SystemYear:
        year, members = totals.year, totals.members
        takes, names = year.takes[DOWNTIME][:, members], year.names[members]
        if (unknown := np.isnan(year.running[members] + takes[MAJOR])).any():
            return SystemYear(caveats=(Caveat("needs_members", names=tuple(names[unknown])),))
        planned = np.nan_to_num(year.counts[PLANNED, members] * takes[PLANNED]) / self._length
        outages = SystemOutages(system, names, year.running[members] / self._length, takes[MAJOR], planned)
        interaction, caveats = self._interaction(outages, year.source[members])
        logged = self._logged_share(name, outages, year, members)

        def downtime(these: SystemOutages) -> float:
            return self._length * (1 - (1 - these.share_down(interaction)) * (1 - logged))

        total = downtime(outages)
        unplanned = self._length * replace(outages, planned=0 * planned).share_down(interaction)
        by_rates = (downtime(replace(outages, rate=(1 + _STEP) * outages.rate)) - total) / _STEP
        variance = (
            totals.total(DOWNTIME).variance * np.nan_to_num(by_rates / totals.of_failures(DOWNTIME)) ** 2
        )
        return SystemYear(
            Total(total, by_rates * totals.level_error(DOWNTIME), variance),
            planned=max(total - unplanned, 0.0),
            stops=self._length * outages.stop_rate(interaction),
            interaction=interaction,
            noise=unplanned * interaction.error / 2,
            caveats=caveats,
        )

    def _interaction(self, outages: SystemOutages, source: Array) -> tuple[Interaction, tuple[Caveat, ...]]:
        if (key := (outages.diagram, outages.failure_time.tobytes())) not in self._interactions:
            models = self._history.state.names[source]
            laws = repair_laws(self._fits, models)
            repairs = {
                name: laws[model] for name, model in zip(outages.names, models, strict=True) if model in laws
            }
            try:
                self._interactions[key] = outages.interaction(self._length, repairs), ()
            except NotComputable as refusal:
                self._interactions[key] = Interaction(), (Caveat("not_simulated", cause=str(refusal)),)
        return self._interactions[key]

    def _logged_share(self, name: str, outages: SystemOutages, year: Year, members: Array) -> float:
        """An added unit has no log, so it is not credited with covering for the others' planned stops."""
        system, state = outages.system, self._history.state
        if (members >= len(state)).any():
            if name not in self._known_systems:
                return 0.0
            system, members = self._diagrams.system(name), state.rows(self._diagrams.components(name))
        if (key := outages.diagram) not in self._logged_shares:
            self._logged_shares[key] = np.nan_to_num(
                planned_share(system, members, self._history, self._advice)
            )
        now, today = (each.totals(members)[DOWNTIME, _AS_LOGGED].sum() for each in (year, self._today))
        return min(self._logged_shares[key] * (now / today if today > 0 else 1.0), 1.0)
