"""What the scripts share: finding the meltfront binary, running it, and reading its results."""

from __future__ import annotations

import csv
import os
import subprocess
import xml.etree.ElementTree as ElementTree
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


MPIRUN = (
    *("mpirun", "--allow-run-as-root", "--oversubscribe"),
    # Shared memory and loopback alone.
    *("--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"),
)


def binary(*, mpi: bool = False) -> Path:
    """Return the binary named by $MELTFRONT (or $MELTFRONT_MPI), or else build and return the release one."""
    if named := os.environ.get("MELTFRONT_MPI" if mpi else "MELTFRONT"):
        return Path(named).resolve()
    subprocess.run(["cargo", "build", "--release", "--quiet", *(["--features", "mpi"] * mpi)], cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "meltfront"


def run_command(case: str, output: Path, overrides: Sequence[str] = (), ranks: int = 0) -> list[str]:
    """Return the command that runs a bundled case into a folder; with some ranks, under MPI."""
    launcher = [*MPIRUN, "-n", str(ranks)] if ranks else []
    command = [str(binary(mpi=ranks > 0)), "run", str(ROOT / "cases" / case), "--quiet", "--output", str(output)]
    return launcher + command + [word for change in overrides for word in ("--set", change)]


def run(case: str, output: Path, overrides: Sequence[str] = ()) -> None:
    """Run a bundled case into a folder."""
    subprocess.run(run_command(case, output, overrides), check=True, stdout=subprocess.DEVNULL)


def snapshots(results: Path) -> dict[float, Path]:
    """Return the file of each time that fields.pvd lists."""
    entries = ElementTree.parse(results / "fields.pvd").iter("DataSet")
    return {float(entry.attrib["timestep"]): results / entry.attrib["file"] for entry in entries}


def rows(table: Path) -> list[dict[str, str]]:
    """Return the rows of a CSV file, leaving out comment lines."""
    lines = table.read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
