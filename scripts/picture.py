#!/usr/bin/env python3
"""Draw the README's picture, docs/images/gallium.png, from a run of cases/gallium."""

from __future__ import annotations

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from common import ROOT, rows, run, snapshots
from vtk_reader import read
from vtkmodules.util.numpy_support import vtk_to_numpy

TIMES = (120, 360, 900)  # s


def draw(results: Path) -> None:
    """Draw temperature, streamlines and the computed and measured fronts at each of TIMES."""
    figure, panels = plt.subplots(1, len(TIMES), figsize=(12, 3.3), sharey=True, layout="constrained")
    measured = rows(ROOT / "validation/data/gau_viskanta_fronts.csv")
    for panel, time in zip(panels, TIMES, strict=True):
        grid, _ = read(snapshots(results)[time])
        x, y = (1e3 * vtk_to_numpy(faces) for faces in (grid.GetXCoordinates(), grid.GetYCoordinates()))
        temperature, velocity = (
            vtk_to_numpy(grid.GetCellData().GetArray(name)).reshape(len(y) - 1, len(x) - 1, -1)
            for name in ("temperature", "velocity")
        )
        image = panel.pcolormesh(x, y, temperature[..., 0] - 273.15, cmap="inferno", vmin=28.3, vmax=38)
        middles = [np.linspace((a[0] + a[1]) / 2, (a[-2] + a[-1]) / 2, len(a) - 1) for a in (x, y)]
        u, v = velocity[..., 0], velocity[..., 1]
        panel.streamplot(*middles, u, v, color="white", linewidth=0.4, density=1.3, arrowsize=0.5)
        front = [row for row in rows(results / "fronts.csv") if float(row["time"]) == time]
        panel.plot(*([1e3 * float(row[key]) for row in front] for key in "xy"), color="cyan", label="meltfront")
        points = [row for row in measured if float(row["time_s"]) == time]
        dots = [[1e3 * float(row[key]) for row in points] for key in ("x_m", "y_m")]
        panel.plot(*dots, "o", color="lime", clip_on=False, label="Gau and Viskanta")
        panel.set(title=f"{time // 60} min", xlabel="x, mm", aspect="equal", xlim=(0, x[-1]), ylim=(0, y[-1]))
    panels[0].set_ylabel("y, mm")
    panels[0].legend(loc="lower right")
    figure.colorbar(image, label="temperature, °C")
    figure.savefig(ROOT / "docs/images/gallium.png", dpi=100)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run("gallium", Path(scratch))
        draw(Path(scratch))
