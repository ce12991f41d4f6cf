"""How much a repair and an overhaul restore, by the record of some like components."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.internal import Array, tails
from ramflow.life.internal import OVERHAUL, REPAIR, AgeingDraws, ageing_by_repairs
from ramflow.maintenance._ageing_paths import long_run_failures
from ramflow.maintenance._work_log import WorkLog

FEWEST_FAILURES = 10
_FEWEST_OVERHAULS, _SURE, _WELL_SHORT_OF_NEW = 5, 0.95, 0.8
_IN_SCALES = np.geomspace(0.05, 5, 24)

Estimate = tuple[float, float, float]  # a median and its bounds


@dataclass(frozen=True, eq=False)
class RepairEffects:
    """The `draws`, and the size of the record behind them. `use` is all the running time in it."""

    draws: AgeingDraws
    components: int
    failures: int
    overhauls: int
    use: float

    @staticmethod
    def of(log: WorkLog, draws: AgeingDraws | None = None) -> "RepairEffects | None":
        """None if there are too few failures. `draws` are those of any fit with routine jobs."""
        if not len(log.use):
            return None
        record = log.by_class()[0].record()
        if record.failed.sum() < FEWEST_FAILURES:
            return None
        return RepairEffects(
            draws or ageing_by_repairs(record),
            components=len(record.failures),
            failures=int(record.failed.sum()),
            overhauls=int(((record.work == OVERHAUL) & record.watched).sum()),
            use=float(record.length @ record.watched),
        )

    @property
    def wears(self) -> bool:
        """Whether failures surely come faster with age. Only then is there an age to take off."""
        return bool((self.draws.ageing.shape > 1).mean() >= _SURE)

    @property
    def repairs_fall_short(self) -> bool:
        """Whether a repair surely leaves a unit well short of new."""
        ageing = self.draws.ageing
        return bool(((ageing.shape > 1) & (ageing.effects[REPAIR] < _WELL_SHORT_OF_NEW)).mean() >= _SURE)

    @property
    def calls_for_overhauls(self) -> bool:
        """Whether, besides, the log's overhauls surely restore more than its repairs."""
        repair, overhaul = self.draws.ageing.effects[[REPAIR, OVERHAUL]]
        better = (overhaul > repair).mean() >= _SURE
        return self.repairs_fall_short and self.overhauls >= _FEWEST_OVERHAULS and bool(better)

    @cached_property
    def by_interval(self) -> tuple[Array, Array]:
        """Intervals between overhauls, and the failures per unit of use at each, as (interval, draw).

        An overhaul is as good as new if the log has too few to say otherwise.
        """
        draws, effects = self.draws, self.draws.ageing.effects.copy()
        if self.overhauls < _FEWEST_OVERHAULS:
            effects[OVERHAUL] = 1.0
        intervals = float(np.median(draws.scale)) * _IN_SCALES
        draws = replace(draws, ageing=replace(draws.ageing, effects=effects))
        return intervals, long_run_failures(draws, OVERHAUL, intervals, np.ones(1), {})

    @property
    def model(self) -> str:
        """The likelier of Kijima's two, for the repairs."""
        return "kijima_2" if self.draws.ageing.whole_age[REPAIR].mean() >= 0.5 else "kijima_1"

    def estimates(self, confidence: float) -> dict[str, Estimate]:
        """Under the likelier `model`."""
        ageing = self.draws.ageing
        drawn = {"shape": ageing.shape, "scale": self.draws.scale, "repair_effect": ageing.effects[REPAIR]}
        drawn["random_share"] = ageing.at_random
        if self.overhauls:
            drawn["renewal_effect"] = ageing.effects[OVERHAUL]
        likelier = ageing.whole_age[REPAIR] == (self.model == "kijima_2")
        return {name: median_and_bounds(values[likelier], confidence) for name, values in drawn.items()}


def median_and_bounds(values: Array, confidence: float) -> Estimate:
    median, lower, upper = np.quantile(values.astype(float), [0.5, *tails(confidence)]).tolist()
    return median, lower, upper
