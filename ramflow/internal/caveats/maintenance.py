"""The notes of `intervals`, `production` and `spares`."""

from collections.abc import Callable, Sequence

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.caveats.changes import FOLLOWED
from ramflow.internal.formatting import duration, figure, listed, percent

# A clause for each result of `tasks.analysis.advice.fit_doubts`.
DOUBTS = {
    "worsening": "failures are coming faster, so the distribution is optimistic",
    "improving": "failures are coming more slowly, so the distribution is pessimistic",
    "model_has_trend": "its distribution is that of another component, whose failures show a trend",
    "few_failures": "the distribution rests on very few failures",
    "no_maximum": "the data do not settle the distribution",
    "heavy_censoring": "few lives ended in failure, so the distribution is an extrapolation",
    "extrapolated": "the mean life lies far beyond the longest on record",
    "unlike_group": "it is unlike the rest of its group",
    "failed_assets_only": "its group lacks the assets that never failed",
    "degenerate": "the fit is degenerate",
    "simpler_family": "the distribution asked for could not be fitted",
    "heavy_ties": "many recorded times are equal",
    "poor_fit": "a test rejects the distribution",
    "implausible": "the distribution has lives below zero, or no finite mean",
    "approximate": "the distribution's uncertainty is only roughly known",
    "not_converged": "the sampler did not converge",
    "wear_not_known": "so few failures cannot show whether it wears out",
}


def doubt(cause: str) -> str:
    return DOUBTS.get(cause, "the distribution is in doubt")


def doubtful_fit(cause: str) -> str:
    return f"Take care: {doubt(cause)}."


def two_digits(number: float) -> str:
    return figure(float(f"{number:.2g}"))


def far_from_log(key: str, stated: float, logged: float) -> str:
    return f"Check `{key}`: it is {figure(stated)}, and the log shows about {two_digits(logged)}."


def wearing_modes(modes: Sequence[str]) -> str:
    return f"This counts only on preventing what wears out: {listed(modes)}. Its other failures go on."


def _naming(sentence: str) -> Callable[[Sequence[str]], str]:
    return lambda names: sentence.format(listed(names))


def _takes(objective: str) -> str:
    return "costs" if objective == "cost" else "takes"


def settings_to_set(keys: Sequence[str]) -> str:
    needs_duration = " (a cost in parts needs a `duration`)" if keys[0].endswith("cost") else ""
    return f"set {' and '.join(f'`{key}`' for key in keys)}{needs_duration}"


INTERVAL_CAVEATS = CaveatSection(
    "intervals",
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
        "likely_to_pay": "Its own record does not prove wear, but a planned {job} is likely to pay.",
        "idle": "It is an idle spare, so there is no advice. The figures are for when it runs.",
        "today_not_priced": "The log has planned renewals. Set `current_interval` to see the saving against "
        "those.",
        "planned_no_cheaper": lambda objective, job: (
            f"A planned {job} {_takes(objective)} at least as much as a failure, so no interval helps."
        ),
        "no_wear": "Its chance of failing does not rise with age, so no interval helps.",
        "little_wear": lambda objective, job: (
            f"A planned {job} {_takes(objective)} too much for the little wear that it prevents, so no "
            "interval helps."
        ),
        "no_wear_shown": "Its record does not show wear, so no interval is likely to help.",
        "too_little_shown": "It may wear, but its record shows too little of that for a planned {job} to pay "
        "on average.",
        "refuted": "The fitted distribution suggests an interval, but on the lives recorded it would have "
        "done worse than running to failure.",
        "no_age_on_record": "No age is shown to pay.",
        "by_record": "The distribution does not fit the record, so these figures come from the record's own "
        "Kaplan-Meier curve.",
        "rounded_times": "Many failures share one age. If that is when they were found, they came earlier "
        "and the saving is overstated: give each one's interval with `time_end`.",
        "wearing_modes": wearing_modes,
        "priced_by_mode": lambda objective, ratio: (
            f"By the log, a failure by wear {_takes(objective)} {two_digits(ratio)} "
            "times as much as another, and each is counted at that."
        ),
        "repairs_not_known": "No advice: there are too few failures to tell what a repair restores. Put like "
        "components in a group, or give the distribution.",
        "availability_limit": "The interval is the longest that keeps `min_availability`. The rate is the "
        "share of time that it has failed unseen.",
        "repairs_fall_short": "This takes a repair to be as good as new, which the log denies. Try policy = "
        '"overhaul".',
        "far_from_log": far_from_log,
        "cost_from_log": "The cost of a failure is taken from the log. Set `failure_cost` if that leaves out "
        "lost output.",
        "no_use_rate": "Its rate of use is not known, so it has no due date and no rate per unit of time. "
        "Set `use_rate`, or add meter readings.",
        "doubtful_fit": doubtful_fit,
        **FOLLOWED,
        "service_renews": "A service is taken to make the unit as good as new.",
        "service_effect": "A service is taken to remove {effect:.0%} of the age gained since the last.",
        "no_service_pays": "No number of services saves more in claims than it costs.",
        "only_claimants": "Only units that claimed are known, which overstates the need for services.",
    },
)

PRODUCTION_CAVEATS = CaveatSection(
    "production",
    {
        "current": "Each is replaced at its `current_interval`, or else at failure.",
        "current_unplanned": "No `current_interval` is set, so each is replaced at failure.",
        "run_to_failure": "Nothing is replaced before it fails.",
        "advised": "Each is replaced for the least downtime.",
        "least_cost": "Each is replaced for the least cost.",
        "full_mean_at_mttf": "What `full_mean` claims for replacing at the mean life, which is too high.",
        "full_mean_claimed": "What `full_mean` claims for its own ages, which is too high.",
        "full_mean_actual": "What the ages of `full_mean` would really give.",
        "planned_work": lambda share: (
            f"The planned work in the log goes on, and takes {percent(share)} of the running time; the "
            "availability in `systems` counts failures only."
        ),
        "planned_work_scheduled": "If `scheduled_time` leaves that work out already, add it back.",
        "planned_work_unknown": "The log has planned work, but does not show how long that stops the system.",
        "kept_as_today": _naming("These have no such advice, so they are maintained as today: {}."),
        "see_caveats": _naming("See the caveats on {}."),
        "needs_unit": _naming("This needs a unit in service for {}."),
        "needs_distribution": _naming("This needs a life distribution for {}."),
        "needs_use_rate": _naming("This needs meter readings or a `use_rate` for {}."),
        "needs_failure_time": _naming("This needs `failure_time` for {}."),
        "needs_preventive_time": _naming("This needs `preventive_time` for {}."),
        "not_computable": "{cause}",
    },
)

SPARES_CAVEATS = CaveatSection(
    "spares",
    {
        "no_forecast": "It has no forecast.",
        "members_without_forecast": _naming("There is no forecast for {}."),
        "uncountable": "The distribution is too uncertain, or its lives too short, to count the failures.",
        "follows_trend": "Its failures are coming faster, and the count follows that trend.",
        "long_extrapolation": "That is a long extrapolation.",
        "doubtful_fit": doubtful_fit,
        "beyond_record": "The lead time takes its units far beyond their present ages. The stock has a "
        "margin for that, but not for wear that has yet to show.",
        "mostly_allowance": "Most of the stock is an allowance for what the data leave open.",
        "repair_not_counted": "The repair now under way is not counted.",
        "age_unknown": "Its age is unknown, so it is taken as new.",
        "as_advised": lambda timing, age, unit: (
            f"It is replaced {timing.format(duration(age, unit))}, as advised, and the stock covers that too."
        ),
        "as_today": "It is replaced at its `current_interval`, and the stock covers that too.",
        "overhauls_not_counted": "The stock is for the failures of today's practice, and leaves out "
        "overhauls.",
        "planned_not_counted": "Replacing it at its `current_interval` is not advised, so it is not counted.",
        "renewals_not_counted": "If the planned renewals in the log use spares too, set `current_interval`.",
        "see_caveats": _naming("See the caveats on {}."),
    },
)
