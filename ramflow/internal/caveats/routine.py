"""The notes of `routine_jobs` and `repair_effects`."""

from ramflow.internal.caveats.catalogue import CaveatSection, Sentence
from ramflow.internal.caveats.maintenance import far_from_log, two_digits
from ramflow.internal.formatting import chance, counted, duration, joined


def job_name(code: str | None) -> str:
    return "the routine job" if code is None else f'"{code}"'


def every(interval: float, unit: str, today: float | None = None) -> str:
    """To two digits, as no job keeps to its interval more closely."""
    text = f"every {duration(float(f'{interval:.2g}'), unit)}"
    return text if today is None else f"{text} in place of {two_digits(today)}"


def _rise(share: float) -> str:
    return f"{chance(share)} more" if share < 0.98 else f"{two_digits(1 + share)} times as many"


_UNFITTED: dict[str, Sentence] = {
    "few_failures": lambda failures, needed: (
        f"The log has {counted(failures, 'failure')} to judge by, and that takes at least {needed}."
    ),
    "many_groups": "Only the {most} groups with the most failures are fitted.",
    "error": "The fit failed: {cause}",
    "ungrouped": "This takes all these components to age alike. If they are of several kinds, put each in "
    "one of the `[groups]`.",
}

JOB_CAVEATS = CaveatSection(
    "routine_jobs",
    {
        **_UNFITTED,
        "few_jobs": "It takes at least {needed} jobs to judge by.",
        "no_interval": "Most components have had it only once, so the log is too short to show its interval.",
        "nearly_daily": "It is done nearly every day, so there is no time without it to compare.",
        "many_kinds": "Only the {most} commonest kinds of job are judged.",
        "helps": lambda rise, minor: (
            f"{'Minor failures' if minor else 'Failures'} are rarer after the job, and build up until the "
            f"next. At twice the interval, expect {_rise(rise)}."
        ),
        "no_effect": "Failures come as often just after the job as just before the next.",
        "unclear": lambda failures: (
            f"The log's {counted(failures, 'failure')} show neither that it helps nor that it does nothing."
        ),
        "harms": "Failures come faster in the days after the job, beyond late bookings, seasons and bad "
        "spells. Look at how it is done before changing its interval.",
        "peak_after": "Failures are highest around a visit. That does not show that visits cause them, as "
        "the peak is as high just before, or is over in the time it takes to book what a visit found. It "
        "hides any good that the job does. Book such faults on the job's own day.",
        "lapsed": "It is no longer done, so there is no interval to advise.",
        "on_demand": "Its gaps are as uneven as chance, so it seems to be done when needed, and has no "
        "interval to advise.",
        "sampled": "This rests on the latest events of {components:,} of the components.",
        "together": lambda jobs: (
            f"It is done on the same visits as {joined(list(map(job_name, jobs)))}, so they are judged and "
            "priced as one."
        ),
        "finds_failures": "Failures booked on its day: {found:,}, which is more than chance.",
        "not_lengthened": "It finds faults, so no longer interval is advised.",
        "trial_shorter": "A log is no experiment, so try this on some components first.",
        "trial_longer": "Try this on some components first, and do not stop the job: the law or a warranty "
        "may ask for it, or it may guard against what the log does not show.",
        "by_downtime": "This weighs downtime alone. To weigh costs, set `service_cost` and `failure_cost`.",
        "cost_from_log": "The cost of a failure is taken from the log. Set `failure_cost` if that leaves out "
        "lost output.",
        "not_priced": "For advice on the interval, set `service_cost` and `failure_cost`.",
        "far_from_log": far_from_log,
        "no_code": "These jobs have no code, so all count as one kind. If a column tells them apart, name it "
        "in `columns.job_code`.",
    },
)

REPAIR_CAVEATS = CaveatSection(
    "repair_effects",
    {
        **_UNFITTED,
        "few_repeats": "Too few failures end a known running time to tell what a repair restores.",
        "no_wear": "Failures are not shown to come faster with age, so the effects say little.",
        "falls_short": lambda effect: (
            f"A repair takes off about {chance(effect, certain=True)} of the age. The life distributions "
            "take it to be as good as new, which may be why they fit poorly."
        ),
    },
)
