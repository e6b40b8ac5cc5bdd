"""Learning a `Transport` from pilot draws and the gradients at them.

Gradients make a few hundred correlated draws enough: for a normal posterior, a draw plus the
covariance times its gradient is exactly the mean, so what is left over is the curvature alone.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from lsdcore.common.arrays import Floats, Ints
from lsdcore.sampling.transport import Bends, Transport

LOOSE_SD = 0.15  # on the probit scale, where a flat prior alone gives 1
MOST_BENDS = 10
_DRAWS_A_BEND = 8
_PRIOR_DRAWS = 0.5  # for each parameter: the weight of the last whitening
# The weight of the belief that nothing bends, in draws whose residuals have a variance of 1.
_STRAIGHT_DRAWS = 200.0
_PASSES = 4


def adapt(last: Transport, draws: Floats, gradients: Floats, may_bend: Ints) -> Transport:
    """A better transport than `last`: a whitening, and bends for the loosest parameters among `may_bend`.

    `draws` and `gradients` are (draw, parameter), in the coordinates that `last` maps to.
    """
    spread = draws.std(axis=0)
    widest_first = may_bend[np.argsort(-spread[may_bend])]
    loose = [i for i in widest_first if spread[i] > LOOSE_SD]
    at = np.array(loose[: min(MOST_BENDS, len(draws) // _DRAWS_A_BEND)], dtype=int)
    if not len(at):
        return _whitened(replace(last, bends=Bends()), draws, gradients)
    weights = np.zeros((draws.shape[1], 2 * len(at)))
    bends = Bends(at, draws[:, at].mean(axis=0), 2 * spread[at], weights[0], weights)
    bends = replace(bends, tilt=bends.features(draws)[1].mean(axis=0))
    transport = _whitened(replace(last, bends=bends), draws, gradients)
    for _ in range(_PASSES):  # each of the bends and the whitening depends on the other
        transport = _whitened(replace(last, bends=_fit_bends(transport, draws, gradients)), draws, gradients)
    return transport


def _whitened(last: Transport, draws: Floats, gradients: Floats) -> Transport:
    """The geometric mean of the draws' covariance and the inverse of the gradients' (Seyboldt et al.'s nutpie)."""
    straight, slope = last.bends.straighten(draws, gradients)
    # Both are (draw, parameter), in the last whitened coordinates.
    white_draws = np.linalg.solve(last.whitening, (straight - straight.mean(axis=0)).T).T
    white_gradients = slope @ last.whitening

    def scatter(values: Floats) -> Floats:
        centred = values - values.mean(axis=0)
        return centred.T @ centred + _PRIOR_DRAWS * values.shape[1] * np.eye(values.shape[1])

    # With scatters D and G, the mean is G^-½ (G^½ D G^½)^½ G^-½, which is factor @ factor.T.
    root = _power(scatter(white_gradients), 0.5)
    factor = np.linalg.solve(root, _power(root @ scatter(white_draws) @ root, 0.25))
    whitening = last.whitening @ factor
    return Transport(straight.mean(axis=0), whitening, last.bends)


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12 * values[-1]) ** exponent) @ vectors.T


def _fit_bends(current: Transport, draws: Floats, gradients: Floats) -> Bends:
    """The weights W that bring z + (the gradient in z) nearest to zero, which it is for a standard normal.

    With the whitening A, features f of the parameters `at`, and V = A^-1 W, that residual is linear in V:

        residual = A^-1 draw + A' gradient - V f + sum over features j of A[at[j]] f'[j] (z's gradient . V[:, j])
    """
    bends, count = current.bends, draws.shape[1]
    # A is made triangular with the loose parameters first, so that V has the zeros that W must have.
    order = np.concatenate([bends.at, np.setdiff1d(np.arange(count), bends.at)])
    root = np.empty((count, count))
    root[order] = np.linalg.qr(current.whitening[order].T).R.T
    owner = np.repeat(np.arange(len(bends.at)), 2)  # of each feature
    is_free = np.arange(count)[:, None] > owner  # (parameter in that order, feature)

    features, slopes = bends.features(draws)  # (draw, feature)
    features = features - features.mean(axis=0)
    rows = root[bends.at[owner]]  # (feature, parameter)
    straight_gradients = bends.straighten(draws, gradients)[1]
    in_z = straight_gradients @ root  # (draw, parameter)
    unbent = np.linalg.solve(root, draws.T).T + gradients @ root
    # Each feature is scaled to have about one draw's worth of effect on one draw.
    size = np.sqrt((features**2 + slopes**2 * (rows**2).sum(axis=1)).mean(axis=0)) + 1e-12
    scale = is_free / size

    def removed(flat: Floats) -> Floats:
        v = flat.reshape(scale.shape) * scale
        change = features @ v.T - (slopes * (in_z @ v)) @ rows
        return (change - change.mean(axis=0)).ravel()

    def transposed(flat: Floats) -> Floats:
        change = flat.reshape(draws.shape) - flat.reshape(draws.shape).mean(axis=0)
        return ((change.T @ features - in_z.T @ (slopes * (change @ rows.T))) * scale).ravel()

    residual = current.inverse(draws) + straight_gradients @ current.whitening
    damping = np.sqrt(_STRAIGHT_DRAWS * residual.var(axis=0).mean())
    operator = LinearOperator((draws.size, scale.size), removed, transposed, dtype=float)
    solved = lsqr(operator, (unbent - unbent.mean(axis=0)).ravel(), damp=damping, iter_lim=60)[0]
    return replace(bends, weights=root @ (solved.reshape(scale.shape) * scale))
