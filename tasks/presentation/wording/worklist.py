"""The reasons on the worklist."""

from tasks.presentation.formatting import chance, duration, sampled_chance
from tasks.presentation.wording.base import Wording
from tasks.presentation.wording.maintenance import doubtful_fit


def _a(percentage: str) -> str:
    """With its article: "a 5% chance", "an 8% chance", "under a 0.1% chance"."""
    if percentage[0] in "<>":
        return f"{'under' if percentage[0] == '<' else 'over'} a {percentage[1:]} chance"
    return f"{'an' if percentage.startswith(('8', '11%', '18%')) else 'a'} {percentage} chance"


def _risk(probability: float, upper: float, horizon: float, unit: str) -> str:
    text = f"{_a(chance(probability))} of failing within {duration(horizon, unit)}"
    if upper > max(2 * probability, probability + 0.01):
        text += f" (perhaps up to {chance(min(upper, 0.999))})"
    return text


def _replacing(age: float, due_in: float, unit: str) -> str:
    text = f"Replacing it at an age of {duration(age, unit)}"
    if due_in <= 0:
        return f"{text}, which it has passed,"
    return f"{text}, {duration(due_in, unit)} from now," if due_in < 0.99 * age else text


WORKLIST_WORDING = Wording(
    {
        "down": "It is down now, and its repair is still open.",
        "no_history": "It has too little history for a life distribution, so its risk is not known.",
        "error": "Its analysis failed, so its risk is not known.",
        "risk": lambda **risk: f"It has {_risk(**risk)}.",
        "risk_if_new": lambda **risk: f"Taken as new, it has {_risk(**risk)}.",
        "worsening": "Its failures are coming faster, so look for the cause.",
        "replace": lambda objective, saving, **timing: (
            f"{_replacing(**timing)} cuts its {objective} by {chance(saving)} against running to failure."
        ),
        "replace_for_reliability": lambda **timing: (
            f"{_replacing(**timing)} is what its minimum reliability asks."
        ),
        "may_not_pay": lambda odds: f"There is only {_a(sampled_chance(odds))} that this pays at all.",
        "unproven": lambda objective, odds: (
            f"On this record, planned replacement has only {_a(sampled_chance(odds))} of paying."
        ),
        "wear_unknown": "There are too few failures to tell whether it wears out.",
        "no_interval_pays": "No planned replacement would cut its {objective}.",
        "no_wear": "It shows no wear that replacing it would undo.",
        "not_priced": "Add its costs or downtimes to see if planned replacement pays.",
        "doubtful_fit": doubtful_fit,
    }
)
