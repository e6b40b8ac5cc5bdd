"""A figure as a PNG, laid out once and drawn once."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

DPI = 120
_COMPRESSION = 3  # of 9: more takes half as long again, and saves nothing


def png(figure: Figure) -> bytes:
    """The figure as a picture, at the resolution of the reports. `savefig` would go through it twice."""
    dpi, own_canvas = figure.dpi, figure.canvas
    canvas: Any = FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    try:
        with _ticks_remembered(figure):
            canvas.draw()
        image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    finally:
        figure.set_dpi(dpi)
        figure.set_canvas(own_canvas)
    buffer = io.BytesIO()
    image.save(buffer, format="png", compress_level=_COMPRESSION, dpi=(DPI, DPI))
    return buffer.getvalue()


@contextmanager
def _ticks_remembered(figure: Figure) -> Iterator[None]:
    """Matplotlib chooses and measures each axis's ticks a dozen times, though the axis moves only twice.

    The two methods are private. If they go, figures are only slower.
    """
    names = ("_update_ticks", "_get_ticklabel_bboxes")
    known = all(hasattr(Axis, name) for name in names)
    axes = [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis) if known]
    for axis in axes:
        vars(axis).update({name: _until_moved(axis, getattr(axis, name)) for name in names})
    try:
        yield
    finally:
        for axis in axes:
            for name in names:
                del vars(axis)[name]


def _until_moved(axis: Axis, method: Any) -> Any:
    """`method`, which repeats its last answer while its arguments and its panel's place and limits stay."""
    last: list[Any] = [None, None]

    def remembered(*arguments: Any, **named: Any) -> Any:
        state = (axis.axes.bbox.bounds, axis.axes.viewLim.bounds, arguments, named)
        if state != last[0]:
            last[:] = state, method(*arguments, **named)
        answer = last[1]
        return tuple(map(list, answer)) if isinstance(answer, tuple) else list(answer)  # callers add to them

    return remembered
