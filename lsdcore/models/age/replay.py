"""The age model's history, run again at its fitted exploitation rates. Numbers are (draw, cell)."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from lsdcore.common.arrays import Floats
from lsdcore.interface.replay import CAUSES, Replayer
from lsdcore.models.age.dynamics import Dynamics, Fished
from lsdcore.models.age.quantities import fishery_of, recruited_share


class AgeReplayer(Replayer):
    """A fish counts as recruited in the share that the last year's fisheries select it.

    Recruitment as a cause is year class strength. What the spawning biomass does to recruits is put down to
    whatever changed that biomass.
    """

    causes = CAUSES[:-1]

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, layout = dynamics, dynamics.layout
        self.years = layout.settings.years
        self.history = dynamics.history()
        self.rates = np.array([year.rate for year in self.history[1:]])  # (year, fishery, draw)
        self.log_recruitment = np.log(dynamics.strength.T[:, None])
        self.estimated = np.isin(layout.settings.year_classes, layout.settings.estimated_classes)
        varies = {
            "recruitment": np.ptp(dynamics.strength, axis=1).any(),
            "growth": layout.designs["growth"].any(),
            "mortality": layout.designs["mortality"].any(),
            "selectivity": np.ptp(layout.fishery_curve, axis=0).any(),
            "fishing": self.rates.any(),
        }
        self.varying = {cause for cause, own in varies.items() if own}

    def budget(self) -> tuple[dict[str, Floats], Floats]:
        by_year = [self._parts(*pair) for pair in pairwise(self.history)]
        parts = {name: np.array([own[name] for own in by_year])[:, None] for name in by_year[0]}
        settings = self.dynamics.layout.settings
        if all(
            settings.gears[own.selectivity or name].curve == "logistic"
            for name, own in settings.fisheries.items()
        ):
            del parts["outgrowing"]  # only a dome selects older fish less
        biomass = parts.pop("biomass")
        return parts, biomass

    def _parts(self, previous: Fished, year: Fished) -> dict[str, Floats]:
        dynamics, life = self.dynamics, year.life
        share = recruited_share(dynamics)
        counted = share * life.weight[0]  # tonnes that a fish adds to the recruited biomass
        at_start = dynamics.aged(previous.after[-1], 0.0)

        # What a survivor of each cell weighs, and how far it is selected, once it has aged.
        ages = len(dynamics.layout.ages)
        older = np.arange(share.shape[1]) + (np.arange(share.shape[1]) % ages < ages - 1)
        next_weight, survivors = life.next_weight[:, older], year.after[-1]
        newly_selected = survivors * (share[:, older] - share) * next_weight

        steps = zip(year.middle, year.after, life.half_survival, life.weight, strict=True)
        caught = [(middle - after / half, weight) for middle, after, half, weight in steps]
        killed = sum(numbers for numbers, _ in caught)
        catch_t = sum(numbers * weight for numbers, weight in caught)
        by_cell = {
            "recruitment": (year.before[0] - at_start) * counted + np.maximum(newly_selected, 0),
            "growth": share * (survivors * next_weight + catch_t) - (survivors + killed) * counted,
            "natural_deaths": -(year.before[0] - killed - survivors) * counted,
            "undersized_deaths": (1 - share) * catch_t,
            "outgrowing": np.minimum(newly_selected, 0),
            "biomass": at_start * counted,
        }
        production = fishery_of(dynamics, previous, year)["production_t"]
        return {name: values.sum(axis=1) for name, values in by_cell.items()} | {"production": production}

    def production(self, held: Collection[str], window: range, wobble: Floats | None = None) -> Floats:
        pairs = pairwise(self._run(held, np.flatnonzero(np.isin(self.years, window)), wobble))
        return np.array([fishery_of(self.dynamics, *pair)["production_t"] for pair in pairs])[:, None]

    def _run(self, held: Collection[str], window: np.ndarray, wobble: Floats | None) -> Iterator[Fished]:
        """A steady year, and then the model's. `window` counts years from 0."""
        dynamics, designs = self.dynamics, self.dynamics.layout.designs
        mean_gears = np.mean([dynamics.gears(year) for year in window], axis=0)
        mean_rate, mean_strength = self.rates[window].mean(axis=0), dynamics.strength[:, window].mean(axis=1)

        def design(process: str, year: int | None) -> Floats:
            if process in held:
                return designs[process][:, window]
            return 0 * designs[process][:, :1] if year is None else designs[process][:, [year]]

        life = dynamics.life(design("mortality", None), design("growth", None), None)
        rate = mean_rate * ("fishing" in held)
        gears = mean_gears if "selectivity" in held else dynamics.gears(0)
        steady = dynamics.per_recruit(rate, life, gears)
        recruits = dynamics.steady_recruits(steady, mean_strength if "recruitment" in held else 1.0)
        last = dynamics.fish(np.maximum(recruits, 1e-12)[:, None] * steady.before[0], gears, life, rate=rate)
        yield last

        spawners = [dynamics.spawning_biomass(last)] * dynamics.layout.settings.min_age
        for year in range(len(self.years)):
            strength = mean_strength if "recruitment" in held else dynamics.strength[:, year]
            if wobble is not None:
                strength = strength * np.exp(wobble[year, 0])
            numbers = dynamics.aged(last.after[-1], dynamics.recruits(spawners[year], strength))
            life = dynamics.life(design("mortality", year), design("growth", year), last.life)
            gears = mean_gears if "selectivity" in held else dynamics.gears(year)
            last = dynamics.fish(
                numbers, gears, life, rate=mean_rate if "fishing" in held else self.rates[year]
            )
            spawners.append(dynamics.spawning_biomass(last))
            yield last
