"""Setting aside values that are not temperatures: out of range, of low quality, or placeholder zeros."""

from collections import Counter
from dataclasses import dataclass, replace

import netCDF4
import numpy as np

from lsdcore.common.arrays import Bools, Floats, Ints
from lsdcore.common.formatting import count
from lsdcore.sst.options import SstOptions
from lsdcore.sst.packing import scale_and_offset, valid_range
from lsdcore.sst.values import TO_CELSIUS, Layout, read_cells

ICE_FLAG = -1000.0  # HadISST's mark for a cell that ice covers
FREEZING_C = -1.8
PLAUSIBLE_C = (-5.0, 50.0)
ACCEPTABLE_QUALITY = 4  # GHRSST: 0 no data, 1 bad, 2 worst, 3 low, 4 acceptable, 5 best
_ROUNDING_C = 1e-4  # a little over the precision of float32 kelvin
_ALIKE_C = 2.0  # how near to a zero another value must be to bear it out
_AROUND = np.array([-16, -4, -1, 0, 1, 4, 16])  # cells


@dataclass(frozen=True)
class Reading:
    """Some cells' temperatures (°C), and why some are missing. Each is (time, cell)."""

    celsius: Floats
    ice: Bools
    impossible: Bools
    invalid: Bools

    @property
    def sea(self) -> Bools:
        """(cell,). Some ocean models write land as a constant zero."""
        return np.asarray((self.ice | (np.abs(self.celsius) > _ROUNDING_C)).any(axis=0))


class Screen:
    """The rules by which one file's values are judged."""

    def __init__(self, file: netCDF4.Dataset, layout: Layout, unit: str) -> None:
        self.file, self.layout = file, layout
        field = file.variables[layout.variable]
        attrs = field.__dict__
        self.zero, self.degree = TO_CELSIUS[unit]
        self.valid = valid_range(attrs, field.dtype, self.zero, self.degree)
        self.stored_zero_c = (scale_and_offset(attrs)[1] - self.zero) / self.degree

    def read(self, rows: Ints, columns: Ints, steps: slice) -> Reading:
        values = read_cells(self.file, self.layout, rows, columns, steps)
        ice = np.abs(values - ICE_FLAG) < 0.01
        celsius = (values - self.zero) / self.degree
        low, high = self.valid or (-np.inf, np.inf)
        impossible = (celsius < PLAUSIBLE_C[0]) | (celsius > PLAUSIBLE_C[1])
        invalid = (celsius < low - _ROUNDING_C) | (celsius > high + _ROUNDING_C)
        celsius[impossible | invalid] = np.nan
        return Reading(celsius, ice, impossible & ~ice, invalid & ~impossible)

    def poor(self, rows: Ints, columns: Ints, steps: slice, least: int) -> Bools:
        """(time, cell): where the quality level is below `least`, or is not given."""
        levels = replace(self.layout, variable=str(self.layout.quality))
        return ~(read_cells(self.file, levels, rows, columns, steps) >= least)

    def drop_zeros(
        self, celsius: Floats, rows: Ints, columns: Ints, starts: Ints, first: int
    ) -> Counter[str]:
        """Blank the zeros in (time, cell) that stand for a failed step. Each stock's cells begin at `starts`.

        Cold seas do reach 0 °C, but then the water nearby is nearly as cold, and not all exactly zero. A stored
        zero that unpacks to an ordinary temperature is only reported.
        """
        counts: Counter[str] = Counter()
        for blank in {0.0, round(self.stored_zero_c, 6)}:
            zeros = np.abs(celsius - blank) <= _ROUNDING_C
            if not zeros.any():
                continue
            for cells in np.split(np.arange(len(rows)), starts[1:]):
                for step in np.flatnonzero(zeros[:, cells].any(axis=1)):
                    doubted = cells[zeros[step, cells]]
                    if _bears_out(celsius[step, cells], blank) or _bears_out(
                        self._around(rows[doubted[0]], columns[doubted[0]], first + int(step)), blank
                    ):
                        continue
                    if blank or _bears_out(celsius[max(step - 1, 0) : step + 2, doubted], blank):
                        counts["zeros kept"] += len(doubted)
                    else:
                        counts["zeros"] += len(doubted)
                        celsius[step, doubted] = np.nan
        return counts

    def _around(self, row: int, column: int, step: int) -> Floats:
        plane = (self.layout.row_dim, self.layout.column_dim)
        height, width = (len(self.file.dimensions.get(dim, [0])) for dim in plane)
        rows, columns = np.meshgrid(
            np.clip(row + _AROUND, 0, height - 1), np.clip(column + _AROUND, 0, width - 1)
        )
        return self.read(rows.ravel(), columns.ravel(), slice(step, step + 1)).celsius


def _bears_out(others: Floats, blank: float) -> bool:
    apart = np.abs(others - blank)
    return bool(np.any((apart > _ROUNDING_C) & (apart <= _ALIKE_C)))


def least_quality(options: SstOptions) -> int:
    """The lowest GHRSST quality level that is used."""
    return ACCEPTABLE_QUALITY if options.min_quality is None else options.min_quality


def screening_notes(counts: Counter[str], options: SstOptions) -> list[str]:
    """A note for each reason that values were set aside or doubted."""
    ice = f"{FREEZING_C} °C" if options.ice == "freezing" else "missing (see --ice)"
    texts = {
        "ice": f"The sea-ice flag stood in for {{}}, taken as {ice}.",
        "impossible": f"{{}} outside {PLAUSIBLE_C[0]:g} to {PLAUSIBLE_C[1]:g} °C counted as missing.",
        "invalid": "{} outside the file's own valid range counted as missing.",
        "poor": f"{{}} with a quality level below {least_quality(options)} counted as missing "
        "(see --min-quality).",
        "zeros": "{} of exactly zero, unlike the water nearby or the steps on either side, counted as missing.",
        "zeros kept": "{} stored as zero, amid other zeros, counted as real. Check that no time step is blank.",
    }
    return [text.format(count(counts[key], "SST value")) for key, text in texts.items() if counts[key]]
