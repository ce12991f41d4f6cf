"""The caveats on a product's figures, each under the status that it gives."""

import math
from collections.abc import Callable, Iterable
from datetime import datetime

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.formatting import amount, counted, duration, figure, joined


def _cover(limits: Iterable[tuple[float, str]]) -> str:
    return " or ".join(f"{figure(limit)} {unit}" for limit, unit in limits)


def _beyond_data(limits: Iterable[tuple[float, str, float]]) -> str:
    far = (f"{figure(limit)} {unit} against {figure(reach)}" for limit, unit, reach in limits)
    return f"The cover goes far beyond the data, which bounds cannot allow for: {', and '.join(far)}."


def _averaged(weights: Iterable[tuple[float, str]]) -> str:
    shares = [f"{name} {weight:.0%}" for weight, name in weights if weight >= 0.05]
    return f"Rival models are averaged, by how well each explains the claims: {', '.join(shares)}."


def _bad_batch(months: Iterable[tuple[datetime, float]]) -> str:
    named = [
        f"{month:%B %Y}" + (f" ({ratio:.1f} times the others)" if math.isfinite(ratio) else "")
        for month, ratio in months
    ]
    return f"Units sold in {joined(named)} claim more at the same ages. The reserve treats all months alike."


def _months(first: datetime, last: datetime) -> str:
    return f"in {first:%B %Y}" if first == last else f"from {first:%B %Y} to {last:%B %Y}"


def _rise(going_on: bool) -> Callable[..., str]:
    def sentences(
        part: str | None,
        months: tuple[datetime, datetime],
        made: int,
        expected: float,
        cause: str,
        sure: bool,
        sold: tuple[datetime, datetime],
        age: tuple[float, str],
    ) -> str:
        claims = "Claims" if part is None else f'Claims for "{part}"'
        when = f"have been high since {months[0]:%B %Y}" if going_on else f"were high {_months(*months)}"
        where = {
            "date": "They rose in units of every age, as from a fault that began on a date",
            "batch": f"They come from units sold {_months(*sold)}, as from a bad batch",
            "age": f"They come from units older than {duration(*age)}, as from wear",
        }[cause]
        due = f"{expected:,.0f} were" if expected >= 1.5 else "one at most was"
        doubt = "" if sure else ", though that is not yet clear"
        return f"{claims} {when}: {made:,} came, where {due} expected. {where}{doubt}."

    return sentences


def _goes_on(reserve: float, added: float) -> str:
    if math.isnan(reserve):
        return "The figures take this to go on."
    without = amount(max(reserve - added, 0))
    return f"The reserve of {amount(reserve)} takes this to go on. If it stopped today, {without} would do."


def _unseen(limits: Iterable[tuple[float, str, float]]) -> str:
    reach = joined([f"{figure(seen)} {unit}" for _, unit, seen in limits])
    return f"This is extrapolation: the claims reach only {reach}. Later wear could exceed the bounds."


def _at_most(claims: float, reserve: float) -> str:
    money = "" if math.isnan(reserve) else f", and the reserve at most {amount(reserve)}"
    return f"A unit will have at most {figure(claims)} claims{money}."


def _cost_by_age(ending: str) -> Callable[..., str]:
    return lambda new, old, age, unit: (
        f"A claim costs {figure(new)} on a new unit and {figure(old)} at {duration(age, unit)}, {ending}."
    )


def _missing_claims(side: str) -> Callable[..., str]:
    return lambda date, expected: (
        f"There is no claim {side} {date:%Y-%m-%d}, when about {figure(expected)} were to be expected. "
        "If claims are missing, the cost is understated."
    )


_SALES_MISSING = "If sales are missing, the cost is overstated."
_OUTSIDE = "Claims outside the cover sold are left out: {outside:,} of {claims:,}."
_DISTRIBUTION = "Distribution of {kind}: {note}"
_NO_DISTRIBUTION = {
    "no_claims": "there are no claims",
    "no_fit": "none fits the claims",
    "no_readings": "no claim has an odometer reading",
}

PRODUCT_CAVEATS = CaveatSection(
    "products",
    statuses={
        "error": "The analysis failed: {cause}",
        "no_claims": "No claim is on record inside the cover.",
        "not_priced": {
            "no_cover": "There is no cover to price: set `age_limits` or `usage_limits`.",
            "no_distribution": lambda kind, reason: (
                f"There is no distribution of {kind}: {_NO_DISTRIBUTION[reason]}. Give one as `{kind}`."
            ),
            "process_not_fitted": "The usage_rate model could not be fitted: {reason}.",
            "rivals_not_fitted": "The rival models could not be fitted: {reason}.",
            "no_usage_rates": "Too few claims have an odometer reading to price a limit on usage.",
            "too_many_lives": "The cover holds thousands of lives; check the units.",
            "runaway": "Carried this far, it gives over {most} claims a unit, which is no forecast.",
            "only_cover_sold": "With so few claims, only the cover sold is priced.",
            "refuted": "No figure is given, because {model} is far from the claims made.",
        },
        "claimants_only": "Only units that claimed are known, so every unit is taken to have claimed. That "
        "overstates the cost, perhaps many times over: add a sales input.",
        "check_records": {
            "outside_cover": _OUTSIDE,
            "more_claimants_than_sales": "{claimants:,} units claimed, but only {sold:,} were sold. "
            + _SALES_MISSING,
            "units_not_in_sales": "{claims:,} claims are on units that the sales do not seem to hold. "
            + _SALES_MISSING,
            "claims_stop_short": lambda end, unit: (
                f"Claims stop short at {figure(end)} {unit}. If the cover ended there, set `sold_cover` to "
                f"that, or the cost is understated."
            ),
            "claims_start_late": _missing_claims("before"),
            "claims_end_early": _missing_claims("after"),
            "thin_months": "The last months have fewer claims than the earlier ones suggest. If claims are "
            "filed late, the reserve is understated: add a `reported` column, or set `reporting_lag` (0 if "
            "they are not).",
            "lag_cut_short": "Reporting delays are long for so short a record, so longer ones may be yet to "
            "show. If so, the reserve is understated.",
        },
        "alarm": {"alarm": _rise(going_on=True), "goes_on": _goes_on},
        "poor_fit": {
            "misfit": lambda expected, made, within: (
                f"This model does not match the claims: it expects {figure(expected)} so far"
                f"{f' within {_cover(within)}' if within else ''}, and {made:,} were made."
            ),
            "distribution_rejected": _DISTRIBUTION,
            "cost_by_age_ignored": _cost_by_age("but the model that is set uses one mean cost"),
            "lag_ignored": lambda mean, unit: (
                f"Claims are reported {duration(mean, unit)} late on average, and the model that is set "
                f"allows for that only with `reporting_lag`. The reserve is understated."
            ),
            "rivals_disagree": lambda model, reserve: (
                f"The settings call for {model}, but models that follow the claims more freely put the "
                f"reserve at {amount(reserve)}."
            ),
            "backtest_missed": "Fitted as of earlier dates, the bounds missed the claims that came in "
            "{missed} of {cutoffs} trials.",
        },
        "bad_batch": _bad_batch,
        "beyond_data": _beyond_data,
        "extrapolated": {
            "extrapolated": lambda share, age, unit: (
                f"{share:.0%} of the reserve falls after {duration(age, unit)}, an age that only one unit in "
                f"ten has reached. Wear that starts later would not show yet, and could exceed the bounds."
            ),
            "wear_not_ruled_out": lambda share, age, unit: (
                f"Only one unit in ten has reached {duration(age, unit)}. The claims do not rule out wear "
                f"after that: the upper bound on its cost is {share:.0%} of the reserve."
            ),
        },
        "dependent": "Age and usage are dependent (Kendall's tau {tau:.2f}), and this model takes them as "
        "independent; usage_rate does not.",
        "few_claims": "There are only {claims} claims to go by.",
        "one_model": "The rival models could not be fitted, so the bounds take {model} to be right.",
        "assumed_cover": {
            "assumed_cover": lambda cover: (
                f"Units are taken to have been sold with cover of {_cover(cover)}; "
                "set `sold_cover` to say what it was."
            ),
            "no_limits": lambda cover: (
                f"No limits are set, so the cover priced is one that just holds the claims: {_cover(cover)}. "
                "Set `age_limits` or `usage_limits`."
            ),
            "unknown_cover": "The cover sold is unknown, so there is no reserve, and every failure is taken "
            "to have been claimed at any age. Set `sold_cover`.",
        },
        "no_cost": "The cost of a claim is unknown: set `claim_cost`.",
        "given": "The parameters are given, not fitted.",
    },
    remarks={
        "borrowed": lambda products: (
            f"Its figures are borrowed from {counted(products, 'other product')}, scaled by its own record."
        ),
        "at_most": _at_most,
        "steady_rate": "That bound takes claims to come at a steady rate, and none to be missing.",
        "past_alarm": _rise(going_on=False),
        "fitted_without": "The models are fitted without the {claims:,} claims that the fault has added.",
        "with_fault": "It takes the fault behind the alarm to go on.",
        "extension_unseen": _unseen,
        "explained_by": 'By itself "{attribute}" stands out, but "{other}" accounts for that.',
        "as_likely": '"{attribute}" goes with "{other}", and the claims cannot tell which is the cause.',
        "units_unknown": "The sales do not give it for the units that never claimed, so it has no rate.",
        "few_outside_cover": _OUTSIDE,
        "no_units": "Claims name no unit, so the distributions of age and usage take each for a first claim.",
        "charted": "The claims come from a Nevada chart that runs to {last_day:%Y-%m-%d}.",
        "unnamed_units": lambda claims: (
            f"No unit is named in {counted(claims, 'claim')}, so each is taken for a unit of its own."
        ),
        "usage_estimated": lambda claims: (
            f"Usage is estimated for {counted(claims, 'claim')} with no odometer reading."
        ),
        "mean_cost": lambda claims: f"The cost of a claim is the mean of {counted(claims, 'stated cost')}.",
        "undercounts_repeats": "This model cannot exceed 1.645 claims, and undercounts repeats.",
        "no_service_effect": "Services are taken to prevent nothing; set `service_effect` to see if they "
        "pay.",
        "more_services": "More services may cost less still; raise `max_services`.",
        "no_reserve": "There is no reserve without a distribution of age.",
        "renewal_not_fitted": "usage_rate is reported, because renewal lacks a distribution.",
        "renewal_fits_worse": "usage_rate is reported, because it matches the claims better than renewal.",
        "renewal_needs_independence": "usage_rate is reported, because age and usage are not independent.",
        "models_disagree": lambda model, claims: (
            f"The models disagree: {model} gives {figure(claims)} claims."
        ),
        "distribution": _DISTRIBUTION,
        "averaged": _averaged,
        "cost_by_age": _cost_by_age("and is priced by age"),
        "reporting_lag": lambda mean, unit: (
            f"Claims are reported {duration(mean, unit)} late on average, which is allowed for."
        ),
        "unwatched_ages": lambda age, unit: (
            f"Only one unit in ten has reached {duration(age, unit)}, so wear after that would not show yet."
        ),
    },
)
