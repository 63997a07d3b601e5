"""Opens these results coloured by temperature, with the front and streamlines.

paraview --script=open_in_paraview.py      to work with them
pvbatch open_in_paraview.py picture.png    to save the last time as a picture
"""

import os
import sys

from paraview import simple

# Where the run wrote this file, for when ParaView does not say where it is now.
WRITTEN_TO = ""

# Inferno, by Nathaniel Smith and Stefan van der Walt. ParaView's name for that preset differs between versions.
INFERNO = ["000004", "210c4a", "57106e", "8a226a", "bc3754", "e45a31", "f98e09", "f9cb35", "fcffa4"]

here = os.path.dirname(os.path.abspath(globals().get("__file__", "")))
folder = here if os.path.exists(os.path.join(here, "fields.pvd")) else WRITTEN_TO
fields = simple.PVDReader(registrationName="fields", FileName=os.path.join(folder, "fields.pvd"))
view = simple.GetActiveViewOrCreate("RenderView")
picture = sys.argv[-1] if sys.argv[1:] and sys.argv[-1].endswith(".png") else None
if picture:
    view.ViewSize = [1000, 700]
scene = simple.GetAnimationScene()
scene.UpdateAnimationUsingDataTimeSteps()
scene.GoToLast()
fields.UpdatePipeline(view.ViewTime)
bounds, extent = fields.GetDataInformation().GetBounds(), fields.GetDataInformation().GetExtent()
middle = [0.5 * (bounds[2 * axis] + bounds[2 * axis + 1]) for axis in range(3)]
size = [bounds[2 * axis + 1] - bounds[2 * axis] for axis in range(3)]
is_solid = extent[5] > 1

points = simple.CellDatatoPointData(registrationName="at points", Input=fields)
plane = simple.Slice(registrationName="middle plane", Input=points)
plane.SliceType.Origin, plane.SliceType.Normal = middle, [0, 0, 1]
colours = simple.Show(plane, view)
simple.ColorBy(colours, ("POINTS", "temperature"))
scale = simple.GetColorTransferFunction("temperature")
scale.ColorSpace = "RGB"
scale.RGBPoints = [
    value for place, code in enumerate(INFERNO) for value in (place, *(byte / 255 for byte in bytes.fromhex(code)))
]
colours.RescaleTransferFunctionToDataRange(False, True)
colours.SetScalarBarVisibility(view, True)
bar = simple.GetScalarBar(scale, view)
# From 6.1 on, formats are written with braces.
bar.Title, bar.RangeLabelFormat = "temperature, K", "{:.1f}" if "{" in str(bar.RangeLabelFormat) else "%.1f"


def overlay(source: object, colour: list[float], width: float) -> None:
    """Show lines or a surface in one colour, lifted just clear of the plane."""
    shown = simple.Show(source, view)
    shown.ColorArrayName = ["POINTS", ""]
    shown.AmbientColor, shown.DiffuseColor, shown.LineWidth = colour, colour, width
    shown.Ambient, shown.Diffuse = 0.6, 0.4
    if not is_solid:
        lift = "Translation" if "Translation" in shown.ListProperties() else "Position"
        setattr(shown, lift, [0, 0, size[2]])


front = simple.Contour(registrationName="front", Input=points if is_solid else plane)
front.ContourBy, front.Isosurfaces = ["POINTS", "liquid_fraction"], [0.5]
overlay(front, [0.1, 0.83, 0.95], 3)

# Where cells are cut, the true surface of each material lies where it fills half of a cell.
for name in [name for name in fields.CellData.keys() if name.startswith("volume_fraction_")]:  # noqa: SIM118
    outline = simple.Contour(registrationName=f"outline of material {name.rsplit('_', 1)[1]}", Input=plane)
    outline.ContourBy, outline.Isosurfaces = ["POINTS", name], [0.5]
    overlay(outline, [0.56, 0.58, 0.6], 1.5)

if fields.CellData["velocity"].GetRange(-1)[1] > 0:
    lines = simple.StreamTracer(registrationName="streamlines", Input=points, SeedType="Line")
    lines.Vectors, lines.MaximumStreamlineLength = ["POINTS", "velocity"], 1.5 * max(size)
    lines.SeedType.Point1, lines.SeedType.Resolution = [bounds[0], bounds[3], middle[2]], 40
    lines.SeedType.Point2 = [bounds[1], bounds[2], middle[2]]
    # Velocities at points reach half a cell into the solid.
    in_liquid = simple.Clip(registrationName="in the liquid", Input=lines, ClipType="Scalar", Invert=0)
    in_liquid.Scalars, in_liquid.Value = ["POINTS", "liquid_fraction"], 0.5
    overlay(in_liquid, [1, 1, 1], 1)

view.InteractionMode = "3D" if is_solid else "2D"
view.CameraFocalPoint, view.CameraViewUp = middle, [0, 1, 0]
view.CameraPosition = [
    middle[0] + is_solid * max(size),
    middle[1] + is_solid * 0.6 * max(size),
    middle[2] + 3 * max(size),
]
simple.SetActiveSource(fields)
simple.ResetCamera(view)
simple.Render(view)
if picture:
    simple.SaveScreenshot(picture, view)
