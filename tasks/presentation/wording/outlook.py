"""What the outlook leaves out."""

from tasks.presentation.formatting import counted, figure, listed
from tasks.presentation.wording.base import Wording


def _no_register(first_failures: float) -> str:
    recently = f" Lately about {figure(first_failures)} per period have failed for the first time."
    return (
        "There is no asset register, so assets that have never failed are missing from all forecasts."
        + (recently if first_failures else "")
        + ' To include them, add an input with kind = "assets".'
    )


def _beyond_the_log(periods: int) -> str:
    length = f"only {counted(periods, 'period')}" if periods else "less than one period"
    return f"The log covers {length}, so the later periods are uncertain beyond their bounds."


OUTLOOK_WORDING = Wording(
    {
        "without_forecast": lambda names: f"Left out for want of a forecast: {listed(names)}.",
        "no_register": _no_register,
        "partly_known": lambda amount, names: (
            f"The {amount} leaves out {listed(names)}, for which none is known."
        ),
        "beyond_the_log": _beyond_the_log,
    }
)
