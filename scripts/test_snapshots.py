"""VTK's own reader returns the right values, axis order, bounds and times."""

import subprocess
import sys

import numpy as np
import pytest
from common import ROOT, rows, run, snapshots
from vtk_reader import read
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters


def array(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


def centres(grid):
    finder = vtkCellCenters()
    finder.SetInputData(grid)
    finder.Update()
    return vtk_to_numpy(finder.GetOutput().GetPoints().GetData())


@pytest.mark.parametrize(("dimensions", "axis"), [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)])
def test_a_linear_profile_reads_back_along_the_right_axis(tmp_path, dimensions, axis):
    starts, lengths, name = (1.0, -2.0, 0.5), (0.3, 0.2, 0.1), "xyz"[axis]
    mesh = [
        f"mesh.{'xyz'[n]}=(start: {starts[n]}, length: {lengths[n]}, cells: {7 - 2 * n}, grading: Min(3))"
        for n in range(dimensions)
    ]
    walls = f'boundaries={{"{name}_min": (heat: Temperature(280)), "{name}_max": (heat: Temperature(290))}}'
    run("neumann", tmp_path, [*mesh, walls, "time.end=1e8", "output=(every: 4e7)"])

    series = snapshots(tmp_path)
    assert list(series) == [0, 4e7, 8e7, 1e8]
    assert all(read(path)[1] == (time,) for time, path in series.items())
    grid, _ = read(series[1e8])
    for n in range(dimensions):
        assert grid.GetBounds()[2 * n : 2 * n + 2] == pytest.approx((starts[n], starts[n] + lengths[n]))
    exact = 280 + 10 * (centres(grid)[:, axis] - starts[axis]) / lengths[axis]
    assert array(grid, "temperature") == pytest.approx(exact, abs=1e-4)
    assert np.all(array(read(series[0])[0], "temperature") == 278.15)


def test_gallium_rises_at_the_hot_wall_and_agrees_with_its_history(tmp_path):
    run("gallium", tmp_path, ["mesh.x.cells=42", "mesh.y.cells=32", "time.end=360"])
    grid, _ = read(snapshots(tmp_path)[360])
    fraction, velocity, at = array(grid, "liquid_fraction"), array(grid, "velocity"), centres(grid)
    last = rows(tmp_path / "history.csv")[-1]
    assert fraction.mean() == pytest.approx(float(last["liquid_fraction"]), rel=1e-12)
    assert np.linalg.norm(velocity, axis=1).max() == pytest.approx(float(last["max_speed"]), rel=1e-12)
    assert velocity[at[:, 0] < 0.004, 1].mean() > 1e-3
    assert fraction[at[:, 1] > 0.05].mean() > fraction[at[:, 1] < 0.0135].mean()
    assert np.all(velocity[fraction == 0] == 0)
    assert np.ptp(array(grid, "pressure")) > 0


def test_the_python_example_finds_the_same_melt_in_the_fields_and_the_history(tmp_path):
    run("gallium", tmp_path, ["mesh.x.cells=21", "mesh.y.cells=16", "mesh.x.grading=Min(3)", "time.end=180"])
    printed = subprocess.check_output([sys.executable, ROOT / "examples/read_results.py", tmp_path], text=True)
    table = np.genfromtxt(printed.splitlines(), delimiter=",", names=True)
    assert list(table["time"]) == [0, 60, 120, 180]
    assert table["from_field"] == pytest.approx(table["liquid_fraction"], rel=1e-9)
