"""A system, and all that can be asked of it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ramflow.history import History
from ramflow.internal import Array, check_chance, quiet
from ramflow.internal.roots import crossings
from ramflow.systems import _chances
from ramflow.systems._blocks import Block, State
from ramflow.systems._bounds import SystemBounds, bounds_of
from ramflow.systems._chances import Importance
from ramflow.systems._lives import as_it_is, as_new, life_of, structure
from ramflow.systems._observed import share_of_time_up
from ramflow.systems._quadrature import areas
from ramflow.systems._repair import ACCURACY, RepairFigures, with_repair
from ramflow.systems._standby import Life
from ramflow.systems._structure import Rescue

# Below this R, the tables of a standby block no longer give five digits of a ratio.
_LEAST_TABULATED = 1e-15


class System(Block):
    """Built by `series`, `parallel`, `k_of_n` or `standby`. Units fail independently.

    Curves and `mean` count from new, as those of a law do. `reliability_now`, `remaining_life`,
    `failure_probability` and `importance` start from each unit's own age. In none of these is anything
    repaired; `with_repair` allows for that.
    """

    @cached_property
    def _new(self) -> Life:
        return life_of(self, as_new)

    @cached_property
    def _centre(self) -> float:
        return _log_median(self._new)

    def _at(self, t: ArrayLike, density: bool = False) -> State:
        t = _times(t)
        state = self._new(t.reshape(1, -1), density)
        return State(*(each.reshape(t.shape) for each in state if each is not None))

    def _resolved(self, up: Array) -> Array:
        tabulated = any(isinstance(leaf, Block | Rescue) for leaf in structure(self).leaves.values())
        return up > (_LEAST_TABULATED if tabulated else 1e-250)

    @quiet
    def reliability(self, t: ArrayLike) -> Array:
        """R(t), the chance of surviving to t."""
        return self._at(t).up[()]

    @quiet
    def hazard(self, t: ArrayLike) -> Array:
        """f(t)/R(t). NaN where R is too small to divide by."""
        state = self._at(t, True)
        hazard = np.where(self._resolved(state.up), state.density / state.up, np.nan)
        if (undefined := np.isnan(hazard) & (_times(t) == 0) & (state.up > 0)).any():
            # At zero a pole can meet a zero, so the limit is read from the approach.
            near, nearer = self.hazard(np.exp(self._centre) * np.array([1e-9, 1e-10]))
            limit = np.inf if nearer > 1.001 * near else 0.0 if nearer < 0.999 * near else nearer
            hazard = np.where(undefined, limit, hazard)
        return hazard[()]

    @quiet
    def quantile(self, p: ArrayLike) -> Array:
        """The age by which a share p has failed; infinite if so many never do."""
        p = np.asarray(p, dtype=float)
        if not ((p >= 0) & (p <= 1)).all():
            raise ValueError("p must lie between 0 and 1")

        def log_odds(t: Array) -> Array:
            state = self._new(t, False)
            return np.log(state.failed) - np.log(state.up)

        x = crossings(log_odds, (np.log(p) - np.log1p(-p)).ravel(), ways=32, width=1e-7).reshape(p.shape)
        return np.where((p == 1) | (x > 599), np.inf, np.where(x < -599, 0.0, np.exp(x)))[()]

    @cached_property
    @quiet
    def mean(self) -> float:
        """The mean life: the integral of R."""
        return float(_areas(self._new, np.zeros(1), self._centre)[0])

    @quiet
    def mean_residual_life(self, t: ArrayLike) -> Array:
        """The integral of R from t, over R(t). NaN where R is too small to divide by."""
        t, up = _times(t), self._at(t).up
        residual, known = np.full(t.shape, np.nan), self._resolved(up)
        if known.any():
            residual[known] = _areas(self._new, t[known], self._centre) / up[known]
        return residual[()]

    @quiet
    def bounds(self, t: ArrayLike = (), confidence: float = 0.90) -> SystemBounds:
        """Percentiles of R(t) and of the mean life over the units' `draws`, taken in step.

        A unit without draws is taken as known. A costly system uses fewer draws, at least 64.
        The bounds are widened to include the estimate, and for several units the same spread around it.

        Args:
            t: The ages at which to bound R.
            confidence: The level of the two-sided bounds.
        """
        check_chance("confidence", confidence)
        return bounds_of(self, _times(t), confidence, self._new, self.mean, self._centre)

    @property
    @quiet
    def reliability_now(self) -> float:
        """Each unit's R(age), or 0 if it is not running, through the structure as in `probability`."""
        return _chances.reliability_now(self)

    @cached_property
    @quiet
    def remaining_life(self) -> float:
        """The mean time to the system's failure, with each unit at its present age."""
        life = life_of(self, as_it_is)
        if not life(np.zeros((1, 1)), False).up.any():
            return 0.0
        return float(_areas(life, np.zeros(1), _log_median(life))[0])

    @quiet
    def failure_probability(self, horizon: float, chances: Mapping[str, float] | None = None) -> float:
        """The chance of failing within `horizon`, with each unit at its present age.

        `chances` replaces the named units' own chances of failing in that time. In a standby block,
        where timing matters, the unit's hazard is scaled to match.
        """
        return _chances.failure_probability(self, horizon, chances or {})

    @quiet
    def importance(self, horizon: float, chances: Mapping[str, float] | None = None) -> dict[str, Importance]:
        """How much each named unit adds to `failure_probability`, which explains the arguments."""
        return _chances.importance(self, horizon, chances or {})

    def with_repair(self, horizon: float, *, accuracy: float = ACCURACY, seed: int = 0) -> RepairFigures:
        """The chance of a stop, the mean time to it and the expected stops, if failed units are repaired.

        Each unit starts from its present state, and needs `repair` or `mean_repair_time`. A repair makes it
        as good as new, unless it has a forecast or a trend: then it fails as often as that expects.

        Args:
            horizon: How far ahead to count stops.
            accuracy: The simulation goes on until each 95% interval is within this share of its figure, or
                for about ten seconds. The result states the errors that it reached.
            seed: The same seed gives the same figures.

        Example:
            >>> from ramflow.life import exponential
            >>> from ramflow.systems import Unit, parallel
            >>> pumps = [Unit(name, exponential(0.02), mean_repair_time=1) for name in "AB"]
            >>> round(parallel(pumps).with_repair(horizon=30).failure_probability, 2)
            0.02
        """
        return with_repair(self, horizon, accuracy, seed)

    def probability(self, chances: Mapping[str, float]) -> float:
        """The chance that the system works, from the `chances` that its units do, by name.

        Their availabilities give its availability. A standby block works if its first member does, or else
        the switch and any spare.
        """
        return _chances.probability(self, chances)

    def birnbaum(self, chances: Mapping[str, float]) -> dict[str, float]:
        """For each unit, `probability` at these `chances` with it working, less that with it failed."""
        return _chances.slopes(self, chances)

    def observed_availability(self, history: History) -> float:
        """The share of time that the system was up, by the log: planned work and open outages count.

        It covers the period in which all units were observed, and is NaN if there is none or the log keeps
        no ends. A standby block is up while any member is.

        Args:
            history: The past of components that have the units' names.
        """
        return share_of_time_up(self, history)


def _times(t: ArrayLike) -> Array:
    t = np.asarray(t, dtype=float)
    if not (t >= 0).all():
        raise ValueError("times must be numbers, and not negative")
    return t


def _log_median(life: Life) -> float:
    """ln of the median of the lives above zero, roughly."""
    half = life(np.zeros((1, 1)), False).up[0] / 2
    return float(
        np.clip(crossings(lambda t: -life(t, False).up, -half, ways=40, width=0.02)[0, 0], -400, 400)
    )


def _areas(life: Life, starts: Array, centre: float) -> Array:
    return areas(lambda t: life(t, False).up, starts, centre, order=17, tolerance=1e-7)[0]
