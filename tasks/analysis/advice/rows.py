"""The rows of `intervals`, `interval_curves` and `caveats`, for components or products."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.maintenance import INTERVAL_CAVEATS
from ramflow.maintenance.internal import Advice, Model, Objective, Parts, ReplacementTerms, actions_of
from schemas.tables.maintenance import IntervalCurves, Intervals
from tasks.analysis.notes import Notes
from tasks.stage import Tables

LOSS_KEYS: dict[Objective, tuple[str, str]] = {
    "cost": ("preventive_cost", "failure_cost"),
    "downtime": ("preventive_time", "failure_time"),
}
# The columns of `intervals` that are fields of `Advice`.
_RATES = ("rate", "run_to_failure_rate", "actual_rate", "current_rate", "rate_at_mttf")
_NAMED_ALIKE = (
    "saving",
    "saving_vs_current",
    "age_lower",
    "age_upper",
    "probability_better",
    "reliability_at_age",
)


def interval_tables(
    names: Array,
    parts: Parts,
    rows: Array,
    terms: ReplacementTerms,
    advice: Advice,
    model: Model,
    job: str,
    caveats: Sequence[Sequence[Caveat]],
    more_columns: Mapping[str, Array],
) -> Tables:
    """A row for each of the parts at `rows`; under `full_mean`, only for those that have a rate.

    `job` names a replacement. `caveats` are added to the notes, and follow `names`, as `more_columns` do.
    """
    rows = rows[np.isfinite(advice.rate[rows]) | (model == "renewal_reward")]
    losses = terms.losses[rows]
    objective = terms.losses.objective
    names = names[rows]
    evidence = parts.evidence(advice.method)[rows]
    advice = advice.take(rows)
    action, kinds = actions_of(advice), actions_of(replace(advice, action=np.full(len(rows), "replace")))
    jobs = np.where(kinds == "replace", job, kinds)
    notes = Notes(INTERVAL_CAVEATS, _caveats(parts, terms, rows, advice, evidence, model, jobs, caveats))
    has_rate = (terms.use_rate[rows] > 0) | (objective == "cost")
    amounts = (np.where(each > 0, each, np.nan) for each in (losses.preventive, losses.failure))
    columns = {
        "component": names,
        "objective": objective,
        "model": model,
        "policy": _or_null(
            np.where(np.isnan(advice.age) | (advice.action == ""), advice.action, advice.policy)
        ),
        "advice": _or_null(action),
        "job": jobs,
        "method": _or_null(advice.method),
        "evidence": np.where(advice.action == "", np.array(None), evidence),
        "optimal_age": advice.age,
        "current_interval": terms.current_interval[rows],
        "note": notes.note,
        **{name: np.where(has_rate, getattr(advice, name), np.nan) for name in _RATES},
        **{name: getattr(advice, name) for name in _NAMED_ALIKE},
        **dict(zip(LOSS_KEYS[objective], amounts, strict=True)),
        **{name: values[rows] for name, values in more_columns.items()},
    }
    intervals, drawn = Intervals.conform(columns), np.isfinite(advice.curve_rate) & has_rate[:, None]
    curves = intervals[["component", "objective", "model"]].take(np.nonzero(drawn)[0])
    curves = curves.assign(age=advice.curve_age[drawn], rate=advice.curve_rate[drawn])
    return [(Intervals, intervals), (IntervalCurves, curves), notes.rows(names, f"{objective}/{model}")]


def _caveats(
    parts: Parts,
    terms: ReplacementTerms,
    rows: Array,
    advice: Advice,
    evidence: Array,
    model: Model,
    jobs: Array,
    own: Sequence[Sequence[Caveat]],
) -> Iterator[list[Caveat]]:
    losses, objective = terms.losses[rows], terms.losses.objective
    known = np.column_stack([losses.preventive > 0, losses.failure > 0]).tolist()
    for row, why, rests_on, has, job in zip(rows.tolist(), advice.why, evidence, known, jobs, strict=True):
        missing = tuple(key for key, given in zip(LOSS_KEYS[objective], has, strict=True) if not given)
        if why in ("no_distribution", "repairs_not_known"):
            yield [Caveat(why)]
            continue
        if why == "not_priced":
            yield [Caveat(why, keys=missing)]
            continue
        found = [Caveat("full_mean_overstates")] if model == "full_mean" else []
        found.append(Caveat(why, objective=objective, job=job))
        if missing and job != "test":
            found.append(Caveat("rate_not_priced", keys=missing))
        if rests_on == "record":
            found.append(Caveat("by_record"))
        elif rests_on == "modes":
            found.append(Caveat("wearing_modes", modes=parts.wearing_modes[row].modes))
            if (apart := terms.by_mode) and apart.other is not None and apart.other[row] >= 0:
                worn, other = apart.failure[row], apart.other[row]
                found.append(Caveat("priced_by_mode", objective=objective, ratio=worn / other))
        yield [*found, *own[row]]


def _or_null(words: Array) -> Array:
    return np.where(words == "", np.array(None), words)


def models(asked_for: Model) -> list[Model]:
    """`renewal_reward` always, since it alone says what an age really gives."""
    return ["renewal_reward"] if asked_for == "renewal_reward" else ["renewal_reward", asked_for]
