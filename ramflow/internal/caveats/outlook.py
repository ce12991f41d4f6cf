"""What the outlooks leave out."""

from ramflow.internal.caveats.catalogue import CaveatSection, Sentence
from ramflow.internal.formatting import chance, counted, duration, figure, listed


def _no_register(first_failures: float, span: str) -> str:
    recently = f" Lately, first failures have come at about {first_failures:,.0f} in {span}."
    return (
        "There is no asset register, so assets that have never failed are missing from all forecasts."
        + (recently if first_failures >= 1 else "")
        + ' To include them, add an input with kind = "assets".'
    )


def _beyond_the_log(periods: int, period: str) -> str:
    length = counted(periods, period)
    return f"The log covers only {length}, so the later {period}s are uncertain beyond their bounds."


def _too_short(span: float, unit: str, periods: int, period: str) -> str:
    ahead = f"to look more than {counted(periods, period)} ahead" if periods else "for an outlook"
    return f"The log covers only {duration(span, unit)}, which is too short {ahead}."


def _current_interval(components: int, jobs: float, span: str) -> str:
    return (
        f"It allows for the `current_interval` of {counted(components, 'component')}. That takes about "
        f"{figure(jobs)} planned jobs in {span}, whose cost and downtime are left out."
    )


_FOR_ANY_PERIOD: dict[str, Sentence] = {
    "without_forecast": lambda names: f"Left out for want of a forecast: {listed(names)}.",
    "partly_known": lambda amount, names: (
        f"The {amount} leaves out {listed(names)}, for which none is known."
    ),
    "with_minor": lambda share: f"About {chance(share)} of these failures are minor.",
    "trend_not_continued": lambda rising: (
        f"The failure rate has {'risen' if rising else 'fallen'} over the whole log. The outlook stays "
        f"at today's level."
    ),
}

OUTLOOK_CAVEATS = CaveatSection(
    "outlook",
    _FOR_ANY_PERIOD
    | {
        "no_register": lambda per_period, length, unit: _no_register(per_period, duration(length, unit)),
        "beyond_the_log": lambda periods: _beyond_the_log(periods, "period"),
        "log_too_short": lambda **log: _too_short(**log, period="period"),
        "current_interval": lambda **stated: _current_interval(**stated, span="the 12 periods"),
    },
)

YEAR_OUTLOOK_CAVEATS = CaveatSection(
    "year_outlook",
    _FOR_ANY_PERIOD
    | {
        "no_register": lambda per_period, **_: _no_register(12 * per_period, "a year"),
        "beyond_the_log": lambda periods: _beyond_the_log(periods, "month"),
        "log_too_short": lambda **log: _too_short(**log, period="month"),
        "current_interval": lambda **stated: _current_interval(**stated, span="the year"),
    },
)
