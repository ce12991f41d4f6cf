"""The posterior of mu at every node in sigma, from its computation at a few.

The mean, the sd and the mass of p(mu | sigma) are smooth in sigma, so a polynomial through seven
neighbouring nodes gives them in between. The shape changes slowly, and is that of the nearest computed
node. Each sample's last polynomial term says whether this was good enough; if not, it needs more nodes.
"""

import numpy as np

from ramflow.internal import Array
from ramflow.life._tabulated import Conditional

_STENCIL = 7
_TOLERANCE = 1e-3  # on the last term, which is some ten times the error


def computed_nodes(nodes: int, stride: int) -> slice:
    """Every `stride`-th node, placed symmetrically."""
    return slice((nodes - 1) % stride // 2, None, stride)


def _polynomial(x: Array, known_x: Array, known: Array, first: Array) -> tuple[Array, Array]:
    """Newton's form on the stencil that starts at `first` for each x: its value, and its last term."""
    differences = [known]
    for order in range(1, _STENCIL):
        differences.append(np.diff(differences[-1], axis=1) / (known_x[order:] - known_x[:-order]))
    top = differences.pop()[:, first]
    value, product = top, np.ones(())
    for order in reversed(range(_STENCIL - 1)):
        gap = x - known_x[first + order]
        value, product = value * gap + differences[order][:, first], product * gap
    return value, top * product


def fill_between(
    found: Conditional, stride: int, guess: Array, sigma: Array, power: Array
) -> tuple[Conditional, Array]:
    """From `found` at the computed nodes to all of `sigma`, and the samples for which that is accurate.

    `guess` is roughly the best mu at each node, and the mass falls roughly as sigma^-`power`.
    """
    nodes, tables = len(sigma), found.tables
    at, log_sigma = computed_nodes(nodes, stride), np.log(sigma / sigma[nodes // 2])
    nearest = np.rint((np.arange(nodes) - at.start) / stride).astype(np.int64)
    first = np.clip(nearest - _STENCIL // 2, 0, len(found.low) - _STENCIL)
    # All three are nearly polynomials in 1/sigma, but over a wide range those nodes crowd at zero.
    x = np.exp(-log_sigma * np.minimum(1.0, 3 / (log_sigma[-1] - log_sigma[0])))
    mean, sd = found.low + found.step * tables.mean[found.table], found.step * tables.sd[found.table]
    known = np.array([(mean - guess[at]) / sigma[at], sd / sigma[at], found.log_mass + power * log_sigma[at]])
    (offset, spread, log_mass), last = _polynomial(x, x[at], known, first if first.any() else first[:1])
    log_mass -= power * log_sigma

    # Weigh each node's error by this sample's own mass there, plus the mass that a pool could have.
    weight = np.exp(log_mass - log_mass.max(axis=0)) + np.exp(-0.5 * np.linspace(-6, 6, nodes)[:, None] ** 2)
    error = (np.abs(last[0]) + np.abs(last[1])) / np.abs(spread) + np.abs(last[2])
    accurate = (_TOLERANCE - error) * weight
    table = found.table[nearest]
    step = np.abs(spread) * sigma / tables.sd[table]
    low = guess + offset * sigma - step * tables.mean[table]
    return Conditional(tables, table, low, step, log_mass), np.cumsum(accurate, axis=0)[-1] > 0
