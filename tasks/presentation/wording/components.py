"""The caveats in the `note` of a component."""

from tasks.presentation.formatting import counted
from tasks.presentation.wording.base import Wording
from tasks.presentation.wording.fits import FIT_WORDING

COMPONENT_WORDING = Wording(
    {
        **FIT_WORDING.sentences,
        "down": "It is down.",
        "retired": "It has left service.",
        "not_installed": "It is not installed yet.",
        "worsening": "Failures are coming faster, so the failure probability follows that trend, and the "
        "other figures flatter it.",
        "worsening_recently": "Failures are coming faster. The forecast weighs its recent record as far "
        "as the log bears that out, and the other figures flatter it.",
        "worsening_given": "Failures are coming faster, which the given distribution does not allow for.",
        "improving": "Failures are coming more slowly than they did, so these figures are pessimistic.",
        "first_failure_only": "A first failure gives no time to failure unless `installed` is set.",
        "infinite_mean": "Its distribution has no finite mean.",
        "mean_beyond_data": "The data set no upper bound on the mean life, and the fitted mean lies too far "
        "beyond them to be given.",
        "age_from_start_of_log": "Its age is counted from the start of the log, so it may be much older.",
        "no_meter": "It has no meter readings to give its lives in {unit}. Add readings for it or its "
        "parent, or set `use_rate`.",
        "lives_from_use_rate": "It has no meter, so its lives are calendar time multiplied by `use_rate`.",
        "availability_needs_use_rate": "Availability needs `use_rate`, as lives and repairs differ in unit.",
        "no_repair_time": "No repair time is on record, so it has no availability.",
        "no_repair_fit": "No distribution could be fitted to the repair times.",
        "repairs_few_failures": "The repair time rests on fewer than three repairs.",
        "repairs_poor_fit": "A test rejects the distribution of repair times.",
        "repairs_extrapolated": "The mean repair time lies far beyond the longest on record.",
        "forecast_from_peers": "Its forecast rests mostly on the rest of the fleet.",
        "few_fleet_failures": lambda failures: (
            f"The whole log holds {counted(failures, 'failure')}, so the forecast is rough."
        ),
        "forecast_by_calendar": "Its rate of use is unknown, so its forecast goes by the calendar.",
        "no_use_rate": "Its rate of use is unknown, so it has no forecast. Set `use_rate`, or add readings.",
        "forecast_without_fit": "With nothing fitted, its forecast takes a constant rate, or the shape "
        "given.",
        "survivors": lambda units: (
            f"The forecast is for its {counted(units, 'unit')} in service, from the ages on file."
        ),
        "error": "The analysis failed: {cause}",
    }
)
