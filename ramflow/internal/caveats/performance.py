"""What could make the fleet's trend misleading."""

from collections.abc import Callable

from ramflow.internal.caveats.catalogue import CaveatSection
from ramflow.internal.formatting import chance, counted


def _absent(when: str, setting: str) -> Callable[..., str]:
    return lambda components, share: (
        f"{when}: {counted(components, 'component')}, with {chance(share)} of the failures. Without its "
        f"`{setting}` date, each counts as in service throughout, which flatters MTBF and availability."
    )


PERFORMANCE_CAVEATS = CaveatSection(
    "performance",
    {
        "fleet_may_have_grown": _absent("Not in the log until long after it begins", "installed"),
        "fleet_may_have_shrunk": _absent("Silent since long before the log ends", "retired"),
    },
)
