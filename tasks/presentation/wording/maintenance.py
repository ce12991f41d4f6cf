"""The notes of `intervals`, `production` and `spares`."""

from collections.abc import Sequence

from tasks.presentation.wording.base import Wording

# The codes that cast doubt on an interval. The others give its reason or its assumptions.
INTERVAL_DOUBTS = frozenset({"doubtful_fit", "may_not_pay", "unproven", "only_claimants"})


def _takes(objective: str) -> str:
    return "costs" if objective == "cost" else "takes"


def settings_to_set(keys: Sequence[str]) -> str:
    needs_duration = " (a cost in parts needs a `duration`)" if keys[0].endswith("cost") else ""
    return f"set {' and '.join(f'`{key}`' for key in keys)}{needs_duration}"


INTERVAL_WORDING = Wording(
    {
        "no_distribution": "No advice: it has no life distribution.",
        "not_priced": lambda keys: f"No advice: {settings_to_set(keys)}.",
        "rate_not_priced": lambda keys: f"For its rate, {settings_to_set(keys)}.",
        "reliability_unreachable": "Even a new one falls short of the minimum reliability.",
        "reliability_limit_loses": lambda objective, job: (
            f"The minimum reliability sets the age, which {_takes(objective)} more than running to failure."
        ),
        "reliability_limit": "The age is set by the minimum reliability.",
        "full_mean_overstates": "This formula overstates each cycle, so its age does worse than it claims.",
        "full_mean_age": "Do not plan by it.",
        "unproven": "A planned {job} looks best, but on this record it is more likely to lose than to pay.",
        "may_not_pay": "A planned {job} looks best, but with so little data running to failure may well be "
        "as good.",
        "wears_out": lambda objective, job: (
            f"It wears out, and a planned {job} {_takes(objective)} less than a failure."
        ),
        "planned_no_cheaper": lambda objective, job: (
            f"A planned {job} {_takes(objective)} at least as much as a failure, so no interval helps."
        ),
        "no_wear": "Its chance of failing does not rise with age, so no interval helps.",
        "little_wear": lambda objective, job: (
            f"A planned {job} {_takes(objective)} too much for the little wear that it prevents, so no "
            "interval helps."
        ),
        "doubtful_fit": "Take care: {cause}.",
        "service_renews": "A service is taken to make the unit as good as new.",
        "only_claimants": "Only units that claimed are known, which overstates the need for services.",
    }
)
