"""One self-contained HTML page, built from headings, text, tables and figures.

All text passes through the template's escaping, so users' names cannot become markup.
"""

import base64
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import jinja2
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from lsdcore.common.formatting import number
from lsdcore.common.names import file_stem
from lsdcore.common.progress import bar
from lsdcore.common.version import __version__
from lsdcore.pages.gallery import COLLECTED
from lsdcore.pages.picture import png
from lsdcore.pages.plotting import VERMILION, style
from lsdcore.parallel.forks import share_out
from lsdcore.storage.provenance import recorded

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("lsdcore.pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_WORDY = 32  # characters, above which a column is read as sentences
_MOST_UNDRAWN = 32  # figures, which hold memory until they are drawn


class Detail(TypedDict):
    """What a row of a sortable table opens to: a paragraph, and yearly lines by chart and label."""

    text: str
    first_year: int
    charts: dict[str, dict[str, list[float | None]]]


class _Undrawn(NamedTuple):
    make: Callable[[], Figure]
    file: Path
    block: dict[str, Any]


class Page:
    """Collects a page's blocks in order. Figures are also saved under `figures/` in `folder`."""

    def __init__(self, title: str, subtitle: str, folder: Path) -> None:
        self.title, self.subtitle, self.folder = title, subtitle, folder
        self.reword: Callable[[str], str] = str  # applied to the page's own words, not to tables' cells
        self.stamp = ""  # a warning that travels with each figure
        self.blocks: list[dict[str, Any]] = []
        self._figures: Counter[str] = Counter()
        self._undrawn: list[_Undrawn] = []

    def heading(self, text: str, level: int = 2) -> None:
        self._add("heading", text=text, level=level, anchor=f"s{len(self.blocks)}")

    def text(self, text: str) -> None:
        self._add("text", text=text)

    def lead(self, text: str) -> None:
        """The page's answer, set larger than other text."""
        self._add("lead", text=text)

    def alert(self, text: str, good: bool = False) -> None:
        self._add("alert", text=text, good=good)

    def bullets(self, items: Iterable[str], leads: Iterable[str] = (), folded_under: str = "") -> None:
        """A list. `leads` start its lines in bold, and `folded_under` hides it behind those words."""
        self._add("bullets", lines=list(items), leads=list(leads), caption=folded_under)

    def table(
        self,
        table: pd.DataFrame,
        caption: str,
        formats: Mapping[str, str] | None = None,
        marks: Sequence[Sequence[str]] | None = None,
        folded: bool = False,
    ) -> None:
        """`formats` maps a column to a format spec; `marks` gives each cell a style class."""
        self._add("table", caption=caption, folded=folded, **_grid(table, formats or {}, marks, {}))

    def sortable(
        self,
        table: pd.DataFrame,
        caption: str,
        keys: Mapping[str, Iterable[float]],
        marks: Sequence[Sequence[str]] | None = None,
        choices: Sequence[str] = (),
        details: Sequence[Detail] = (),
    ) -> None:
        """A table that the browser sorts and filters. Without JavaScript it is a plain table.

        Args:
            keys: For each column that sorts by number, its numbers. The other columns sort as text.
            choices: The columns that get a menu of their values.
            details: What a click on each row shows.
        """
        grid = _grid(table, {}, marks, keys)
        menus = [name in choices for name in table.columns]
        grid["wordy"] = [wordy or menu for wordy, menu in zip(grid["wordy"], menus, strict=True)]
        self._add(
            "sortable",
            caption=caption,
            choices=menus,
            details=[detail | {"text": self.reword(detail["text"])} for detail in details],
            **grid,
        )

    def figure(self, figure: Figure | Callable[[], Figure], name: str, caption: str) -> None:
        """Given a function that makes the figure, the core that draws it can make it too."""
        make = partial(_finished, figure, self.reword, self.stamp)
        self._figures[name] += 1
        again = f"-{self._figures[name]}" if self._figures[name] > 1 else ""
        file = self.folder / "figures" / f"{file_stem(name)}{again}.png"
        if (collected := COLLECTED.get()) is not None:
            collected[file] = make()
            return
        self._add("figure", caption=caption)
        self._undrawn.append(_Undrawn(make, file, self.blocks[-1]))
        if len(self._undrawn) >= _MOST_UNDRAWN:
            self._draw()

    def provenance(self, result: Any) -> None:
        """The closing section: what was assumed about the data, the inputs and the settings."""
        self.reword = str
        self.heading("Inputs and settings")
        if notes := recorded(result, "notes"):
            self.heading("Notes on the data", 3)
            self.bullets(notes)
        inputs = pd.DataFrame(recorded(result, "inputs"), columns=["role", "name", "sha256"])
        inputs = inputs.assign(sha256=[digest[:16] for digest in inputs["sha256"]])
        self.table(
            inputs.set_axis(["Input", "Source", "SHA-256 begins"], axis=1), "Inputs.", folded=len(inputs) > 12
        )
        settings = pd.json_normalize(recorded(result, "settings")).iloc[0]
        rows = [(name, "default" if value is None else str(value)) for name, value in settings.items()]
        self.table(pd.DataFrame(rows, columns=["Setting", "Value"]), "Settings.", folded=True)

    def write(self, name: str = "report.html") -> None:
        template = _TEMPLATES.get_template("page.html")
        self._draw()
        html = template.render(page=self, version=__version__)
        self.folder.mkdir(exist_ok=True)
        (self.folder / name).write_text(html, encoding="utf-8")

    def _draw(self) -> None:
        """Draw the figures that are waiting, on all cores."""
        waiting, self._undrawn = self._undrawn, []
        with bar("Drawing figures", None, animated=False):
            images = share_out([partial(_picture, own.make) for own in waiting])
        for (_, file, block), image in zip(waiting, images, strict=True):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(image)
            block["image"] = base64.b64encode(image).decode()

    def _add(self, kind: str, **content: Any) -> None:
        for name in {"text", "caption", "lines", "header"} & set(content):
            words = content[name]
            content[name] = (
                self.reword(words) if isinstance(words, str) else [self.reword(str(w)) for w in words]
            )
        self.blocks.append({"kind": kind, **content})


def _finished(figure: Figure | Callable[[], Figure], reword: Callable[[str], str], stamp: str) -> Figure:
    made = figure if isinstance(figure, Figure) else figure()
    for label in made.findobj(Text) if reword is not str else []:
        label.set_text(reword(label.get_text()))
    if stamp:
        made.text(0.5, 0.5, stamp, size=30, color=VERMILION, alpha=0.18, ha="center", va="center")
    return made


def _picture(make: Callable[[], Figure]) -> bytes:
    with style():
        return png(make())


def _grid(
    table: pd.DataFrame,
    formats: Mapping[str, str],
    marks: Sequence[Sequence[str]] | None,
    keys: Mapping[str, Iterable[float]],
) -> dict[str, Any]:
    """A table as the template takes it, with each cell as its text, style class and sort key."""
    columns, wordy = [], []
    for j, (name, values) in enumerate(table.items()):
        texts = [_cell(value, formats.get(str(name))) for value in values]
        classes = [""] * len(table) if marks is None else [line[j] for line in marks]
        numbers = [_sort_key(key) for key in keys[str(name)]] if name in keys else [None] * len(table)
        columns.append(zip(texts, classes, numbers, strict=True))
        wordy.append(name not in keys and any(len(text) > _WORDY for text in texts))
    return {"header": list(table.columns), "rows": list(zip(*columns, strict=True)), "wordy": wordy}


def _sort_key(value: float) -> str:
    return f"{value:.6g}" if pd.notna(value) and math.isfinite(value) else ""


def _cell(value: Any, spec: str | None) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, str):
        return value
    if spec:
        return format(value, spec)
    return number(value) if isinstance(value, float) else str(value)
