"""The notes of `changes`, and what other tables say of a change that they follow."""

from ramflow.internal.caveats.catalogue import CaveatSection, Sentence
from ramflow.internal.formatting import chance, duration


def _allowance(reason: str) -> Sentence:
    return lambda factor: (
        f"{reason}, so {chance(abs(1 - factor))} {'fewer' if factor < 1 else 'more'} failures were to be "
        "expected anyway."
        if factor < 1.98
        else f"{reason}, so {factor:.1f} times as many failures were to be expected anyway."
    )


FOLLOWED: dict[str, Sentence] = {
    "since_change": "Its figures rest on the lives since the change of {date}.",
    "since_change_in_mode": 'Its figures rest on the lives since "{mode}" changed on {date}, but the fits of '
    "its other modes keep the earlier lives.",
    "mode_since_change": 'The fit of "{mode}" rests on the lives since the change of {date}.',
}

CHANGE_CAVEATS = CaveatSection(
    "changes",
    {
        "nothing_since": "The log has no running time of these components after that date.",
        "nothing_before": "These components did not run before that date, so there is nothing to compare.",
        "no_failures": "There are no such failures, before or after, so there is nothing to compare.",
        "no_failures_before": "There were no such failures before, so the rates have no ratio.",
        "bad_spell": _allowance("It came after a bad spell"),
        "worst_of_fleet": _allowance("These components were among the worst, partly by chance"),
        "peers_moved": _allowance("The rate of the untouched components moved too"),
        "earlier_trend": _allowance("The rate was on the move before it"),
        "wait": lambda wait, unit: f"Wait about {duration(wait, unit)} more.",
        "cannot_wait": "Waiting will not settle it: a later change followed, or they no longer run.",
        "silent": "Some or all of these components have no failure in the log since, so they may have left "
        "service, or the log may have ended. If so, set `retired` or `as_of`.",
        "may_be_gradual": "It may have come gradually, and not in one step.",
        "at_renewal": "These parts wear, so it is taken to reach each at its next renewal.",
        "followed": "Fits, forecast and advice rest on the lives since.",
        "followed_for_mode": "The fit of this mode rests on the lives since. It moves the rate of all "
        "failures too little for the forecast to follow.",
        "not_sure_enough": "The fits keep the earlier lives until the change is large and sure enough.",
        "not_followed": "`follow_changes` is off, so the fits keep the earlier lives.",
        "no_cost": "No cost of a failure is known. Set `failure_cost`.",
    },
)
