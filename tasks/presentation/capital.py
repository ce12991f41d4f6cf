"""The capital plan as every screen words it."""

from ramflow.internal.formatting import chance, counted, figure
from schemas.tables.planning import CapitalBacktest, CapitalYears
from tasks.presentation.results import Results

QUESTION = "What should we renew?"
_CUT = 0.8
_FAR_OFF = 1.25  # the ratio of claimed to observed failures, either way, that calls for a warning


def last_years(results: Results) -> dict[float, CapitalYears]:
    """By its factor, the last year of each budget, whose cumulative columns cover the whole plan."""
    clause = "QUALIFY plan_year = max(plan_year) OVER () ORDER BY budget_factor"
    return {row.budget_factor: row for row in results.rows(CapitalYears, clause)}


def answer(results: Results, ends: dict[float, CapitalYears]) -> list[str]:
    plan = ends[1.0]
    if plan.cumulative_failures is None:
        return []
    ((assets, cost_avoided),) = results.query("SELECT count(*), sum(cost_avoided) FROM capital_plan")
    if not assets:
        return ["Nothing: no renewal within the budget would avoid failures."]
    unplanned, years = ends[0.0].cumulative_failures, counted(plan.plan_year, "year")
    found = [
        f"Renewing {counted(assets, 'asset')} for {results.money(plan.cumulative_spent)} avoids "
        f"{figure(unplanned - plan.cumulative_failures)} of the {figure(unplanned)} failures "
        f"expected in {years}."
    ]
    if cost_avoided is not None:
        repays = "repays" if cost_avoided >= plan.cumulative_spent else "does not repay"
        found.append(f"That saves {results.money(cost_avoided)}, which {repays} the plan in that time.")
    if (more := ends[_CUT].cumulative_failures - plan.cumulative_failures) > 0:
        found.append(f"A cut of {chance(1 - _CUT)} in the budget would add {figure(more)} failures.")
    return found


def track_record(results: Results) -> tuple[str, bool]:
    """What plans made at past dates claimed beside what came, and whether those lie far apart."""
    rows = results.rows(CapitalBacktest, "WHERE assets > 0")
    if not rows:
        return "", False
    claimed, came, baseline = (
        sum(getattr(row, f"{each}_failures") for row in rows) for each in ("claimed", "observed", "baseline")
    )
    sentence = (
        f"Made at {counted(len(rows), 'past date')}, the plan chose assets of which it expected "
        f"{figure(claimed)} failures, and they had {came:,}. "
        f"Those that had failed most until then had {baseline:,}."
    )
    return sentence, not came / _FAR_OFF <= claimed <= came * _FAR_OFF
