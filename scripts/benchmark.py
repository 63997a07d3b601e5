#!/usr/bin/env python3
"""Time meltfront against tuned OpenFOAM on gallium, one after the other on one core.

Needs OpenFOAM (on Debian: apt-get install openfoam), and an otherwise idle machine.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from common import ROOT, run_command

END = 1020  # s


@dataclass(frozen=True)
class Timing:
    """What one run cost, and what it found."""

    cpu_seconds: float
    cells: int
    steps: int
    liquid_fraction: float

    def line(self, label: str) -> str:
        """Return a row of the table."""
        per_cell_step = 1e9 * self.cpu_seconds / (self.cells * self.steps)
        return f"{label:<34}{self.cpu_seconds:>9.2f}{self.steps:>9}{per_cell_step:>15.1f}{self.liquid_fraction:>17.4f}"


def meltfront(case: str, overrides: Sequence[str]) -> Timing:
    """Run a bundled case on one thread, output included."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [*run_command(case, Path(scratch), overrides), "--threads", "1"]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status != 0:
            sys.exit(f"meltfront failed on {case}")
        summary = json.loads((Path(scratch) / "summary.json").read_text())
    return Timing(usage.ru_utime + usage.ru_stime, summary["cells"], summary["steps"], summary["liquid_fraction"])


def openfoam(nx: int, ny: int) -> Timing:
    """Run the peer's gallium case; its time is the solver's alone."""
    command = [sys.executable, str(ROOT / "scripts/openfoam_gallium.py"), "--nx", str(nx), "--ny", str(ny)]
    report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return Timing(report["cpu_seconds"], nx * ny, report["steps"], report["snapshots"][-1]["liquid_fraction"])


def main() -> None:
    """Print the table."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    ours, theirs = meltfront("gallium", [f"time.end={END}"]), openfoam(84, 64)
    print(f"{'':<34}{'CPU s':>9}{'steps':>9}{'ns/cell-step':>15}{'liquid fraction':>17}")
    print(ours.line("gallium 84 x 64, meltfront"))
    print(theirs.line("gallium 84 x 64, OpenFOAM"))
    print(f"\nOpenFOAM's time over meltfront's: {theirs.cpu_seconds / ours.cpu_seconds:.1f}")


if __name__ == "__main__":
    main()
