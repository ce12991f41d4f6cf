"""The caveats in the `note` of a component."""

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
        "worsening_given": "Failures are coming faster, which the given distribution does not allow for.",
        "improving": "Failures are coming more slowly than they did, so these figures are pessimistic.",
        "first_failure_only": "A first failure gives no time to failure unless `installed` is set.",
        "infinite_mean": "Its distribution has no finite mean.",
        "no_repair_time": "No repair time is known, so neither is availability.",
        "no_repair_fit": "No distribution could be fitted to the repair times.",
        "repairs_few_failures": "The repair time rests on fewer than three repairs.",
        "repairs_poor_fit": "A test rejects the distribution of repair times.",
        "repairs_extrapolated": "The mean repair time lies far beyond the longest on record.",
        "error": "The analysis failed: {cause}",
    }
)
