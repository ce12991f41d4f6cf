"""The caveats on a component: where its distribution comes from, what limits it, and its forecast."""

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.caveats.changes import FOLLOWED
from ramflow.internal.caveats.fits import FIT_CAVEATS
from ramflow.internal.formatting import counted, figure

_POOLING = {
    "records": 'Fitted as one sample with the rest of group "{}".',
    "shared_shape": 'The shape is shared within group "{}".',
    "mean_parameters": 'The parameters are the means of group "{}".',
}

COMPONENT_CAVEATS = CaveatSection(
    "components",
    statuses={
        "error": "The analysis failed: {cause}",
        "out_of_service": {"retired": "It has left service.", "not_installed": "It is not installed yet."},
        "idle": "It is an idle spare. Its risk is that of failing while it waits, and its other figures are "
        "for when it runs.",
        "worsening": {
            "worsening": "Failures are coming faster, so the failure probability follows that trend, and the "
            "other figures flatter it.",
            "worsening_recently": "Failures are coming faster. The forecast weighs its recent record as far "
            "as the log bears that out, and the other figures flatter it.",
            "worsening_given": "Failures are coming faster, which the given distribution does not allow for.",
        },
        **FIT_CAVEATS.statuses,
        "unlike_group": {
            **FIT_CAVEATS.statuses["unlike_group"],
            "against_group": lambda failures, expected: (
                f"It had {counted(failures, 'failure')}, where the others would have had {figure(expected)}. "
                'Take it out of the group, or set pooling = "shared_shape".'
            ),
        },
        "no_upper_bound": {
            **FIT_CAVEATS.statuses["no_upper_bound"],
            "mean_beyond_data": "The data set no upper bound on the mean life, and the fitted mean lies too "
            "far beyond them to be given.",
        },
        "like": 'It has the distribution of "{model}".',
        "given": "The distribution is given, not fitted.",
        "improving": "Failures are coming more slowly than they did, so these figures are pessimistic.",
        "failed_assets_only": "The group holds only assets that have failed, so its life is too short if "
        'others never did. Add a register of all assets, as an input with kind = "assets".',
        "pooled": lambda group, pooling: _POOLING[pooling].format(group),
    },
    remarks={
        **FOLLOWED,
        "down": "It is down.",
        "own_times_unused": "Its own times are not used.",
        "shape_given": "The shape is taken as {shape:g}.",
        **FIT_CAVEATS.remarks,
        "lives_from_start_of_log": "Lives that began before the log are counted from its start, which can "
        "hide wear.",
        "first_failure_only": "A first failure gives no time to failure unless `installed` is set.",
        "infinite_mean": "Its distribution has no finite mean.",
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
        "log_too_short": "The log covers under a tenth of the horizon, which is too little for a forecast.",
        "forecast_by_calendar": "Its rate of use is unknown, so its forecast goes by the calendar.",
        "no_use_rate": "Its rate of use is unknown, so it has no forecast. Set `use_rate`, or add readings.",
        "minor_left_out": "Its lives and its risk leave out its minor failures.",
        "forecast_without_fit": "With nothing fitted, its forecast takes a constant rate, or the shape "
        "given.",
        "survivors": lambda units: (
            f"The forecast is for its {counted(units, 'unit')} in service, from the ages on file."
        ),
        "estimator_chosen": "The project file names its estimator, so that one fit is taken as it stands, "
        "though its record may leave others open.",
    },
)
