"""The tables `routine_jobs` and `repair_effects` as every screen words them."""

from collections.abc import Sequence

from ramflow.internal.caveats.routine import every, job_name
from ramflow.internal.formatting import chance, sentence_case
from schemas.tables.routine import RepairEffects, RoutineJobs
from tasks.presentation.results import Results, Top

QUESTION = "Is routine maintenance worth it?"
# These hold for many jobs alike, so a screen says each once.
_GENERAL = (
    *("trial_shorter", "trial_longer", "by_downtime", "cost_from_log"),
    *("not_priced", "no_code", "ungrouped", "sampled"),
)
_VERDICTS = {
    "helps": "{} helps",
    "no_effect": "{} shows no effect on failures",
    "harms": "{} is followed by more failures",
    "not_known": "the log cannot tell whether {} helps",
}


def jobs(results: Results, most: int) -> Top[RoutineJobs]:
    """Those that help or harm come first, and then the commonest."""
    order = "verdict NOT IN ('helps', 'harms'), if(verdict = 'helps', yearly_saving, 0) DESC, jobs DESC"
    return results.top(most, RoutineJobs, f"ORDER BY {order}, name, job_code")


def verdict(row: RoutineJobs) -> str:
    whose = "" if row.name == "fleet" else f"for {row.name}, "
    return sentence_case(f"{whose}{_VERDICTS[row.verdict].format(job_name(row.job_code))}.")


def advice(row: RoutineJobs) -> str:
    """What to do with the interval, or "" if there is no advice."""
    if row.advised_interval is None:
        return ""
    if row.advised_interval == row.service_interval:
        return f"Keep it {every(row.service_interval, row.interval_unit)}"
    return f"Try it {every(row.advised_interval, row.interval_unit, row.service_interval)}"


def saving(results: Results, row: RoutineJobs) -> str:
    if not row.yearly_saving:
        return ""
    amount = float(f"{row.yearly_saving:.2g}")
    return f"{results.money(amount) if row.objective == 'cost' else f'{results.time(amount)} down'} a year"


def answer(results: Results, row: RoutineJobs) -> str:
    saved = f", to save about {saving(results, row)}" if row.yearly_saving else ""
    return f"{verdict(row)} {advice(row)}{saved}." if advice(row) else verdict(row)


def reasons(results: Results, row: RoutineJobs) -> list[str]:
    return results.sentences(row, without=_GENERAL)


def remarks(results: Results, rows: Sequence[RoutineJobs]) -> list[str]:
    caveats = (each for row in rows for each in results.caveats(row) if each.code in _GENERAL)
    return list(dict.fromkeys(each.message for each in caveats))


def partial_repairs(results: Results, most: int) -> list[str]:
    """A sentence for each group whose repairs are shown to leave it well short of new."""
    short = "name IN (SELECT name FROM caveats WHERE source = 'repair_effects' AND code = 'falls_short')"
    return [
        _restored(row)
        for row in results.top(most, RepairEffects, f"WHERE {short} ORDER BY failures DESC").rows
    ]


def _restored(row: RepairEffects) -> str:
    def share(column: str) -> str:
        value, *bounds = (
            chance(getattr(row, column + each), certain=True) for each in ("", "_lower", "_upper")
        )
        return f"{value} ({' to '.join(bounds)})"

    overhaul = "" if row.renewal_effect is None else f", and an overhaul {share('renewal_effect')}"
    whose = "the fleet" if row.name == "fleet" else row.name
    return f"In {whose}, a repair takes {share('repair_effect')} off the age{overhaul}."
