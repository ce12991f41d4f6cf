"""The rows of `components` and `curves`, from the chosen laws."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ramflow.internal import Array, quiet
from ramflow.life.internal import Trends, tails
from schemas.settings.analysis import AnalysisSettings
from tasks.fitting.columns import Piece
from tasks.fitting.laws import Laws
from tasks.presentation.wording.fits import FIT_WORDING
from tasks.records import FittedLaw

_CURVE_SHARES = np.array([1e-4, 0.002, 0.02, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995])
_OF_THE_PRESENT = (
    *("age", "reliability_now", "hazard", "mean_residual_life"),
    *("failure_probability_lower", "failure_probability_upper"),
)
_WORSENING = (
    "Failures are coming faster, so the failure probability follows that trend, and the other figures "
    "flatter it."
)
_WORSENING_GIVEN = "Failures are coming faster, which the given law does not allow for."
_IMPROVING = "Failures are coming more slowly than they did, so these figures are pessimistic."
_REPAIR_NOTES = {
    "few_failures": "The repair time rests on fewer than three repairs.",
    "poor_fit": "A test rejects the distribution of repair times.",
    "extrapolated": "The mean repair time lies far beyond the longest on record.",
}


def follows_trend(ttf: Laws, trends: Trends) -> Array:
    """Whose failure probability comes from the power-law process."""
    fitted = np.zeros(len(ttf.names), dtype=bool)
    for batch in ttf.batches:
        fitted[batch.rows] = batch.choice.posterior is not None
    return fitted & (trends.verdict == "worsening")


def failure_probabilities(ttf: Laws, trends: Trends, states: pd.DataFrame, horizon: float) -> Array:
    age, probability = states["age"].fillna(0.0).to_numpy(float), np.full(len(states), np.nan)
    for batch in ttf.batches:
        probability[batch.rows] = batch.choice.failure_probability(horizon, age[batch.rows, None])[:, 0]
    probability = np.where(
        follows_trend(ttf, trends), trends.process.failure_probability(horizon), probability
    )
    return np.select(
        [states["absence"].to_numpy() != "", states["down"].to_numpy(bool)], [np.nan, 1.0], probability
    )


def failure_probability_bounds(
    laws: Mapping[str, FittedLaw], ttf: Laws, states: pd.DataFrame, horizon: float, confidence: float
) -> Piece:
    """From the draws, so they take the chosen family, or the trend, as right."""
    age, p = states["age"].fillna(0.0).to_numpy(float), tails(confidence)
    bounds = np.full((2, len(states)), np.nan)
    for batch in ttf.batches:
        if batch.choice.posterior is not None:
            drawn = batch.draws.failure_probability(horizon, age[batch.rows, None])
            bounds[:, batch.rows] = np.quantile(drawn, p, axis=1)
    for row, name in enumerate(ttf.names):
        if name in laws and (process := laws[name].process_draws) is not None:
            bounds[:, row] = np.quantile(process.failure_probability(horizon), p)
    bounds[:, states["down"].to_numpy(bool)] = 1.0
    return {"failure_probability_lower": bounds[0], "failure_probability_upper": bounds[1]}


@quiet
def component_rows(
    ttf: Laws, ttr: Laws, trends: Trends, states: pd.DataFrame, horizon: float, confidence: float
) -> Piece:
    p, size = tails(confidence), len(states)
    age, down = states["age"].fillna(0.0).to_numpy(float), states["down"].to_numpy(bool)
    piece: Piece = {"component": ttf.names, "down": down}
    piece |= {name: states[name].to_numpy(float) for name in ("failures", "age", "mean_outage")}

    def put(rows: Array, **columns: Array | float | str) -> None:
        for name, values in columns.items():
            piece.setdefault(name, np.full(size, None if isinstance(values, str) else np.nan))[rows] = values

    put(np.arange(size), mttf=np.nan, mttr=np.nan)
    for rows, law in ttf.cautious:
        put(rows, mttf_lower=law.mean, b10_lower=law.quantile(0.1))
    for batch in ttf.batches:
        choice, now = batch.choice, age[batch.rows, None]
        mttf, mttf_bounds, b10_bounds = (
            choice.mttf,
            choice.mttf_bounds(p),
            choice.life_bounds(np.array([0.1]), p),
        )
        put(
            batch.rows,
            distribution=choice.law.distribution,
            estimator=choice.estimator,
            mttf=mttf,
            mttf_lower=mttf_bounds[:, 0],
            mttf_upper=mttf_bounds[:, 1],
            b10=choice.law.quantile(0.1),
            b10_lower=b10_bounds[:, 0, 0],
            b10_upper=b10_bounds[:, 0, 1],
            reliability_at_mttf=choice.reliability(mttf[:, None])[:, 0],
            reliability_now=choice.reliability(now)[:, 0],
            hazard=choice.hazard(now)[:, 0],
            mean_residual_life=choice.law.mean_residual_life(now[:, 0]),
        )
    for batch in ttr.batches:
        mttr = batch.choice.mttf
        done = 1 - batch.choice.reliability(mttr[:, None])[:, 0]
        put(
            batch.rows,
            repair_distribution=batch.choice.law.distribution,
            mttr=mttr,
            maintainability_at_mttr=done,
        )

    put(down, reliability_now=0.0, mean_residual_life=0.0)
    piece["failure_probability"] = failure_probabilities(ttf, trends, states, horizon)
    piece["mean_outage"] = np.where(np.isnan(piece["mean_outage"]), piece["mttr"], piece["mean_outage"])
    piece["availability"] = 1 / (1 + piece["mean_outage"] / piece["mttf"])

    piece["status"] = np.select(
        [
            trends.verdict == "worsening",
            (trends.verdict == "improving") & np.isin(ttf.status, ["ok", "pooled"]),
        ],
        ["worsening", "improving"],
        ttf.status,
    )
    piece["note"] = list(_notes(piece, ttf, ttr, trends))
    return piece


def mark_absent(piece: Piece, absence: Array) -> Piece:
    """A unit that is out of service keeps its law, but has no present."""
    absent = absence != ""
    present = {name: np.where(absent, np.nan, piece[name]) for name in _OF_THE_PRESENT if name in piece}
    notes = [f"{why} {note or ''}".strip() or None for why, note in zip(absence, piece["note"], strict=True)]
    return piece | present | {"status": np.where(absent, "out_of_service", piece["status"]), "note": notes}


def _notes(piece: Piece, ttf: Laws, ttr: Laws, trends: Trends) -> Iterator[str | None]:
    worsening = follows_trend(ttf, trends)
    for row, verdict in enumerate(trends.verdict):
        notes = ["It is down." if piece["down"][row] else ""]
        if verdict == "worsening":
            notes.append(_WORSENING if worsening[row] else _WORSENING_GIVEN)
        notes += [_IMPROVING if verdict == "improving" else "", FIT_WORDING.note(ttf.caveats[row]) or ""]
        if ttf.status[row] == "no_failures" and piece["failures"][row]:
            notes.append("A first failure gives no time to failure unless `installed` is set.")
        if np.isinf(piece["mttf"][row]) and ttf.status[row] != "implausible":
            notes.append("Its law has no finite mean.")
        if np.isnan(piece["mean_outage"][row]):
            notes.append("No repair time is known, so neither is availability.")
        elif np.isnan(piece["mttr"][row]):
            notes.append("No law could be fitted to the repair times.")
        notes.append(_REPAIR_NOTES.get(ttr.status[row], ""))
        yield " ".join(filter(None, notes)) or None


def curve_rows(ttf: Laws, settings: AnalysisSettings) -> Iterator[Piece]:
    asked = np.unique(np.array(settings.evaluate_at, dtype=float))
    for batch in ttf.batches:
        choice, laws = batch.choice, batch.choice.law[:, None]
        time = np.sort(
            np.hstack([laws.quantile(_CURVE_SHARES), np.tile(asked, (len(batch.rows), 1))]), axis=1
        )
        kept = np.isfinite(time) & (time > np.insert(time[:, :-1], 0, -1.0, axis=1))
        bounds = choice.reliability_bounds(time, tails(settings.confidence))
        yield {
            "name": np.repeat(ttf.names[batch.rows], kept.sum(axis=1)),
            "time": time[kept],
            "reliability": choice.reliability(time)[kept],
            "reliability_lower": bounds[kept, 0],
            "reliability_upper": bounds[kept, 1],
            "hazard": choice.hazard(time)[kept],
            "mean_residual_life": laws.mean_residual_life(time)[kept],
        }
    for rows, law in ttf.cautious:
        yield {
            "name": np.repeat(ttf.names[rows], len(asked)),
            "time": np.tile(asked, len(rows)),
            "reliability_lower": law[:, None].reliability(asked).ravel(),
        }
