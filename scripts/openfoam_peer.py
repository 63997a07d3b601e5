#!/usr/bin/env python3
"""Generate, run and post-process the melting of gallium or of a wax from a side wall, in OpenFOAM.

Uses buoyantBoussinesqPimpleFoam with the solidificationMeltingSource option (tested with
Debian's v1912) and prints cost, liquid fraction and melt front as JSON.
docs/performance.md explains the settings.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

GRAVITY = 9.81  # m/s2
DARCY_B = 1e-3  # the floor of the Carman-Kozeny drag
GAMG_CELLS = 10_000  # PCG was faster at 84x64, GAMG at 168x128
SOLVER = "buoyantBoussinesqPimpleFoam"


class PeerError(Exception):
    """A failure that is shown to the user without a traceback."""


@dataclass(frozen=True)
class Melt:
    """A cavity and its material, in SI units. One set of properties serves both phases."""

    width: float
    height: float
    hot: float
    start: float
    melting_point: float
    density: float
    specific_heat: float
    conductivity: float
    viscosity: float
    expansion: float
    latent_heat: float
    mushy_constant: float
    heat_scheme: str
    report_times: tuple[int, ...]  # all multiples of the first's half
    max_dt: float
    correctors: int


MELTS = {
    # Gau and Viskanta's experiment.
    "gallium": Melt(
        0.0889, 0.0635, 311.15, 301.45, 302.93, 6093.0, 381.5, 32.0, 1.81e-3, 1.2e-4, 80160.0, 1.6e6,
        "linear", (120, 360, 600, 1020), 0.05, 1,
    ),
    # Lauric acid. At its cell Peclet number, central differences blow up.
    "wax": Melt(
        0.05, 0.12, 343.15, 298.15, 319.0, 885.0, 2390.0, 0.14, 5.93e-3, 8.2e-4, 187210.0, 5e6,
        "limitedLinear 1", (1200, 2400, 3600), 0.25, 1,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Settings:
    """Grid and numerical choices for one run."""

    melt: Melt
    nx: int
    ny: int
    end_time: float
    gravity: bool
    ranks: int
    courant: float
    max_dt: float
    relax: float
    outer: int
    correctors: int


@dataclass(frozen=True)
class Cost:
    """Resources used by one command, including the children it waited for."""

    cpu_seconds: float
    wall_seconds: float
    peak_rss_mib: float


def field(dimensions: str, initial: str, hot: str, cold: str, insulated: str) -> str:
    """Return the body of a uniform initial field with its three wall conditions."""
    return f"""
        dimensions [{dimensions} 0 0 0];
        internalField uniform {initial};
        boundaryField {{
            hot {{ type {hot}; }}
            cold {{ type {cold}; }}
            insulated {{ type {insulated}; }}
            defaultFaces {{ type empty; }}
        }}"""


def case_files(s: Settings) -> dict[str, str]:
    """Return the body of every input file, keyed by its path inside the case."""
    outline = ((0, 0), (s.melt.width, 0), (s.melt.width, s.melt.height), (0, s.melt.height))
    corners = " ".join(f"({x} {y} {z})" for z in (0, 0.001) for x, y in outline)
    # T is measured from the melting point: at 300 K, the divergence left by a loose
    # pressure solve would act as a heat source.
    t_hot, t_cold = f"{s.melt.hot - s.melt.melting_point:.6g}", f"{s.melt.start - s.melt.melting_point:.6g}"
    hot, cold = (f"fixedValue; value uniform {t}" for t in (t_hot, t_cold))
    no_flux = "fixedFluxPressure; value uniform 0"
    unused = "calculated; value uniform 0"
    pressure = "GAMG; smoother DIC" if s.nx * s.ny > GAMG_CELLS else "PCG; preconditioner DIC"
    files = {
        "0/T": field("0 0 0 1", t_cold, hot, cold, "zeroGradient"),
        "0/U": field("0 1 -1 0", "(0 0 0)", "noSlip", "noSlip", "noSlip"),
        "0/p_rgh": field("0 2 -2 0", "0", no_flux, no_flux, no_flux),
        "0/alphat": field("0 2 -1 0", "0", unused, unused, unused),
        "constant/g": f"""
        dimensions [0 1 -2 0 0 0 0];
        value (0 {-GRAVITY if s.gravity else 0} 0);""",
        "constant/turbulenceProperties": "simulationType laminar;",
        "constant/transportProperties": f"""
        transportModel Newtonian;
        nu {s.melt.viscosity / s.melt.density};
        Pr {s.melt.viscosity * s.melt.specific_heat / s.melt.conductivity}; Prt 1;
        beta {s.melt.expansion}; TRef 0;""",
        # The solver already applies buoyancy, so the option's own term is off (beta 0).
        # The option adds Cu to a kinematic equation as it stands, so Cu is C / rho.
        "constant/fvOptions": f"""
        melt {{
            type solidificationMeltingSource; selectionMode all;
            Tmelt 0; L {s.melt.latent_heat}; relax {s.relax};
            thermoMode lookup; Cp CpRef; CpRef {s.melt.specific_heat};
            Cu {s.melt.mushy_constant / s.melt.density}; q {DARCY_B};
            beta 0; rhoRef 1;
        }}""",
        "system/blockMeshDict": f"""
        vertices ({corners});
        blocks (hex (0 1 2 3 4 5 6 7) ({s.nx} {s.ny} 1) simpleGrading (1 1 1));
        boundary (
            hot {{ type wall; faces ((0 4 7 3)); }}
            cold {{ type wall; faces ((1 2 6 5)); }}
            insulated {{ type wall; faces ((0 1 5 4) (3 7 6 2)); }}
        );""",
        "system/controlDict": f"""
        application {SOLVER};
        startFrom startTime; startTime 0; stopAt endTime; endTime {s.end_time};
        deltaT {s.max_dt}; adjustTimeStep yes; maxCo {s.courant}; maxDeltaT {s.max_dt};
        writeControl adjustableRunTime; writeInterval {s.melt.report_times[0] // 2};
        writeFormat ascii; writePrecision 10; timePrecision 8;
        runTimeModifiable no;""",
        "system/fvSchemes": f"""
        ddtSchemes {{ default Euler; }}
        gradSchemes {{ default Gauss linear; }}
        divSchemes {{ default Gauss linear; div(phi,T) Gauss {s.melt.heat_scheme}; }}
        laplacianSchemes {{ default Gauss linear orthogonal; }}
        interpolationSchemes {{ default linear; }}
        snGradSchemes {{ default orthogonal; }}""",
        "system/fvSolution": f"""
        solvers {{
            "p_rgh.*" {{ solver {pressure}; tolerance 1e-4; relTol 0.1; }}
            "U.*" {{ solver PBiCGStab; preconditioner DILU; tolerance 1e-5; relTol 0; }}
            "T.*" {{ solver PBiCGStab; preconditioner DILU; tolerance 1e-7; relTol 0; }}
        }}
        PIMPLE {{
            momentumPredictor yes; nOuterCorrectors {s.outer}; nCorrectors {s.correctors};
            pRefCell 0; pRefValue 0;
        }}""",
    }
    if s.ranks > 1:  # Horizontal strips give every rank a share of the melt.
        files["system/decomposeParDict"] = f"""
        numberOfSubdomains {s.ranks}; method simple;
        coeffs {{ n (1 {s.ranks} 1); }}"""
    return files


def write_case(case: Path, s: Settings) -> None:
    """Write the input files, each with the header OpenFOAM requires."""
    if case.exists() and any(case.iterdir()):
        raise PeerError(f"the work directory {case} is not empty")
    classes = {"0/U": "volVectorField", "constant/g": "uniformDimensionedVectorField"}
    for name, body in case_files(s).items():
        path = case / name
        kind = classes.get(name, "volScalarField" if name.startswith("0/") else "dictionary")
        header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(header + "\n" + re.sub(r"(?m)^ {8}", "", body).strip() + "\n")


def foam_environment(ranks: int) -> dict[str, str]:
    """Return an environment in which the OpenFOAM programs start."""
    programs = ["blockMesh", SOLVER]
    if ranks > 1:
        programs += ["decomposePar", "reconstructPar", "mpirun"]
    missing = [name for name in programs if shutil.which(name) is None]
    if missing:
        raise PeerError(f"{', '.join(missing)} not found on PATH; on Debian: apt install openfoam")
    for root in (os.environ.get("WM_PROJECT_DIR"), "/usr/share/openfoam"):
        if root and (Path(root) / "etc/controlDict").is_file():
            return {**os.environ, "WM_PROJECT_DIR": root}
    raise PeerError("OpenFOAM's etc/controlDict not found; set WM_PROJECT_DIR to the installation")


def run(command: list[str], case: Path, env: dict[str, str]) -> Cost:
    """Run one command in the case directory, logging its output, and measure it."""
    log = case / f"log.{command[0]}"
    start = time.perf_counter()
    with log.open("w") as out:
        child = subprocess.Popen(command, cwd=case, env={**env, "PWD": str(case)}, stdout=out, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(child.pid, 0)
    wall = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        tail = "\n".join(log.read_text(errors="replace").splitlines()[-25:])
        raise PeerError(f"{command[0]} exited with {child.returncode}; its log ends:\n{tail}")
    return Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024)


def read_scalars(path: Path, cells: int) -> list[float]:
    """Read the cell values of an ASCII scalar field (x varies fastest)."""
    text = path.read_text()
    if uniform := re.search(r"internalField\s+uniform\s+([^;]+);", text):
        return [float(uniform[1])] * cells
    listed = re.search(r"internalField\s+nonuniform[^(]*\(([^)]*)\)", text)
    values = [float(word) for word in listed[1].split()] if listed else []
    if len(values) != cells:
        raise PeerError(f"{path}: expected {cells} values, found {len(values)}")
    return values


def snapshot(case: Path, s: Settings, t: int) -> dict[str, object]:
    """Return the mean liquid fraction and the liquid thickness of each row at time t."""
    path = next((case / str(t)).glob("melt?alpha1"), None)
    if path is None:
        raise PeerError(f"no liquid fraction was written at t = {t} s")
    liquid = read_scalars(path, s.nx * s.ny)
    rows = (liquid[j * s.nx : (j + 1) * s.nx] for j in range(s.ny))
    return {
        "time": t,
        "liquid_fraction": round(sum(liquid) / len(liquid), 6),
        "front_x": [round(sum(row) * s.melt.width / s.nx, 7) for row in rows],
    }


def simulate(case: Path, s: Settings) -> dict[str, object]:
    """Run the case and return the report. The costs are those of the solver alone."""
    env = foam_environment(s.ranks)
    write_case(case, s)
    run(["blockMesh"], case, env)
    command = [SOLVER]
    if s.ranks > 1:
        run(["decomposePar"], case, env)
        command = ["mpirun", "-np", str(s.ranks), SOLVER, "-parallel"]
    cost = run(command, case, env)
    times = [t for t in s.melt.report_times if t <= s.end_time]
    if s.ranks > 1 and times:
        run(["reconstructPar", "-time", ",".join(map(str, times))], case, env)
    with (case / f"log.{command[0]}").open() as log:
        steps = sum(line.startswith("Time = ") for line in log)
    if steps == 0:
        raise PeerError("the end time is shorter than one time step")
    return {
        "solver": SOLVER,
        "settings": asdict(s),
        "cells": s.nx * s.ny,
        "steps": steps,
        **{name: round(value, 2) for name, value in asdict(cost).items()},
        "cpu_us_per_cell_step": round(1e6 * cost.cpu_seconds / (s.nx * s.ny * steps), 3),
        "front_y": [round((j + 0.5) * s.melt.height / s.ny, 7) for j in range(s.ny)],
        "snapshots": [snapshot(case, s, t) for t in times],
    }


def parse_arguments(argv: list[str] | None = None) -> tuple[Settings, Path | None]:
    """Return the settings and the work directory given on the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--melt", choices=MELTS, default="gallium", help="the case (%(default)s)")
    add("--nx", type=int, default=42, help="cells across the width (%(default)s)")
    add("--ny", type=int, default=32, help="cells up the height (%(default)s)")
    add("--end-time", type=float, help="seconds to simulate (as the case says)")
    add("--work-dir", type=Path, help="new or empty directory that keeps the case (temporary)")
    add("--ranks", type=int, default=1, help="MPI ranks (%(default)s)")
    add("--no-gravity", dest="gravity", action="store_false", help="conduction only")
    add("--courant", type=float, default=2.0, help="largest Courant number (%(default)s)")
    add("--max-dt", type=float, help="largest time step in s (as the case says)")
    add("--relax", type=float, default=1.99, help="liquid fraction update gain (%(default)s)")
    add("--outer", type=int, default=1, help="PIMPLE outer correctors (%(default)s)")
    add("--correctors", type=int, help="pressure correctors (as the case says)")
    options = vars(parser.parse_args(argv))
    work_dir, melt = options.pop("work_dir"), MELTS[options.pop("melt")]
    defaults = {"end_time": melt.report_times[-1], "max_dt": melt.max_dt, "correctors": melt.correctors}
    options |= {name: value for name, value in defaults.items() if options[name] is None}
    for name, value in options.items():
        if name != "gravity" and value is not None and not 0 < value < math.inf:
            parser.error(f"--{name.replace('_', '-')} must be positive and finite")
    if options["relax"] >= 2:
        parser.error("--relax must be below 2, where the liquid fraction update turns unstable")
    return Settings(melt, **options), work_dir


def main() -> int:
    """Run the case described on the command line and print its report."""
    settings, work_dir = parse_arguments()
    try:
        with tempfile.TemporaryDirectory(prefix="peer_") as scratch:
            report = simulate((work_dir or Path(scratch)).resolve(), settings)
    except (PeerError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print(json.dumps(report))
    return 0


if __name__ == "__main__":
    sys.exit(main())
