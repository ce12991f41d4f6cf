"""What each component's chosen laws say of it, and the caveats on that."""

from collections.abc import Iterator

import numpy as np

from ramflow.history import ComponentState, Condition
from ramflow.internal import Caveat, quiet, tails
from ramflow.life.internal import TrendTests, ages_across
from schemas.settings.analysis import AnalysisSettings
from tasks.analysis.columns import Columns
from tasks.analysis.fits.laws import Laws
from tasks.analysis.fits.results import ComponentMetrics

_CURVE_SHARES = np.array([1e-4, 0.002, 0.02, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995])
_DOUBTFUL_REPAIRS = ("few_failures", "poor_fit", "extrapolated")
_OF_THE_MEAN = (
    (),
    *((Caveat(code),) for code in ("mean_beyond_data", "no_upper_bound", "some_never_fail", "infinite_mean")),
)
_NOT_RUNNING = (Condition.DOWN, Condition.IDLE, Condition.RETIRED, Condition.NOT_INSTALLED)


@quiet
def component_metrics(
    ttf: Laws, ttr: Laws, trends: TrendTests, state: ComponentState, confidence: float
) -> ComponentMetrics:
    p, found = tails(confidence), ComponentMetrics.unknown(len(state))
    unbounded, beyond_data, some_never_fail = np.zeros((3, len(state)), dtype=bool)
    for rows, law in ttf.lower_bound_laws:
        found.mttf_lower[rows], found.b10_lower[rows] = law.mean, law.quantile(0.1)
    for batch in ttf.batches:
        rows, choice, age = batch.rows, batch.choice, np.nan_to_num(state.age[batch.rows, None])
        found.distribution[rows], found.estimator[rows] = choice.law.distribution, choice.estimator
        found.mttf[rows], found.b10[rows] = choice.mttf, choice.law.quantile(0.1)
        distinct, place = batch.distinct
        bounds = distinct.mttf_bounds(p)[place]
        found.mttf_lower[rows], found.mttf_upper[rows] = bounds.T
        unbounded[rows], beyond_data[rows] = choice.lacks_upper_bound(bounds), choice.mean_beyond_data
        some_never_fail[rows] = choice.law.reliability(np.inf) > 0
        found.b10_lower[rows], found.b10_upper[rows] = distinct.life_bounds(np.array([0.1]), p)[place, 0].T
        found.reliability_at_mttf[rows] = choice.reliability(found.mttf[rows, None])[:, 0]
        found.reliability_now[rows] = choice.reliability(age)[:, 0]
        found.hazard[rows] = choice.hazard(age)[:, 0]
        found.mean_residual_life[rows] = choice.law.mean_residual_life(age[:, 0])
    for batch in ttr.batches:
        rows, choice = batch.rows, batch.choice
        found.repair_distribution[rows], found.mttr[rows] = choice.law.distribution, choice.mttf
        found.maintainability_at_mttr[rows] = 1 - choice.reliability(found.mttr[rows, None])[:, 0]

    found.mttf[beyond_data] = found.mttf_lower[beyond_data] = found.mean_residual_life[beyond_data] = np.inf
    found.reliability_at_mttf[beyond_data | some_never_fail] = np.nan
    found.reliability_now[state.down] = found.mean_residual_life[state.down] = 0.0
    for of_the_present in (found.reliability_now, found.hazard, found.mean_residual_life):
        of_the_present[~state.in_service] = np.nan
    found.mean_outage[:] = np.where(np.isnan(state.mean_outage), found.mttr, state.mean_outage)
    found.availability[:] = 1 / (1 + found.mean_outage * state.use_rate / found.mttf)

    found.law_status[:], found.law_failures[:] = ttf.status, ttf.failures
    found.trend[:] = trends.verdict
    flags = ttf.flags
    found.few_failures[:], found.no_maximum[:] = flags["few_failures"], flags["no_maximum"]
    found.shape_open[:], found.mean_beyond_data[:] = flags["shape_open"], beyond_data
    found.no_upper_bound[:] = flags["no_upper_bound"] | unbounded | beyond_data
    infinite = np.isinf(found.mttf) & (ttf.status != "implausible")
    of_the_mean = np.select([beyond_data, unbounded, some_never_fail, infinite], [1, 2, 3, 4], 0).tolist()
    for row in range(len(state)):
        found.caveats[row] = (
            *_caveats_on_the_present(state.condition[row], found.trend[row]),
            *ttf.caveats[row],
            *_OF_THE_MEAN[of_the_mean[row]],
            *_caveats_on_what_is_missing(found, row, state, ttr.status[row]),
        )
    return found


def _caveats_on_the_present(condition: str, trend: str) -> Iterator[Caveat]:
    if condition in _NOT_RUNNING:
        yield Caveat(str(condition))
    if trend == "improving":
        yield Caveat("improving")


def _caveats_on_what_is_missing(
    found: ComponentMetrics, row: int, state: ComponentState, repair_status: str
) -> Iterator[Caveat]:
    if found.law_status[row] == "no_failures" and state.failures[row] and not np.isnan(state.use_rate[row]):
        yield Caveat("first_failure_only")
    if np.isnan(found.mean_outage[row]):
        yield Caveat("no_repair_time")
    elif np.isnan(found.mttr[row]):
        yield Caveat("no_repair_fit")
    if np.isnan(state.use_rate[row]) and not np.isnan(found.mttf[row] + found.mean_outage[row]):
        yield Caveat("availability_needs_use_rate")
    if repair_status in _DOUBTFUL_REPAIRS:
        yield Caveat(f"repairs_{repair_status}")


def curve_rows(ttf: Laws, settings: AnalysisSettings) -> Iterator[Columns]:
    asked = np.unique(np.array(settings.evaluate_at, dtype=float))
    for batch in ttf.batches:
        choice, place = batch.distinct
        laws = choice.law[:, None]
        time = np.hstack([ages_across(laws, _CURVE_SHARES), np.tile(asked, laws.batch_shape)])
        time.sort(axis=1)
        kept = (np.isfinite(time) & (time > np.insert(time[:, :-1], 0, -1.0, axis=1)))[place]
        bounds = choice.reliability_bounds(time, tails(settings.confidence))
        figures = {
            "time": time,
            "reliability": choice.reliability(time),
            "reliability_lower": bounds[..., 0],
            "reliability_upper": bounds[..., 1],
            "hazard": choice.hazard(time),
            "mean_residual_life": np.where(
                choice.mean_beyond_data[:, None], np.nan, laws.mean_residual_life(time)
            ),
        }
        names = np.repeat(ttf.names[batch.rows], kept.sum(axis=1))
        yield {"name": names} | {column: values[place][kept] for column, values in figures.items()}
    for rows, law in ttf.lower_bound_laws:
        yield {
            "name": np.repeat(ttf.names[rows], len(asked)),
            "time": np.tile(asked, len(rows)),
            "reliability_lower": law[:, None].reliability(asked).ravel(),
        }
