"""Whether a sample has converged, by the rank-normalised diagnostics of Vehtari et al. (2021)."""

from dataclasses import dataclass

import numpy as np

from lsdcore.common.arrays import Floats

HEADLINE_RHAT, HEADLINE_ESS, ANY_RHAT = 1.01, 400, 1.05
MOST_DIVERGENT = 0.01


def diagnose(draws: Floats) -> tuple[Floats, Floats]:
    """R-hat and bulk ESS of each of (chain, draw, quantity). NaN for a constant."""
    from lsdcore.engine.interpreted import rhat_and_ess  # Stan is loaded only when it is needed

    rhat, ess = np.full((2, draws.shape[2]), np.nan)
    varies = np.ptp(draws, axis=(0, 1)) > 1e-12 * np.abs(draws).max(axis=(0, 1))
    if varies.any():
        found_rhat, found_ess = rhat_and_ess(draws[..., varies])
        rhat[varies], ess[varies] = np.nan_to_num(found_rhat, nan=np.inf), np.nan_to_num(found_ess)
    return rhat, ess


@dataclass(frozen=True)
class Convergence:
    """The evidence on a sample: R-hat and bulk ESS of the main quantities, the worst parameter, and divergences."""

    headline_rhat: float
    headline_ess: float
    worst_rhat: float
    worst_name: str
    divergences: int
    draws: int

    @staticmethod
    def of(
        headline: Floats, parameters: Floats, names: list[str], divergences: int, draws: int
    ) -> "Convergence":
        """`headline` and `parameters` are each as `diagnose` gives them, the second for `names`."""
        rhat, ess = parameters if np.isnan(headline[0]).all() else headline  # if no main quantity varies
        every = np.nan_to_num(parameters[0], nan=np.inf)  # an estimated parameter that never moved
        worst = int(every.argmax())
        return Convergence(
            float(np.nanmax(rhat)),
            float(np.nanmin(ess)),
            float(every[worst]),
            names[worst],
            divergences,
            draws,
        )

    @property
    def mixed(self) -> bool:
        """Whether R-hat and ESS are within their limits, so that no more draws are needed."""
        return (
            self.headline_rhat <= HEADLINE_RHAT
            and self.headline_ess >= HEADLINE_ESS
            and self.worst_rhat <= ANY_RHAT
        )

    @property
    def passed(self) -> bool:
        """Whether it has mixed, with few enough divergences."""
        return self.mixed and self.divergences <= MOST_DIVERGENT * self.draws

    def evidence(self) -> str:
        """Each figure beside its limit and in its units, as a clause. Those that fail come first."""
        divergent = (
            f"{100 * self.divergences / self.draws:.3g}% of transitions diverged (limit {MOST_DIVERGENT:.0%})"
        )
        tests = {
            f"the main quantities have R-hat up to {_beside(self.headline_rhat, HEADLINE_RHAT)}": (
                self.headline_rhat <= HEADLINE_RHAT
            ),
            f"the main quantities have bulk ESS from {int(self.headline_ess)} (at least {HEADLINE_ESS})": (
                self.headline_ess >= HEADLINE_ESS
            ),
            f"the worst parameter, {self.worst_name}, has R-hat {_beside(self.worst_rhat, ANY_RHAT)}": (
                self.worst_rhat <= ANY_RHAT
            ),
            divergent: self.divergences <= MOST_DIVERGENT * self.draws,
        }
        failed, passed = ([text for text in tests if tests[text] == outcome] for outcome in (False, True))
        parts = [f"{'; '.join(failed or passed)}, over {self.draws} draws"]
        if failed and passed:
            parts.append(f"The other tests pass: {'; '.join(passed)}")
        return ". ".join(parts)


def _beside(rhat: float, limit: float) -> str:
    """With a further digit where rounding would hide that it is over the limit."""
    return f"{rhat:.{4 if limit < rhat < limit + 0.001 else 3}f} (limit {limit})"
