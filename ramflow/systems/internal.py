"""What the pipeline needs of this package and users do not. It may change in any release."""

from ramflow.systems._bounds import extrapolates
from ramflow.systems._chances import downtime_shares, outage_impact
from ramflow.systems._observed import share_of_time_up
from ramflow.systems._outages import Interaction, SystemOutages
from ramflow.systems._variants import at_restart, with_repair_time

__all__ = [
    "Interaction",
    "SystemOutages",
    "at_restart",
    "downtime_shares",
    "extrapolates",
    "outage_impact",
    "share_of_time_up",
    "with_repair_time",
]
