"""What the outlook leaves out."""

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.formatting import counted, duration, figure, listed


def _no_register(first_failures: float, horizon: float, unit: str) -> str:
    recently = (
        f" Lately, first failures have come at about {first_failures:,.0f} in {duration(horizon, unit)}."
    )
    return (
        "There is no asset register, so assets that have never failed are missing from all forecasts."
        + (recently if first_failures >= 1 else "")
        + ' To include them, add an input with kind = "assets".'
    )


def _beyond_the_log(periods: int) -> str:
    length = f"only {counted(periods, 'period')}" if periods else "less than one period"
    return f"The log covers {length}, so the later periods are uncertain beyond their bounds."


OUTLOOK_CAVEATS = CaveatSection(
    "outlook",
    {
        "without_forecast": lambda names: f"Left out for want of a forecast: {listed(names)}.",
        "no_register": _no_register,
        "partly_known": lambda amount, names: (
            f"The {amount} leaves out {listed(names)}, for which none is known."
        ),
        "beyond_the_log": _beyond_the_log,
        "trend_not_continued": lambda rising: (
            f"The failure rate has {'risen' if rising else 'fallen'} over the whole log. The outlook stays "
            f"at today's level."
        ),
        "current_interval": lambda components, jobs, periods: (
            f"It allows for the `current_interval` of {counted(components, 'component')}. That takes about "
            f"{figure(jobs)} planned replacements in the {periods} periods, whose cost and downtime are left "
            f"out."
        ),
    },
)
