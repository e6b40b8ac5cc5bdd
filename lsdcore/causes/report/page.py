"""The order and the captions of the report's section on productivity."""

from lsdcore.causes.attribution import LEAST_CHANGE
from lsdcore.causes.report import figures, tables
from lsdcore.fitting.analysis import Analysis
from lsdcore.interface.dynamic_levels import PERIOD
from lsdcore.pages.page import Page
from lsdcore.report.page import each_region
from lsdcore.report.words import FLATTERING


def productivity(page: Page, analysis: Analysis) -> None:
    """Add, for each region: the causes of the trend, the budget, production against biomass, and reference points."""
    shown = "Medians, with 90% ranges." if analysis.attrs["method"] == "mcmc" else "At the mode."
    for region in each_region(page, analysis["attribution"]):
        own = {name: table[table["region"] == region] for name, table in analysis.tables.items()}
        page.table(
            tables.causes(own["attribution"]),
            "The part of the trend that goes when each cause is held at its average, with 90% ranges. A cause "
            f"lowered or raised production if even its 98% range leaves out zero and it comes to {LEAST_CHANGE:.0%} of mean "
            "production (or catch, if more) over these years. Recruitment must also do more than spells with no trend do.",
        )
        caption = "Left: that table, with any cause of falling productivity in red. Right: the replays."
        page.figure(figures.attribution(own["attribution"], own["replays"]), f"attribution-{region}", caption)
        caption = f"What each year's surplus production was made of. {shown}"
        page.figure(figures.budget(own["budget"]), f"budget-{region}", caption)
        production = own["budget"][own["budget"]["part"] == "production"]
        caption = f"Less production at the same biomass is a less productive stock. {shown}"
        page.figure(
            figures.against_biomass(own["recruited_biomass"], production), f"production-{region}", caption
        )
        page.table(
            tables.reference_points(own["reference_points"]),
            f"Dynamic B0 is the biomass now, had there been no fishing. Dynamic MSY and Bmsy have the mean "
            f"recruitment, growth and natural mortality of the last {PERIOD} years. {FLATTERING}",
        )
        levels = own["reference_points"].set_index("quantity")["median"]
        figure = figures.reference_points(own["trajectories"], levels, analysis.attrs["biomass"])
        page.figure(
            figure, f"reference-points-{region}", f"MSY and Bmsy are by periods of {PERIOD} years. {shown}"
        )
