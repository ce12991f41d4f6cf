"""What is known of each component apart from its events."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.internal.arrays import Ints
from ramflow.internal.units import NEVER, NO_TIME


@dataclass(frozen=True, eq=False)
class Assets:
    """One entry per component. Dates are in microseconds; NO_TIME is unknown, and `retired` may be NEVER.

    Attributes:
        observed_from: Since when its failures would be in the log.
        watched_from: When its first life starts to count; unknown if only its first event can say. Where
            this lies after `installed`, that life began unobserved.
        declared: Whether it is known without an event, from the settings or a register.
        registered: Whether a register lists it.
        parent: The name of its machine or site, or None.
        meter: The position of the meter by which it ages, or -1.
        use_rate: Its rate of use as the settings state it, or NaN.
        attributes: By attribute, numbers with NaN for a blank, or text with "".
    """

    names: Array
    installed: Ints
    retired: Ints
    observed_from: Ints
    watched_from: Ints
    declared: Array
    registered: Array
    parent: Array
    meter: Ints
    use_rate: Array
    attributes: Mapping[str, Array]

    @staticmethod
    def unknown(names: Array) -> "Assets":
        """Components of which nothing is known but their names."""
        size = len(names)
        return Assets(
            names,
            installed=np.full(size, NO_TIME),
            retired=np.full(size, NEVER),
            observed_from=np.full(size, NO_TIME),
            watched_from=np.full(size, NO_TIME),
            declared=np.full(size, False),
            registered=np.full(size, False),
            parent=np.full(size, None),
            meter=np.full(size, -1),
            use_rate=np.full(size, np.nan),
            attributes={},
        )

    def take(self, rows: Array) -> "Assets":
        columns = {name: values[rows] for name, values in vars(self).items() if name != "attributes"}
        return Assets(**columns, attributes={name: values[rows] for name, values in self.attributes.items()})
