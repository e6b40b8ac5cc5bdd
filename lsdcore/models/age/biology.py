"""Length and weight at age, and how a sample reads them. These are inputs, so they are computed once."""

import numpy as np
from scipy.special import exprel, ndtr

from lsdcore.common.arrays import Floats
from lsdcore.common.errors import InputError
from lsdcore.models.age.data import Series
from lsdcore.models.age.settings import Ages, AgeSettings, Growth

_FAR_CM = 1e4  # the outer edge of a bin that takes in a tail


def mean_length(growth: Growth, age: Floats) -> Floats:
    """In cm, by whichever curve's parameters are given."""
    given = growth.model_dump(exclude_none=True, exclude={"cv"})
    return _schnute(age, **given) if growth.linf_cm is None else _von_bertalanffy(age, **given)


def _von_bertalanffy(age: Floats, linf_cm: float, k: float, t0: float) -> Floats:
    """L = Linf (1 - exp(-k (age - t0)))."""
    return -linf_cm * np.expm1(-k * (age - t0))


def _schnute(age: Floats, y1_cm: float, y2_cm: float, t1: float, t2: float, a: float, b: float) -> Floats:
    """The curve through the lengths y1 and y2 at the ages t1 and t2, with its limits at a = 0 and b = 0.

    L^b = y1^b + (y2^b - y1^b) (1 - exp(-a (age - t1))) / (1 - exp(-a (t2 - t1)))
    """
    elapsed = age - t1
    span = t2 - t1
    progress = elapsed * exprel(-a * elapsed) / (span * exprel(-a * span))
    if b == 0:
        return y1_cm * (y2_cm / y1_cm) ** progress
    with np.errstate(invalid="ignore"):
        return (y1_cm**b + (y2_cm**b - y1_cm**b) * progress) ** (1 / b)


class Biology:
    """`length` (cm) and `weight` (t) are (step, sex, age)."""

    def __init__(self, settings: AgeSettings, source: str) -> None:
        self.settings = settings
        self.ages = np.array(settings.age_classes, dtype=float)
        sexes = settings.sex_names
        growth = [settings.growth.get(sex) or settings.growth["both"] for sex in sexes]
        length_weight = [settings.length_weight.get(sex) or settings.length_weight["both"] for sex in sexes]
        a, b = np.array(length_weight).T[..., None]  # (sex, 1): kg = a cm^b
        self.weight_power = b[:, 0]
        self.cv = np.array([[own.cv] for own in growth])  # (sex, 1), of length at age
        ages_by_step = [self.ages + step.growth for step in settings.steps.values()]
        self.length = np.array([[mean_length(own, ages) for own in growth] for ages in ages_by_step])
        if not (self.length > 0).all():
            raise InputError(
                f"{source}, [growth]: the curve gives no positive length at some of the model's ages. Check it."
            )
        mean_over_weight_at_mean_length = (1 + self.cv**2) ** (b * (b - 1) / 2)
        self.weight = a * self.length**b * mean_over_weight_at_mean_length / 1000
        kg = 1000 * self.weight[0, :, -1]
        cm = self.length[0, :, -1]
        if not ((kg > 1e-7 * cm**3) & (kg < 3e-4 * cm**3)).all():  # eels are near 1e-6, and scallops 1e-4
            raise InputError(
                f"{source}, [length_weight]: a fish of {cm[0]:.0f} cm would weigh {kg[0]:.3g} kg. Give a and b for kg = a * cm^b."
            )

    def reading(self, series: Series) -> Floats:
        """(the series' cells, the model's cells): where each fish sampled is counted."""
        if isinstance(series.section, Ages):
            by_sex = [self._read_ages(series.bins, series.section)] * self.settings.sexes
        else:
            length = self.length[self.settings.step_of(self.settings.gears[series.name])]
            by_sex = [
                _binned(series.bins[1:], own, cv * own) for own, cv in zip(length, self.cv, strict=True)
            ]
        if len(series.sexes) == 1:
            return np.hstack(by_sex)
        males, females = by_sex
        return np.block([[males, 0 * females], [0 * males, females]])

    def length_bins(self, series: Series) -> tuple[Floats, Floats, Floats]:
        """For lengths that vary: each of the series' cells' lower and upper edge in cm, and 1 by the model's cells of its sex."""
        edges = np.array([-_FAR_CM, *series.bins[1:], _FAR_CM])
        sexes = np.eye(self.settings.sexes) if len(series.sexes) > 1 else np.ones((1, self.settings.sexes))
        own_sex = np.kron(sexes, np.ones((len(series.bins), len(self.ages))))
        return np.tile(edges[:-1], len(sexes)), np.tile(edges[1:], len(sexes)), own_sex

    def read_at(self, series: Series, numbers: Floats, length: Floats) -> Floats:
        """(draw, the series' cell) counts, of (draw, cell) `numbers` whose mean `length` is not the baseline's."""
        lower, upper, own_sex = self.length_bins(series)
        mean = length[:, None]
        sd = mean * self.cv.repeat(len(self.ages))
        shares = (ndtr((upper[:, None] - mean) / sd) - ndtr((lower[:, None] - mean) / sd)) * own_sex
        return (shares @ numbers[..., None])[..., 0]

    def _read_ages(self, bins: Floats, section: Ages) -> Floats:
        """(age read, true age), under a normal ageing error with a constant CV."""
        read = _binned(self.ages[1:] - 0.5, self.ages, section.ageing_cv * self.ages + 1e-9)
        first, last = (int(age - self.ages[0]) for age in bins[[0, -1]])
        kept = read[first : last + 1].copy()
        if section.plus_group:
            kept[-1] += read[last + 1 :].sum(axis=0)
        return kept


def _binned(cuts: Floats, mean: Floats, sd: Floats) -> Floats:
    """(bin, age) normal probabilities, with each tail in its end bin."""
    return np.diff(ndtr((cuts[:, None] - mean) / sd), axis=0, prepend=0, append=1)
