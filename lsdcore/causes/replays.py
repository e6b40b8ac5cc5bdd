"""Running every replay of a fit, in blocks of draws. Series are (year, region or total, draw), in tonnes."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from lsdcore.causes.chance import wobbles
from lsdcore.common.arrays import Floats
from lsdcore.interface.structured import StructuredModel, with_total
from lsdcore.parallel.tasks import cores

_BLOCK = 100  # draws
_MOST_THREADS = 4
SURROGATES = 200
Series = dict[str, Floats]


@dataclass(frozen=True)
class Replays:
    """All that the tables are made from."""

    years: range
    causes: tuple[str, ...]  # that the model has
    budget: Series
    biomass: Floats  # recruited, as each year starts
    held: Series  # production, by the cause that was held. One that never varied is left out
    chance: Floats | None  # what recruitment with no trend adds to production, by surrogate


def replay(model: StructuredModel, theta: Floats, typical: Floats, window: range, seed: int) -> Replays:
    """Of the (draw, parameter) values `theta`. The surrogates are spread over the rows of `typical`."""
    first = model.replayer(theta[:1])

    def of_draws(block: Floats, _: int) -> Series:
        replayer = model.replayer(block)
        parts, biomass = replayer.budget()
        held = {f"held {cause}": replayer.production({cause}, window) for cause in first.varying}
        return parts | held | {"biomass": biomass}

    found = _in_blocks(of_draws, theta)
    held = {cause: found.pop(f"held {cause}") for cause in first.causes if cause in first.varying}
    biomass, chance = found.pop("biomass"), None
    if "recruitment" in held:
        chosen = typical[np.arange(SURROGATES) * len(typical) // SURROGATES]
        chance = _in_blocks(partial(_by_chance, model, window, seed), chosen)["added"]
    return Replays(first.years, first.causes, found, biomass, held, chance)


def _by_chance(model: StructuredModel, window: range, seed: int, theta: Floats, block: int) -> Series:
    replayer = model.replayer(theta)
    wobble = wobbles(replayer, window, np.random.default_rng([seed, block]))
    steady, varied = (replayer.production({"recruitment"}, window, own) for own in (None, wobble))
    return {"added": varied - steady}


def _in_blocks(work: Callable[[Floats, int], Series], theta: Floats) -> Series:
    def quietly(block: Floats, number: int) -> Series:
        with np.errstate(all="ignore"):
            return work(block, number)

    blocks = np.array_split(theta, -(-len(theta) // _BLOCK))
    with ThreadPoolExecutor(min(cores(), _MOST_THREADS)) as pool:
        parts = list(pool.map(quietly, blocks, range(len(blocks))))
    return {name: with_total(np.concatenate([own[name] for own in parts], axis=2)) for name in parts[0]}
