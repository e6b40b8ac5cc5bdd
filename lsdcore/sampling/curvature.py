"""The objective's curvature at a mode, and what it says of each direction."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lsdcore.common.arrays import Bools, Floats
from lsdcore.parallel.forks import share_out_if_slow

Density = Callable[[Floats], tuple[float, Floats]]
# On the probit scale, where a bounded uniform prior alone is worth a curvature of 1.
FLAT = 0.01
_PROBES = (1e-4, 1e-3, 1e-2, 1e-1, 0.5)


def hessian(objective: Density, point: Floats, step: float = 1e-5) -> Floats:
    """The (parameter, parameter) curvature at `point`, by central differences of the exact gradient."""

    def column(nudge: Floats) -> Floats:
        return (objective(point + nudge)[1] - objective(point - nudge)[1]) / (2 * step)

    columns = np.array(share_out_if_slow([partial(column, nudge) for nudge in step * np.eye(len(point))]))
    return (columns + columns.T) / 2


def positive_inverse(matrix: Floats, floor: float) -> Floats:
    """The inverse of a symmetric matrix, with each eigenvalue made positive and at least `floor`."""
    values, vectors = np.linalg.eigh(matrix)
    inverse = (vectors / np.maximum(np.abs(values), floor)) @ vectors.T
    return (inverse + inverse.T) / 2


def lowest_nearby(objective: Density, point: Floats, curvature: Floats) -> Floats:
    """The lowest of some points along each direction that seems to curve down, or else `point` itself.

    A negative eigenvalue can be an error of the differences, so only the objective's own values are believed.
    """
    values, vectors = np.linalg.eigh(curvature)
    downhill = vectors.T[values < -FLAT]
    tried = [point + sign * length * own for own in downhill for length in _PROBES for sign in (1, -1)]
    return min([point, *tried], key=lambda own: objective(own)[0])


def flat_directions(curvature: Floats, inside: Bools) -> Floats:
    """(direction, parameter) unit vectors along which the objective does not change.

    Only parameters `inside` their bounds count, since the probit flattens the rest.
    """
    values, vectors = np.linalg.eigh(curvature[np.ix_(inside, inside)])
    directions = np.zeros((len(values), len(inside)))
    directions[:, inside] = vectors.T
    return directions[np.abs(values) < FLAT]
