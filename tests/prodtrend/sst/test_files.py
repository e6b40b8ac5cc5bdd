"""Packed files, strangers in the folder, and files that are open already."""

import bz2
import gzip
import subprocess
import sys
import zipfile

import pytest
from grids import POINT, POINT_2000, monthly

from lsdcore.sst.files import is_netcdf
from lsdcore.sst.options import SstOptions
from lsdcore.storage.provenance import file_hash
from lsdcore.tables import TableOptions
from prodtrend import InputError, read_sst
from prodtrend.sst import for_analysis

HELD_OPEN = """
import sys, pathlib, pandas, xarray, prodtrend
from lsdcore.storage.trees import load_tree
held = xarray.open_dataset(sys.argv[1])
for _ in range(3):
    print(prodtrend.read_sst(sys.argv[1], pandas.read_csv(sys.argv[2]))["sst_c"].item())
    assert load_tree(pathlib.Path(sys.argv[1]))["expver"].values[0] == "0001"
assert held.load()["expver"].values[-1] == xarray.load_dataset(sys.argv[1])["expver"].values[-1] == "0005"
"""


def test_a_file_with_text_that_is_open_in_xarray(tmp_path):
    """In a process of its own, because the failure is a segmentation fault."""
    monthly().assign_coords(expver=("time", ["0001"] * 11 + ["0005"])).to_netcdf(tmp_path / "a.nc")
    POINT.to_csv(tmp_path / "a.csv", index=False)
    arguments = [sys.executable, "-c", HELD_OPEN, tmp_path / "a.nc", tmp_path / "a.csv"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert list(map(float, done.stdout.split())) == pytest.approx([POINT_2000] * 3)


def content(folder, data, **options):
    data.to_netcdf(path := folder / "scratch", **options)
    return path.read_bytes()


@pytest.mark.parametrize("name", ["download.zip", "download.nc"])
def test_a_zip_of_several_files(tmp_path, name):
    with zipfile.ZipFile(path := tmp_path / name, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("accum.nc", content(tmp_path, monthly().rename(sst="tp")))
        packed.writestr("early/instant.nc", content(tmp_path, monthly(3, 6)))
        packed.writestr("late.nc", content(tmp_path, monthly(9, 6), format="NETCDF3_CLASSIC"))
        packed.writestr("licence.txt", "")
    assert is_netcdf(path)
    assert read_sst(tmp_path, POINT)["sst_c"].item() == pytest.approx(POINT_2000)
    records = for_analysis(path, POINT, None, SstOptions(), TableOptions())[1]
    assert records == [{"role": "sst", "name": str(path), "sha256": file_hash(path)}]


@pytest.mark.parametrize(("suffix", "library"), [("gz", gzip), ("bz2", bz2)])
def test_compressed_files(tmp_path, suffix, library):
    packed = library.compress(content(tmp_path, monthly()))
    (path := tmp_path / f"a.nc.{suffix}").write_bytes(packed)
    assert read_sst(path, POINT)["sst_c"].item() == pytest.approx(POINT_2000)
    path.write_bytes(packed[:-50])
    with pytest.raises(InputError, match="truncated"):
        read_sst(path, POINT)


@pytest.mark.parametrize("name", ["land.nc", "z_land.nc"])
def test_a_land_mask_in_the_folder_is_named_and_passed_over(tmp_path, name):
    monthly().to_netcdf(tmp_path / "sst.nc")
    monthly().isel(time=0, drop=True).rename(sst="lsm").to_netcdf(tmp_path / name)
    for options in ({}, {"variable": "sst"}):
        table = read_sst(tmp_path, POINT, **options)
        assert table["sst_c"].item() == pytest.approx(POINT_2000)
        assert name in table.attrs["notes"][0]
