"""Many draws of a stock, fished in blocks that are small enough to stay in the processor's cache."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.interface.future import Future
from lsdcore.interface.model import Model

BLOCK = 250
BLOCK_OF_REPLICATES = 1000  # they share their growth and selectivity, so more of them fit


@dataclass
class Draws:
    """Every draw's stock in one year. Arrays in and out have draws on their last axis."""

    blocks: list[Future]
    size: int  # draws in each block but the last

    @staticmethod
    def of(model: Model, theta: Floats, index: str | None) -> "Draws":
        """Before the model's first year."""
        alike = (theta == theta[0]).all()
        size = BLOCK_OF_REPLICATES if alike else BLOCK
        parts = np.split(theta, range(size, len(theta), size))
        blocks = [model.replicates(own[0], len(own)) if alike else model.first_future(own) for own in parts]
        if index:
            for block in blocks:
                block.follow(index)
        return Draws(blocks, size)

    @property
    def any(self) -> Future:
        """For what every draw shares."""
        return self.blocks[0]

    def copy(self) -> "Draws":
        """One that can be fished without changing this."""
        return Draws([block.copy() for block in self.blocks], self.size)

    def gathered(self, part: Callable[[Future], Floats], axis: int = 1) -> Floats:
        """`part` of every block, joined along its `axis` of draws."""
        return np.concatenate([part(block) for block in self.blocks], axis)

    def stock(self) -> dict[str, Floats]:
        """Each series of the stock now, as (region, draw)."""
        return _joined([block.stock() for block in self.blocks])

    def unfished(self) -> "Draws":
        """Before the model's first year, had the stock never been fished."""
        return Draws([block.unfished() for block in self.blocks], self.size)

    def live_under(self, conditions: tuple[Floats, Floats] | None) -> None:
        """Set the coming year's designs of mortality and growth, if the fit has covariates."""
        if conditions is not None:
            for block in self.blocks:
                block.live_under(*conditions)

    def advance(
        self, catch: Floats, deviation: Floats, rate: Floats | None = None, shift: Floats | None = None
    ) -> dict[str, Floats]:
        """Fish one year, and give each series of that fishing as (region, draw).

        `catch` is (sector, region, season, draw) in tonnes, and the rest are (region, draw).
        `shift` is a change in log productivity. A last axis of length 1 serves every draw.
        """

        def own(values: Floats, i: int) -> Floats:
            return values if values.shape[-1] == 1 else values[..., i * self.size : (i + 1) * self.size]

        parts = []
        for i, block in enumerate(self.blocks):
            moved = (
                own(deviation, i)
                if shift is None
                else block.more_productive(own(deviation, i), own(shift, i))
            )
            parts.append(block.advance(own(catch, i), moved, None if rate is None else own(rate, i)))
        return _joined(parts)


def _joined(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.hstack([part[name] for part in parts]) for name in parts[0]}
