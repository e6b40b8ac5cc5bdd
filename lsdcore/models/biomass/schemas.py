"""The tables of a biomass model."""

from lsdcore.tables import Column, Schema

YEAR = Column("year", "the fishing year, such as 1992", "year", synonyms=("fishing year",))
_CATCH = Column(
    "catch_t",
    "the total catch in tonnes",
    blanks=True,
    at_least=0,
    synonyms=("catch",),
    quantity="mass",
    is_catch=True,
)
CATCH_CV = Column(
    "catch_cv",
    "the CV of the catch",
    required=False,
    blanks=True,
    at_least=0,
    at_most=2,
    quantity="fraction",
    synonyms=("cv catch", "cv of catch", "landings cv"),
    advice="Give a CV as a fraction, such as 0.1.",
)
_NAME = Column("index", "the index's name", "text", synonyms=("series", "index name"))
_VALUE = Column(
    "value",
    "the index of abundance",
    blanks=True,
    above=0,
    synonyms=("cpue", "biomass"),
    advice="An index must be above zero. Leave the cell empty for a year with none.",
)
_SE = Column(
    "se",
    "the standard error of the log index",
    required=False,
    blanks=True,
    at_least=0,
    at_most=2,
    quantity="fraction",
    synonyms=("cpue se", "log se"),
    from_cv=("cv",),
    advice="This is a standard error on the log scale, such as 0.05 for about 5%.",
)
_TIMING = Column(
    "timing",
    "the share of the year gone",
    required=False,
    blanks=True,
    at_least=0,
    at_most=1,
    advice="Timing is 0 at the start of the fishing year and 1 at its end.",
)
_SST = Column("sst_c", "the year's mean SST in °C", blanks=True, synonyms=("sst",), quantity="temperature")

CATCH = Schema("catch", (YEAR, _CATCH, CATCH_CV), key=("year",))
INDICES = Schema("indices", (_NAME, YEAR, _VALUE, _SE, _TIMING), key=("index", "year", "timing"))
SST = Schema("sst", (YEAR, _SST), key=("year",))
