"""What scenarios and the capital plan leave out, and why an asset is in the plan."""

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.caveats.maintenance import two_digits
from ramflow.internal.caveats.routine import job_name
from ramflow.internal.formatting import chance, counted, joined, listed

SCENARIO_CAVEATS = CaveatSection(
    "scenarios",
    {
        "no_outlook": "There is no forecast for a whole year, so there is nothing to compare.",
        "without_forecast": lambda names: f"Left out for want of a forecast: {listed(names)}.",
        "wear_not_known": lambda names: (
            f"The record cannot tell whether {listed(names)} wear, so replacing them is taken to change "
            "nothing. If they do wear, that is wrong."
        ),
        "job_not_known": lambda job: (
            f"The log cannot tell what another interval of {job_name(job)} would do."
        ),
        "job_extrapolated": lambda job: (
            f"The interval of {job_name(job)} lies beyond a third to twice today's, so its effect "
            "is a rough guess."
        ),
        "nothing_to_change": lambda key, names: (
            f"`{key}` changes nothing for {listed(names)}, as there is none today."
        ),
        "failures_not_priced": lambda amount, names: (
            f"The {amount} leaves out the failures of {listed(names)}, for which none is known."
        ),
        "jobs_not_priced": lambda amount, names: (
            f"The {amount} leaves out planned jobs of {listed(names)}, for which none is known."
        ),
        "cost_not_comparable": (
            "As the number of those jobs changes, there is no total cost. Set `preventive_cost` or "
            "`service_cost`."
        ),
        "needs_members": lambda names: (
            f"Its downtime needs a forecast and a `failure_time` for {listed(names)}."
        ),
        "not_simulated": lambda cause: (
            f"Its downtime takes the units for independent, with a crew each. {cause}"
        ),
        "not_computable": "{cause}",
        "error": "Its downtime could not be worked out: {cause}",
    },
)


def _avoids(years: int, kept: float, new: float) -> str:
    before, after = ("under 0.01" if each < 0.01 else two_digits(each) for each in (kept, new))
    return f"In {counted(years, 'year')}, expect {before} failures if it is kept, and {after} from a new one."


def _kind(attribute: str, level: str, ratio: float) -> str:
    kind = f"installed {level}" if attribute == "installed" else f"with {attribute} {level}"
    return f"Assets {kind} fail {ratio:.1f} times as often as is typical."


PLAN_REASONS = CaveatSection(
    "capital_plan",
    {
        "included": "The project file includes it.",
        "has_failed": lambda count: f"It has failed {'once' if count == 1 else f'{count:,} times'}.",
        "kind": _kind,
        "avoids": _avoids,
    },
)

PLAN_CAVEATS = CaveatSection(
    "capital_years",
    {
        "log_too_short": lambda years: (
            f"The log is too short to look {counted(years, 'year')} ahead, so there is no plan."
        ),
        "includes_do_not_fit": lambda names: (
            f"This budget has no room for {listed(names)}, which `include` names."
        ),
        "no_capital_cost": lambda names: (
            f"A column that their `capital_cost` needs is blank, so the plan leaves out {listed(names)}."
        ),
        "without_forecast": lambda names: f"Left out for want of a forecast: {listed(names)}.",
        "by_count": (
            "No failure has a cost, so the plan avoids the most failures. Set `failure_cost` to weigh them."
        ),
        "budget_left": "Part of the budget is left, since no other renewal would avoid failures.",
        "ageing": lambda rise: (
            f"Failures rise with the age since installation, by about {chance(rise)} a year."
        ),
        "no_ageing": "The assets' own records show no rise with age, so the later years add none.",
        "no_ages": "No dates of installation are known, so the later years add no ageing.",
        "renewed_as": lambda kinds: f"New assets are taken to have {joined(kinds)}.",
        "not_tested": (
            "The plan is not tested on the past: that takes two years of dated failures, and the "
            "fleet's model."
        ),
    },
)
