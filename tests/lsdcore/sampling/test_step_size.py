"""The step size and the length of a path, on a standard normal whose acceptance rates are simulated here."""

from types import SimpleNamespace

import numpy as np
import pytest

from lsdcore.interface.model import SamplerSettings
from lsdcore.sampling.kept import KeptRounds
from lsdcore.sampling.nuts import Sampler
from lsdcore.sampling.steps import corrected_step, enough_depth


def acceptance_rates(step, rng, count):
    """Of leapfrog paths of a random length, in 100 dimensions."""
    z, momentum = rng.standard_normal((2, count, 100))
    energy, lengths = (z**2 + momentum**2).sum(axis=1) / 2, rng.integers(1, 30, (count, 1))
    for taken in range(30):
        size = step * (taken < lengths)
        momentum -= size * z / 2
        z += size * momentum
        momentum -= size * z / 2
    return np.exp(np.minimum(energy - (z**2 + momentum**2).sum(axis=1) / 2, 0))


@pytest.mark.parametrize("step", [0.05, 0.4, 1.5])
@pytest.mark.parametrize("wanted", [0.8, 0.97])
def test_the_step_settles_at_the_wanted_acceptance(step, wanted):
    rng = np.random.default_rng(1)
    for _ in range(10):
        step = corrected_step(step, acceptance_rates(step, rng, 64), wanted)
    assert 1 - acceptance_rates(step, rng, 1000).mean() == pytest.approx(1 - wanted, rel=0.3)


@pytest.mark.parametrize(("step", "depth"), [(2, 3), (0.35, 3), (0.34, 4), (0.1, 5), (1e-4, 6)])
def test_a_path_is_the_shortest_that_is_long_enough(step, depth):
    assert enough_depth(step) == depth


@pytest.mark.parametrize(
    ("target", "divergences", "grows"), [(0.88, 0, True), (0.88, 1, False), (0.9, 0, False), (0.99, 0, False)]
)
def test_steps_are_lengthened_only_without_divergences_or_a_cautious_target(target, divergences, grows):
    model = SimpleNamespace(parameters=SimpleNamespace(free=[]), sampling_data=lambda centre: {})
    normal = SimpleNamespace(model=model, density=lambda z: (-z @ z / 2, -z))
    normal.changed = lambda data: normal
    sampler = Sampler(normal, np.zeros(2), SamplerSettings(target_acceptance=target), 1, KeptRounds())
    before = sampler.step_size
    diverging = np.arange(400).reshape(4, 100) < divergences
    sampler.correct_steps({"acceptance_rate": np.full((4, 100), target), "diverging": diverging})
    assert (sampler.step_size > 1.001 * before) == grows
