"""The notes of `systems`."""

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.caveats.maintenance import doubt
from ramflow.internal.formatting import duration, listed

SYSTEM_CAVEATS = CaveatSection(
    "systems",
    statuses={
        "error": "The analysis failed: {cause}",
        "no_fit": {
            "out_of_service": lambda names: f"Not in service: {listed(names)}.",
            "no_distribution": lambda names: f"There is no life distribution for {listed(names)}.",
            "no_use_rate": lambda names: (
                f"The meter shows no rate of use for {listed(names)}, so a life cannot be put in calendar "
                f"time. Add readings, or set `use_rate`."
            ),
        },
        "unsupported": {"not_computable": "{cause}"},
        "down": {"stopped": "It is stopped now."},
        "caveats": {
            "members_down": lambda names: f"Down now: {listed(names)}.",
            "planned_work": lambda names: f"In planned work now: {listed(names)}.",
            "planned_stop": lambda wait, unit: (
                f"It is stopped for planned work for another {duration(wait, unit)}. "
                "Its risks count from the restart."
            ),
            "extrapolated": (
                "It fails younger than its weakest components ever have, so its figures from new are an "
                "extrapolation, and even their bounds may miss. Pooling like units in a group helps."
            ),
            "rate_assumed": lambda names: (
                f"The bounds take the rate of {listed(names)} as constant, which so few failures cannot show."
            ),
            "doubtful_fit": lambda names, cause: f"For {listed(names)}, {doubt(cause)}.",
            "repair_time_assumed": lambda names, mean, unit: (
                f"With no repair time of their own, these are taken to need {duration(mean, unit)}, "
                f"as the others do: {listed(names)}."
            ),
            "imprecise": "Its stops are hard to simulate, so the figures with repair may be off by "
            "{error:.0%}.",
            "mean_beyond_data": "It lasts at least as long as a component whose mean life lies too far "
            "beyond the data to be given, so it has no mean life either.",
            "no_upper_bound": "The data set no upper bound on its mean life.",
        },
    },
    remarks={
        "no_repair_time": lambda names: (
            f"Availability needs a repair time for {listed(names)}: log the ends of outages, "
            "or set `failure_time`."
        ),
        "not_simulated": "There are no figures with repair. {cause}",
        "no_mean_with_repair": "With repair it may never stop, or so late that no mean time can be given.",
        "no_stop_found": "The simulation found no way for it to stop within the horizon.",
        "not_observed": lambda names: (
            f"Observed availability needs a log with the ends of outages for {listed(names)}."
        ),
        "infinite_mean": "Its life has so heavy a tail that the mean is infinite, or too large to compute.",
        "mean_with_repair_unbounded": "Too few failures are on record to give a mean time with repair. "
        "Go by the chance of a stop.",
        "age_unknown": lambda names: f"Of unknown age, and so taken as new: {listed(names)}.",
    },
)
