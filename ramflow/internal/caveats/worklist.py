"""The reasons on the worklist."""

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.caveats.changes import FOLLOWED
from ramflow.internal.caveats.maintenance import doubtful_fit, two_digits, wearing_modes
from ramflow.internal.caveats.routine import every, job_name
from ramflow.internal.formatting import chance, counted, duration, money, percent, sampled_chance
from ramflow.internal.units import SECONDS

_SEVERAL = 1.5  # failures, from which the chance of a first says too little


def _a(percentage: str) -> str:
    """With its article: "a 5% chance", "an 8% chance", "under a 0.1% chance"."""
    if percentage[0] in "<>":
        return f"{'under' if percentage[0] == '<' else 'over'} a {percentage[1:]} chance"
    return f"{'an' if percentage.startswith(('8', '11%', '18%')) else 'a'} {percentage} chance"


def _risk(probability: float, upper: float, expected: float, horizon: float, unit: str) -> str:
    text = f"{_a(chance(probability))} of failing within {duration(horizon, unit)}"
    if upper > max(2 * probability, probability + 0.01):
        text += f" (perhaps up to {chance(min(upper, 0.999))})"
    if expected >= _SEVERAL:
        text += f", with about {two_digits(expected)} failures to expect"
    return text


def _lot_risk(expected: float, units: int, horizon: float, unit: str) -> str:
    number = "fewer than 0.01" if expected < 0.01 else f"about {two_digits(expected)}"
    failures = "failure" if 0.995 <= expected < 1.05 else "failures"
    return f"Among its {units:,} units, expect {number} {failures} within {duration(horizon, unit)}."


def _peers(ratio: float, attribute: str | None, level: str | None) -> str:
    cause = f"; {attribute}: {level}" if level else ""
    return f"It fails {two_digits(ratio)} times as often as its peers{cause}."


def _loss(value: float, unit: str | None, currency: str | None) -> str:
    """A cost has no unit. A downtime of less than its unit is told in a smaller one."""
    if not unit:
        return money(value, currency)
    seconds = value * SECONDS[unit]
    if value >= 1:
        return duration(value, unit)
    smaller = next((each for each in ("days", "hours") if seconds >= SECONDS[each]), None)
    return duration(seconds / SECONDS[smaller], smaller) if smaller else duration(seconds / 60, "minutes")


def _failure(loss: float, unit: str | None, currency: str | None = None) -> str:
    return f"A failure {'stops it for' if unit else 'costs'} {_loss(loss, unit, currency)}"


def _shrunk(loss: float, unit: str | None, currency: str | None, mean: float, count: int) -> str:
    own = "its one failure on record came to" if count == 1 else f"its {count} on record average"
    return (
        f"{_failure(loss, unit, currency)}, going by the fleet as well: {own} {_loss(mean, unit, currency)}."
    )


def _redundancy(weight: float, cost: float | None, bill: float, currency: str | None) -> str:
    if cost is None:
        saved = "the lost output, but not the repair bill, which is not known"
    elif bill == 0:
        saved = "that cost, all taken as lost output; to count the repair bill, give `labour` and `part`"
    else:
        output, repair = money(cost - bill, currency), money(bill, currency)
        saved = f"the lost output of {output}, but not the repair bill of {repair}"
    return (
        f"Its outage stops its system only {percent(weight)} of the time, so redundancy saves "
        f"{percent(1 - weight)} of {saved}."
    )


def _repeats(repeats: int, repairs: int, days: int, expected: float) -> str:
    return (
        f"After {repeats} of its last {repairs} repairs it failed again within {counted(days, 'day')}, where "
        f"chance would give {two_digits(expected)}. Check the diagnosis, the parts and the work."
    )


def _replacing(timing: str, age: float, due_in: float, unit: str) -> str:
    text = f"Replacing it {timing.format(duration(age, unit))}"
    if due_in <= 0:
        return f"{text}, which it has passed,"
    return f"{text}, {duration(due_in, unit)} from now," if due_in < 0.99 * age else text


def _doing(verb: str, timing: str, age: float, due_in: float, unit: str) -> str:
    return f"{verb} {timing.format(duration(age, unit))}" + (", starting now" if due_in <= 0 else "")


def _service(job: str | None, advised: float, today: float, unit: str, objective: str, saving: float) -> str:
    if advised == today:
        return f"Keep up {job_name(job)} {every(today, unit)}, which helps."
    return (
        f"Try {job_name(job)} {every(advised, unit, today)}, which should cut the {objective} of that job "
        f"and the failures by {chance(saving)}."
    )


def _not_priced(ways: tuple[tuple[str, ...], ...]) -> str:
    keys = ", or ".join(" and ".join(f"`{key}`" for key in way) for way in ways)
    return f"To see if planned replacement pays, set {keys}."


WORKLIST_REASONS = CaveatSection(
    "worklist",
    {
        "down": "It is down now, and its repair is still open.",
        "no_history": "It has too little history, so its risk is not known.",
        "error": "Its analysis failed, so its risk is not known.",
        "risk": lambda **risk: f"It has {_risk(**risk)}.",
        "risk_if_new": lambda **risk: f"Taken as new, it has {_risk(**risk)}.",
        "no_use_rate": "Its risk is not known without its rate of use: set `use_rate`, or add readings.",
        "lot_risk": _lot_risk,
        "peers": _peers,
        "peers_by_attribute": "Components like it fail more often; {attribute}: {level}.",
        "loss": lambda **loss: f"{_failure(**loss)}.",
        "loss_shrunk": _shrunk,
        "loss_borrowed": lambda **loss: f"{_failure(**loss)}, going by the rest of the fleet.",
        "ranked_apart": "Set `{key}` to rank it with those that have one.",
        "weight": _redundancy,
        "repeats": _repeats,
        **FOLLOWED,
        "bad_actor": "Inspect it, and look for the cause.",
        "worsening": "Its failures are coming faster, so look for the cause.",
        "replace": lambda objective, saving, sure, today, **timing: (
            f"{_replacing(**timing)} {'cuts' if sure else 'should cut'} its {objective} by {chance(saving)} "
            f"against {'its `current_interval`' if today else 'running to failure'}."
        ),
        "replace_as_today": lambda **timing: (
            f"{_replacing(**timing)} is no better than its `current_interval`."
        ),
        "stop_replacing": lambda objective, saving: (
            f"Running to failure would cut its {objective} by {chance(saving)} against its "
            f"`current_interval`."
        ),
        "idle": "It is an idle spare, so there is nothing to do until it runs.",
        "replace_for_reliability": lambda **timing: (
            f"{_replacing(**timing)} is what its minimum reliability asks."
        ),
        "may_not_pay": lambda odds: f"There is only {_a(sampled_chance(odds))} that this pays at all.",
        "unproven": lambda odds: (
            f"On this record, planned replacement has only {_a(sampled_chance(odds))} of paying."
        ),
        "wear_unknown": "There are too few failures to tell whether it wears out.",
        "lot_overdue": lambda units: f"Units past that age: {units:,}.",
        "wearing_modes": wearing_modes,
        "refuted": "On the lives recorded, the interval that its distribution suggests would not have paid.",
        "no_interval_pays": "No planned replacement is shown to cut its {objective}.",
        "fleet_no_wear": "Across the fleet, the risk does not rise with the time since a repair, so "
        "replacing at a set age is unlikely to help.",
        "fleet_wears": "The fleet shows wear, but its own failures are too few for an interval: put like "
        "components in one of the `[groups]`.",
        "too_few_alone": "Its own failures are too few to show wear: put like components in one of the "
        "`[groups]`.",
        "routine_not_judged": "Keep up any routine jobs: the log shows none to judge.",
        "service": _service,
        "overhaul": lambda saving, objective, **timing: (
            f"{_doing('Overhaul it', **timing)}, as repairs leave it worn."
            + (f" That should cut its {objective} by {chance(saving)} against today." if saving else "")
        ),
        "test": lambda wanted, **timing: (
            f"{_doing('Test it', **timing)}, so that it is ready {percent(wanted)} of the time."
        ),
        "logged_cost": lambda cost, currency: (
            f'In the log a planned replacement costs {money(cost, currency)}: preventive_cost = "log" takes '
            "that."
        ),
        "no_wear": "It shows no wear that replacing it would undo.",
        "not_priced": _not_priced,
        "doubtful_fit": doubtful_fit,
    },
)
