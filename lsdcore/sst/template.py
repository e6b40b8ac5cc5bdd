"""Planning from one file which cells to read, and reading them from every file that is laid out like it."""

import math
from functools import partial

import netCDF4
import numpy as np
import xarray as xr

from lsdcore.common.arrays import Bools, Floats, Ints
from lsdcore.common.errors import InputError, raise_faults
from lsdcore.common.progress import bar
from lsdcore.parallel.tasks import run_tasks
from lsdcore.sst import values as stored
from lsdcore.sst.cells import Candidates, candidates, explain
from lsdcore.sst.files import DamagedFile
from lsdcore.sst.grid import Grid
from lsdcore.sst.layout import describe
from lsdcore.sst.options import SstOptions
from lsdcore.sst.places import Place
from lsdcore.sst.scan import Plan, Scan, scan_files
from lsdcore.sst.screening import Screen, least_quality

FILES_IN_A_TASK = 64
_MAP_CELLS = 6000


class Template:
    """What one file shows of a layout: its grid, its units, and a first view of where the sea is."""

    def __init__(
        self, file: netCDF4.Dataset, path: str, places: list[Place], options: SstOptions, for_report: bool
    ) -> None:
        self.path, self.options, self.for_report = path, options, for_report
        dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_cf=False)
        self.layout, self.notes = describe(dataset, path, options)
        self.fingerprint = self.layout.fingerprint(file)
        self.grid = Grid(dataset, self.layout)
        self.found: list[Candidates] = []
        faults: list[str] = []
        for place in places:
            try:
                self.found.append(candidates(self.grid, place, options.max_distance_km, path))
            except InputError as error:
                faults += error.faults
        raise_faults(faults)
        if not any(found.cells.size for found in self.found):
            explain(self.grid, self.found[0], np.zeros(0, dtype=bool), options.max_distance_km, path)
        self.unit = (
            options.units
            or stored.stated_unit(file.variables[self.layout.variable], path)
            or self._infer(file)
        )
        self.sea = [self._sea(file, found.cells) for found in self.found]
        if not any(sea.any() for sea in self.sea):
            self._check_unit(self._sample(file, np.concatenate([found.cells for found in self.found])))
        self.notes += self.grid.notes
        self.land = self._land(file) if for_report else None

    def _sampled_steps(self, file: netCDF4.Dataset) -> list[slice]:
        """The first, middle and last time steps."""
        last = stored.time_steps(file, self.layout) - 1
        if last < 0:
            raise DamagedFile("it has no time steps")
        return [slice(step, step + 1) for step in sorted({0, last // 2, last})]

    def _sample(self, file: netCDF4.Dataset, cells: Ints) -> Floats:
        at = self.grid.split(cells)
        return np.concatenate(
            [stored.read_cells(file, self.layout, *at, s) for s in self._sampled_steps(file)]
        )

    def _sea(self, file: netCDF4.Dataset, cells: Ints) -> Bools:
        if not cells.size:
            return np.zeros(0, dtype=bool)
        screen, at = Screen(file, self.layout, self.unit), self.grid.split(cells)
        return np.logical_or.reduce([screen.read(*at, steps).sea for steps in self._sampled_steps(file)])

    def _infer(self, file: netCDF4.Dataset) -> str:
        everywhere = self.grid.near((0, -90, 360, 90), stride=max(1, max(self.grid.shape) // 100))
        unit = stored.inferred_unit(self._sample(file, everywhere), self.layout.variable, self.path)
        name = "kelvin" if unit == "K" else "°C"
        self.notes.append(
            f"'{self.layout.variable}' has no units. They were inferred from its values as {name}."
        )
        return unit

    def _check_unit(self, sample: Floats) -> None:
        seen = sample[np.isfinite(sample) & (np.abs(sample) < 900) & (sample != 0)]
        zero, degree = stored.TO_CELSIUS[self.unit]
        if seen.size and np.any(np.abs((seen - zero) / degree) > 1e-4):
            raise InputError(
                f"{self.path}: '{self.layout.variable}' runs from {seen.min():g} to {seen.max():g}, which cannot be "
                f"SST in the unit {self.unit}. Check --variable, or correct the unit with --units."
            )

    def scan(self, paths: list[str]) -> Scan:
        """Read the files. A cell that cloud or ice hid in the first may prove to be sea: then read again."""
        while True:
            watched = [found.rivals(sea) for found, sea in zip(self.found, self.sea, strict=True)]
            before = self._chosen()
            scan = self._run(self._plan(watched), paths)
            seen = np.split(scan.sea, np.cumsum([mask.sum() for mask in watched])[:-1])
            for sea, mask, proved in zip(self.sea, watched, seen, strict=True):
                sea[mask] |= proved
            if all(map(np.array_equal, before, self._chosen())):
                break
        for found, sea in zip(self.found, self.sea, strict=True):
            self.notes += explain(self.grid, found, sea, self.options.max_distance_km, self.path)
        return scan

    def _chosen(self) -> list[Bools]:
        return [found.chosen(sea) for found, sea in zip(self.found, self.sea, strict=True)]

    def _plan(self, watched: list[Bools]) -> Plan:
        weights = [
            (f.weight * used)[mask] for f, used, mask in zip(self.found, self._chosen(), watched, strict=True)
        ]
        rows, columns = self.grid.split(
            np.concatenate([f.cells[m] for f, m in zip(self.found, watched, strict=True)])
        )
        return Plan(
            self.layout,
            self.fingerprint,
            self.unit,
            rows,
            columns,
            weight=np.concatenate([weight / (weight.sum() or 1) for weight in weights]),
            starts=np.cumsum([0, *map(len, weights[:-1])]),
            ice_is_freezing=self.options.ice == "freezing",
            least_quality=least_quality(self.options),
            hashed=self.for_report,
        )

    def _run(self, plan: Plan, paths: list[str]) -> Scan:
        whole = Scan(np.zeros(len(plan.rows), dtype=bool))
        batches = [paths[i : i + FILES_IN_A_TASK] for i in range(0, len(paths), FILES_IN_A_TASK)]
        with bar("Reading SST", len(paths)) as advance:

            def finished(position: int, scan: Scan) -> None:
                whole.add(scan)
                advance(len(batches[position]))

            where = {"scheduler": self.options.scheduler, "workers": self.options.workers}
            run_tasks(partial(scan_files, plan), batches, finished, **where)  # type: ignore[arg-type]
        return whole

    def _land(self, file: netCDF4.Dataset) -> Floats:
        """The land around the stocks, on fewer and larger cells if the grid is fine."""

        def around(stride: int) -> Ints:
            return np.unique(
                np.concatenate([self.grid.near(f.place.shape.bounds, 5, stride) for f in self.found])
            )

        stride = 1 + int(16 * math.sqrt(len(around(16)) / _MAP_CELLS))
        cells = around(stride)
        corners = self.grid.corners(cells[~self._sea(file, cells)])
        middle = corners.mean(axis=1, keepdims=True)
        return middle + stride * (corners - middle)

    def outlines(self) -> list[tuple[str, Floats]]:
        if self.land is None:
            return []
        used = [
            (f.place.stock, f.cells[chosen]) for f, chosen in zip(self.found, self._chosen(), strict=True)
        ]
        return [("", self.land)] + [(s, self.grid.corners(c[:: 1 + len(c) // _MAP_CELLS])) for s, c in used]
