"""Reading a snapshot with VTK's own readers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXML import vtkXMLPRectilinearGridReader, vtkXMLRectilinearGridReader


def read(path: Path) -> tuple[Any, tuple[float, ...]]:
    """Return a snapshot's whole grid and the times that it states. Any complaint of the reader is an error."""
    reader: Any = vtkXMLPRectilinearGridReader() if path.suffix == ".pvtr" else vtkXMLRectilinearGridReader()
    complaints: list[str] = []
    for event in ("ErrorEvent", "WarningEvent"):
        reader.AddObserver(event, lambda _, kind: complaints.append(kind))
    reader.SetFileName(str(path))
    reader.Update()
    if complaints:
        raise ValueError(f"VTK cannot read {path}: {complaints}")
    return reader.GetOutput(), reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
