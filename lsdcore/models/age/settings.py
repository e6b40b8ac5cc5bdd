"""The settings of an age-structured model."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from lsdcore.common.errors import suggestion
from lsdcore.common.names import name_key
from lsdcore.common.settings import Section
from lsdcore.common.years import check_span
from lsdcore.interface.model import TOTAL, ModelSettings
from lsdcore.interface.specification import Prior
from lsdcore.models.shared.covariate_settings import Covariate
from lsdcore.models.shared.epochs import Blend, Epochs
from lsdcore.models.shared.fields import Likelihood, Positive, Year, Years
from lsdcore.models.shared.lookup import Weight

Fraction = Annotated[float, Field(ge=0, le=1)]
Age = Annotated[int, Field(ge=1, le=300)]
BOTH = "both"
Sex = Literal["male", "female", "both"]
_GROWTH = {"von Bertalanffy": ("linf_cm", "k", "t0"), "Schnute": ("y1_cm", "y2_cm", "t1", "t2", "a", "b")}


class Step(Section):
    """A part of the year. Steps follow each other in the order that they are written."""

    mortality: Fraction  # its share of the year's natural mortality
    growth: Fraction = 0.0  # added to age, for length and weight


class Moment(Section):
    """A point within a step."""

    step: str | None = None  # by default, the only one
    timing: Fraction = 0.5  # the share of the step's deaths that came before


class Growth(Section):
    """Von Bertalanffy's curve or Schnute's, by which parameters are given."""

    linf_cm: Positive | None = None
    k: Positive | None = None
    t0: float | None = None
    y1_cm: Positive | None = None
    y2_cm: Positive | None = None
    t1: float | None = None
    t2: float | None = None
    a: float | None = None
    b: float | None = None
    cv: float = Field(0.0, ge=0, le=1)

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        given = {name for name, value in self if value is not None} - {"cv"}
        if given not in map(set, _GROWTH.values()):
            raise ValueError(
                "give " + ", or ".join(f"{', '.join(own)} ({name})" for name, own in _GROWTH.items()) + "."
            )
        if self.t1 is not None and self.t1 == self.t2:
            raise ValueError("t1 and t2 must be two different ages.")
        return self


class Maturity(Section):
    """A table, or lists from the youngest age, whose last value holds for older fish."""

    table: str | None = None
    male: tuple[Fraction, ...] | None = Field(None, min_length=1)
    female: tuple[Fraction, ...] | None = Field(None, min_length=1)
    both: tuple[Fraction, ...] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if {name for name, value in self if value is not None} not in ({"table"}, {BOTH}, {"male", "female"}):
            raise ValueError("give table, or both, or male and female.")
        return self


class Mortality(Section):
    """Priors on the two sexes' M, as in Table A.1 of Dunn et al. (2023). They add to any on each sex's own."""

    average_prior: tuple[Literal["normal", "lognormal"], Positive, Positive] | None = None
    difference_prior: tuple[Literal["normal"], float, Positive] | None = None  # of male less female

    @property
    def priors(self) -> dict[str, Prior]:
        """Those that are set."""
        both = {"average": self.average_prior, "difference": self.difference_prior}
        return {name: prior for name, prior in both.items() if prior}


class Recruitment(Section):
    """Years are those of spawning."""

    years: Years | None = None  # of the estimated year classes; by default, all
    standardised_years: Years | Literal[False] | None = None  # by default, the estimated ones
    cv: Positive = 1.1
    mean_penalty: float = Field(0.0, ge=0)
    male_share: float = Field(0.5, gt=0, lt=1)


class Catch(Section):
    """The table of catches, and the largest share of any age that a step's fisheries can take."""

    table: str = "catch.csv"
    max_exploitation: float = Field(0.7, gt=0, lt=1)


class Gear(Section):
    """When a fishery or index acts, and the form of its selectivity."""

    step: str | None = None
    selectivity: str | None = None  # another fishery's or index's, in place of its own
    curve: Literal["logistic", "double_normal"] = "logistic"
    epochs: tuple[Year, ...] = ()  # years in which a new curve begins
    gradual: tuple[Years, ...] = ()  # the first and last year of each gradual change to one


class Index(Gear):
    """A survey or CPUE series: its gear, where its values are, and its error."""

    timing: Fraction = 0.5
    table: str = "indices.csv"
    series: str | None = None
    column: str | None = None
    cv_column: str | None = None
    kind: Literal["biomass", "numbers"] = "biomass"
    cv: float | None = Field(None, ge=0, le=5)
    weight: Weight = 1.0


class Samples(Section):
    """Of the fishery or index that has the section's name."""

    table: str
    series: str | None = None
    weight: Weight = 1.0
    likelihood: Likelihood = "multinomial"


class Ages(Samples):
    """Age frequencies, read with a normal error whose CV is `ageing_cv`."""

    table: str = "age_frequency.csv"
    range: tuple[Age, Age] | None = None  # by default, the table's
    plus_group: bool = True
    ageing_cv: float = Field(0.0, ge=0, le=1)


class Lengths(Samples):
    """Length frequencies, predicted through the spread of length at age."""

    table: str = "length_frequency.csv"


class AgeSettings(ModelSettings):
    """A whole settings file for the age model: one stock, with one sex or two."""

    model: Literal["age"] = "age"
    first_year: Year
    last_year: Year
    min_age: Age = 1
    max_age: Age
    sexes: Literal[1, 2] = 2
    steps: dict[str, Step] = Field(default_factory=lambda: {"year": Step(mortality=1)}, min_length=1)
    spawning: Moment = Moment()
    growth: dict[Sex, Growth]
    length_weight: dict[Sex, tuple[Positive, Positive]]  # kg = a * cm ** b
    maturity: Maturity
    mortality: Mortality = Mortality()
    recruitment: Recruitment = Recruitment()
    catch: Catch = Catch()
    fisheries: dict[str, Gear] = Field(min_length=1)
    covariates: dict[str, Covariate] = Field(default_factory=dict)
    indices: dict[str, Index] = Field(default_factory=dict)
    ages: dict[str, Ages] = Field(default_factory=dict)
    lengths: dict[str, Lengths] = Field(default_factory=dict)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def age_classes(self) -> range:
        return range(self.min_age, self.max_age + 1)

    @property
    def sex_names(self) -> tuple[Sex, ...]:
        return ("male", "female") if self.sexes == 2 else ("both",)

    @property
    def year_classes(self) -> range:
        return range(self.first_year - self.min_age, self.last_year - self.min_age + 1)

    @property
    def process_years(self) -> dict[str, range]:
        """The years in which a covariate can act on each process. Recruitment's are those of spawning."""
        return {"recruitment": self.year_classes, "mortality": self.years, "growth": self.years}

    def classes_in(self, span: tuple[int, int] | None) -> list[int]:
        return [year for year in self.year_classes if span is None or span[0] <= year <= span[1]]

    @property
    def estimated_classes(self) -> list[int]:
        return self.classes_in(self.recruitment.years)

    @property
    def standardised_classes(self) -> list[int]:
        span = self.recruitment.standardised_years
        return [] if span is False else self.classes_in(span or self.recruitment.years)

    @property
    def gears(self) -> dict[str, Gear]:
        return {**self.fisheries, **self.indices}

    @property
    def curves(self) -> dict[str, Gear]:
        """Each selectivity curve by its label, with the gear that owns it."""
        own = {name: gear for name, gear in self.gears.items() if gear.selectivity is None}
        return {label: gear for name, gear in own.items() for label in self.curve_labels(name)}

    def epoch_starts(self, name: str) -> list[int]:
        """The first years of a gear's epochs that the model's years touch."""
        return self._epochs(name).starts_in(self.years, self.first_year)

    def curve_labels(self, name: str) -> list[str]:
        """The labels of a gear's curves, in order of time."""
        return [self._label(name, start) for start in self.epoch_starts(name)]

    def curve_blends(self, name: str) -> list[Blend[str]]:
        """By year, the labels of the two curves that a gear lies between."""
        epochs = self._epochs(name)
        blends = [epochs.blend(year, self.first_year) for year in self.years]
        return [
            Blend(self._label(name, early), self._label(name, late), share) for early, late, share in blends
        ]

    def _label(self, name: str, start: int) -> str:
        owner = self.gears[name].selectivity or name
        return owner if start == self.first_year else f"{owner}_{start}"

    def _epochs(self, name: str) -> Epochs:
        gear = self.gears[self.gears[name].selectivity or name]
        later = [start for start in gear.epochs if start > self.first_year]
        return Epochs(epochs=(self.first_year, *later), gradual=gear.gradual)

    def step_of(self, section: Moment | Gear) -> int:
        return 0 if section.step is None else list(self.steps).index(section.step)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_span(self.first_year, self.last_year)
        if self.max_age <= self.min_age:
            raise ValueError("max_age must be above min_age.")
        if self.name == TOTAL:
            raise ValueError(f"'{TOTAL}' is kept for the sum of regions. Give the stock another name.")
        if abs((total := sum(step.mortality for step in self.steps.values())) - 1) > 1e-6:
            raise ValueError(f"the steps' shares of mortality sum to {total:g}. Make them sum to 1.")
        for name in ("growth", "length_weight"):
            if set(getattr(self, name)) not in ({BOTH}, set(self.sex_names)):
                needed = "male and female, or both" if self.sexes == 2 else "both"
                raise ValueError(f"{name} needs {needed}. Give just that.")
        if self.sexes == 1 and self.maturity.male:
            raise ValueError("the model has one sex, so maturity needs both in place of male and female.")
        for name in ("years", "standardised_years"):
            span = getattr(self.recruitment, name)
            classes = self.year_classes
            outside = span and (span[0] < classes[0] or span[1] > classes[-1]) and not self.trim_data
            if outside or (span and span[0] > span[1]):
                raise ValueError(
                    f"recruitment.{name} is {list(span)}. Write [first, last] among the year classes, {classes[0]}-{classes[-1]}."
                )
        self._check_names()
        return self

    def _check_names(self) -> None:
        gears = self.gears
        if len(set(map(name_key, gears))) < len(self.fisheries) + len(self.indices):
            raise ValueError("each fishery and index needs a name of its own. Rename one.")
        placed: dict[str, Moment | Gear] = {
            "spawning": self.spawning,
            **{f"'{n}'": g for n, g in gears.items()},
        }
        for name, section in placed.items():
            if section.step not in self.steps and (section.step is not None or len(self.steps) > 1):
                raise ValueError(
                    f"{name} needs one of the steps. {suggestion(section.step or '', self.steps)}"
                )
        owners = [name for name, gear in gears.items() if gear.selectivity is None]
        for name, gear in gears.items():
            if gear.selectivity is not None and gear.selectivity not in owners:
                raise ValueError(
                    f"'{name}' cannot take the selectivity of '{gear.selectivity}'. {suggestion(gear.selectivity, owners)}"
                )
            if gear.selectivity is not None and (gear.epochs or gear.gradual or gear.curve != "logistic"):
                raise ValueError(
                    f"'{name}' takes another's selectivity, so its curve and epochs have no effect. Remove them."
                )
        for name in owners:
            try:
                self._epochs(name)
            except ValidationError as error:
                raise ValueError(f"'{name}': {error.errors()[0]['ctx']['error']}") from None
        for kind in ("ages", "lengths"):
            for name in getattr(self, kind):
                if name not in gears:
                    raise ValueError(
                        f"[{kind}.{name}] must be named for a fishery or an index. {suggestion(name, gears)}"
                    )
        if self.lengths and not all(growth.cv for growth in self.growth.values()):
            raise ValueError("length samples need the spread of length at age. Give each growth curve a cv.")
