"""From the flags that say what limits each sample's fit to its caveats and its status."""

from collections.abc import Mapping

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.internal.caveats.catalogue import caveats_where
from ramflow.internal.caveats.fits import FIT_CAVEATS


def caveats_of(flags: Mapping[str, Array]) -> list[tuple[Caveat, ...]]:
    """For each sample, the gravest first. `flags` has a mask for each code that may apply."""
    in_order = {code: flags[code] for code in FIT_CAVEATS.codes if code in flags}
    return list(map(tuple, caveats_where(in_order)))


def status_of(flags: Mapping[str, Array]) -> Array:
    statuses = [status for status in FIT_CAVEATS.statuses if status in flags]
    return np.select([flags[status] for status in statuses], statuses, "ok").astype(object)
