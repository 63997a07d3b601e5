#!/usr/bin/env python3
"""Run each results folder's ParaView script without a screen, and check the pictures it draws.

Needs ParaView and Xvfb (on Debian: apt-get install paraview python3-paraview xvfb).
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from common import run

CASES = {
    "gallium": ["mesh.x.cells=42", "mesh.y.cells=32"],
    "gallium-3d": ["mesh.x.cells=21", "mesh.y.cells=16", "mesh.z.cells=8"],
}


def main() -> None:
    """Write a picture of each case, and fail unless it shows warm colours, a front and streamlines."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", type=Path, help="the directory that the pictures go into")
    pictures = parser.parse_args().pictures.resolve()
    pictures.mkdir(parents=True, exist_ok=True)
    for case, overrides in CASES.items():
        picture = pictures / f"{case}.png"
        with tempfile.TemporaryDirectory() as scratch:
            run(case, Path(scratch), overrides)
            # Debian's ParaView must find Debian's Python, and no other on the path.
            # Without -noreset the X server may restart between ParaView's connections.
            screen = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
            command = [*screen, "pvbatch", f"{scratch}/open_in_paraview.py", str(picture)]
            subprocess.run(command, check=True, env={"PATH": "/usr/bin:/bin", "HOME": scratch}, timeout=120)
        red, green, blue = np.moveaxis(plt.imread(picture)[..., :3], -1, 0)
        seen = {
            "temperature": (red > blue + 0.3).mean(),
            "front": ((green > red + 0.25) & (blue > red + 0.25)).mean(),
            "streamlines": (np.minimum(np.minimum(red, green), blue) > 0.55).mean(),
        }
        if missing := [name for name, share in seen.items() if share < 0.001]:
            sys.exit(f"{picture} shows no {' or '.join(missing)}")
        print(picture)


if __name__ == "__main__":
    main()
