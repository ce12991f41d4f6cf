"""What to attend to first, what to do about it, and why."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from schemas.project import Project
from schemas.tables.maintenance import Worklist
from tasks.intervals.parts import Part, declined, parts_of
from tasks.intervals.rows import SURE
from tasks.presentation.formatting import chance, figure, sampled_chance
from tasks.records import Estimates
from tasks.stage import stage
from tasks.systems.diagrams import top_level

_BASES = ("cost", "downtime", "probability", "none")
_THIN = ("few_failures", "no_maximum")


class _Advice(NamedTuple):
    """The columns of `intervals` that a reason draws on."""

    objective: str
    policy: str
    optimal_age: float
    saving: float
    probability_better: float
    due_in: float
    due_at: Any


@stage("Worklist")
def rank_work(
    project: Project,
    estimates: Estimates,
    importance: pd.DataFrame,
    intervals: pd.DataFrame,
    events: pd.DataFrame,
) -> pd.DataFrame:
    parts, names = parts_of(project, estimates), estimates.components["component"]
    risk = estimates.components["failure_probability"].to_numpy(float)
    cost = np.array([part.failure_cost for part in parts], dtype=float)
    cost = np.where(np.isnan(cost), _logged_costs(events).reindex(names).to_numpy(float), cost)
    downtime = np.array([part.failure_time for part in parts], dtype=float)
    basis = np.select([np.isnan(risk), cost > 0, downtime > 0], [3, 0, 1], 2)
    loss = risk * np.choose(basis, [cost, downtime, 1.0, np.nan])
    impacts = importance[importance["system"].isin(list(top_level(project)))]
    weight = impacts.groupby("component")["outage_impact"].max().reindex(names).fillna(1.0).to_numpy(float)

    advice, horizon = _advice(intervals), _span(estimates.horizon, estimates.time_unit)
    upper = estimates.components["failure_probability_upper"].tolist()
    decided = [
        _decide(part, advice.get(part.name), _risk(p, most, horizon), estimates.time_unit)
        for part, p, most in zip(parts, risk.tolist(), upper, strict=True)
    ]
    columns = {
        "component": names,
        "action": [action for action, _ in decided],
        "reason": [reason for _, reason in decided],
        "due_at": [
            advice[part.name].due_at if action == "replace" else None
            for part, (action, _) in zip(parts, decided, strict=True)
        ],
        "failure_probability": risk,
        "basis": np.array(_BASES)[basis],
        "expected_loss": loss,
        "weight": weight,
        "priority": loss * weight,
    }
    # Money, time and bare chances cannot be compared, so each basis is a ranking of its own.
    order = np.lexsort((-loss, -loss * weight, basis, ~estimates.components["down"].to_numpy(bool)))
    order = order[~np.array([part.out_of_service for part in parts], dtype=bool)[order]]
    return Worklist.conform(pd.DataFrame(columns).iloc[order].assign(rank=np.arange(1, len(order) + 1)))


def _logged_costs(events: pd.DataFrame) -> pd.Series:
    """The mean cost of the outages for which the log states one. The rows of one outage add up."""
    if events["cost"].isna().all():
        return pd.Series(dtype=float)
    failures = events.loc[events["type"] == "failure", ["component", "started_at", "merged", "cost"]]
    code, names = pd.factorize(failures["component"])
    merged = failures["merged"].to_numpy(bool)
    order = np.lexsort((merged, failures["started_at"].to_numpy(), code))
    costs = failures["cost"].iloc[order].groupby([code[order], np.cumsum(~merged[order])]).sum(min_count=1)
    return costs.groupby(level=0).mean().set_axis(names)


def _advice(intervals: pd.DataFrame) -> dict[str, _Advice]:
    """By component. Where both objectives are priced, cost decides, as it does the ranking."""
    rows = intervals[(intervals["model"] == "renewal_reward") & intervals["policy"].notna()]
    rows = rows.sort_values("objective", kind="stable").drop_duplicates("component")
    columns = (rows[name].tolist() for name in _Advice._fields)
    return dict(zip(rows["component"].tolist(), map(_Advice, *columns), strict=True))


def _span(time: float, unit: str) -> str:
    number = figure(time)
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}"


def _with_article(text: str) -> str:
    if text[0] in "<>":
        return f"{'under' if text[0] == '<' else 'over'} a {text[1:]}"
    return f"{'an' if text.startswith(('8', '11%', '18%')) else 'a'} {text}"


def _risk(share: float, upper: float, horizon: str) -> str:
    text = f"{_with_article(chance(share))} chance of failing within {horizon}"
    if upper > max(2 * share, share + 0.01):
        text += f" (perhaps up to {chance(min(upper, 0.999))})"
    return text


def _decide(part: Part, advice: _Advice | None, risk: str, unit: str) -> tuple[str, str]:
    if part.down:
        return "repair", "It is down now, and its repair is still open."
    if part.status == "worsening":
        return "investigate_trend", f"Its failures are coming faster, with {risk}, so look for the cause."
    if part.fitted is None:
        cause = (
            "Its analysis failed" if part.status == "error" else "It has too little history for a life law"
        )
        return "collect_data", f"{cause}, so its risk is not known."
    start = f"{'Taken as new, it' if part.age is None else 'It'} has {risk}"
    end = f" (but {part.doubt})." if part.doubt else "."
    if advice is not None and advice.policy == "replace_at_age":
        if declined(part.settings, advice.probability_better):
            odds = _with_article(sampled_chance(advice.probability_better))
            return (
                "collect_data",
                f"{start}; on this record, planned replacement has only {odds} chance of paying{end}",
            )
        return "replace", f"{start}; {_replacing(advice, unit, bool(part.settings.current_interval))}{end}"
    if part.status in _THIN or part.wear_unseen:
        return "collect_data", f"{start}, but there are too few failures to tell whether it wears out."
    if advice is not None:
        return "run_to_failure", f"{start}, and no planned replacement would cut its {advice.objective}{end}"
    law = part.fitted.law
    if law.distribution == "exponential" or law.parameters.get("shape", np.inf) <= 1:
        return "run_to_failure", f"{start}, and shows no wear that replacing it would undo{end}"
    return "add_costs", f"{start}; add its costs or downtimes to see if planned replacement pays{end}"


def _replacing(advice: _Advice, unit: str, scheduled_today: bool) -> str:
    text = f"replacing it at an age of {_span(advice.optimal_age, unit)}"
    if advice.due_in <= 0:
        text += ", which it has passed,"
    elif advice.due_in < 0.99 * advice.optimal_age:
        text += f", {_span(advice.due_in, unit)} from now,"
    if not advice.saving >= 0.001:
        return f"{text} is what its minimum reliability asks"
    text += (
        f" cuts its {advice.objective} by {chance(advice.saving)}"
        + " against running to failure" * scheduled_today
    )
    if advice.probability_better < SURE:
        odds = _with_article(sampled_chance(advice.probability_better))
        text += f", though there is only {odds} chance that it pays at all"
    return text
