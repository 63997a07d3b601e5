//! The snapshots, and the `fields.pvd` that lists them for ParaView.

use std::collections::HashSet;
use std::io::{self, Write};
use std::panic::resume_unwind;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use meltfront_mesh::Mesh;
use meltfront_solver::{CellField, Filling, Problem};
use vtkio::model::{Attributes, ByteOrder, Coordinates, DataSet, Extent, RectilinearGridPiece, Version, Vtk};

use super::{Folder, SERIES_FILE};
use crate::Error;

/// The time series written so far.
pub(super) struct Series {
    pub times: Vec<f64>,
    /// The thread that is writing the last snapshot.
    writer: Option<JoinHandle<Result<(), Error>>>,
}

fn file_name(number: usize) -> String {
    format!("fields/{number:06}.vtr")
}

impl Series {
    /// Goes on from the snapshots at `times`, and removes any later ones.
    pub fn open(folder: &Folder, times: Vec<f64>) -> Result<Self, Error> {
        write_list(folder, &times)?;
        let kept: HashSet<String> = (0..times.len()).map(file_name).collect();
        folder.remove(|name| name.starts_with("fields/") && !kept.contains(name))?;
        Ok(Self { times, writer: None })
    }

    /// Starts to write a snapshot while the run goes on. A failure is reported by the next call to any method.
    pub fn add(&mut self, folder: &Arc<Folder>, mesh: &Mesh, time: f64, fields: Vec<CellField>) -> Result<(), Error> {
        self.wait()?;
        self.times.push(time);
        let (shared, mesh, times) = (folder.clone(), mesh.clone(), self.times.clone());
        let writer = thread::Builder::new().spawn(move || write_last(&shared, &mesh, &times, fields));
        self.writer = Some(writer.map_err(|source| Error::Output { path: folder.path().join(SERIES_FILE), source })?);
        Ok(())
    }

    /// Returns once every snapshot is written.
    pub fn wait(&mut self) -> Result<(), Error> {
        self.writer.take().map_or(Ok(()), |writer| writer.join().unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Reports a failure that has already happened, without waiting.
    pub fn check(&mut self) -> Result<(), Error> {
        if self.writer.as_ref().is_some_and(JoinHandle::is_finished) { self.wait() } else { Ok(()) }
    }
}

/// Writes the snapshot at the last of `times`, and only then lists it, so that the series can be opened at any moment.
fn write_last(folder: &Folder, mesh: &Mesh, times: &[f64], fields: Vec<CellField>) -> Result<(), Error> {
    let last = times.len() - 1;
    let fields: Vec<_> = fields.iter().map(|field| (field.name, field.components, &*field.values)).collect();
    folder.write_with(&file_name(last), |file| snapshot(file, mesh, times[last], &fields))?;
    write_list(folder, times)
}

/// Leaves out any snapshot that has been deleted, as it may be to make room on a full disk.
fn write_list(folder: &Folder, times: &[f64]) -> Result<(), Error> {
    folder.write_with(SERIES_FILE, |list| {
        writeln!(list, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>")?;
        for (time, name) in times.iter().zip((0..).map(file_name)).filter(|entry| folder.holds(&entry.1)) {
            writeln!(list, r#"    <DataSet timestep="{time}" file="{name}"/>"#)?;
        }
        writeln!(list, "  </Collection>\n</VTKFile>")
    })
}

/// A grid that holds each cell's `material`, and the last `region` it is in: numbers from zero, or −1 for none.
pub(crate) fn write_regions(file: &mut dyn Write, problem: &Problem) -> io::Result<()> {
    let (mesh, [nx, ny, _]) = (&problem.mesh, problem.mesh.counts());
    let centres = (0..mesh.cells()).map(|cell| {
        let at = [cell % nx, cell / nx % ny, cell / (nx * ny)];
        [0, 1, 2].map(|n| mesh.axes.get(n).map_or(0.0, |axis| axis.centre(at[n])))
    });
    let numbers = centres.map(|centre| {
        let material =
            if let Filling::Material(material) = problem.filling_at(centre) { material as f64 } else { -1.0 };
        (
            material,
            problem
                .regions
                .iter()
                .rposition(|region| region.shape.contains(centre))
                .map_or(-1.0, |region| region as f64),
        )
    });
    let (materials, regions): (Vec<_>, Vec<_>) = numbers.unzip();
    snapshot(file, mesh, 0.0, &[("material", 1, &materials), ("region", 1, &regions)])
}

/// Writes one array as VTK's XML holds it: the count of bytes and then the bytes, in base 64.
fn write_array<T: Copy, const BYTES: usize>(
    file: &mut dyn Write,
    (kind, name, components): (&str, &str, usize),
    values: &[T],
    bytes: impl Fn(T) -> [u8; BYTES],
) -> io::Result<()> {
    write!(file, r#"<DataArray type="{kind}" Name="{name}" format="binary" NumberOfComponents="{components}">"#)?;
    let mut encoder = EncoderWriter::new(file, &STANDARD);
    encoder.write_all(&((BYTES * values.len()) as u64).to_le_bytes())?;
    for values in values.chunks(8192) {
        encoder.write_all(values.iter().map(|&value| bytes(value)).collect::<Vec<_>>().as_flattened())?;
    }
    write!(encoder.finish()?, "</DataArray>")
}

/// Each field is a name, a number of components and the values.
///
/// vtkio writes the grid. It would hold several copies of the cell arrays in memory, and it writes no time, so
/// those two are streamed into its text.
fn snapshot(file: &mut dyn Write, mesh: &Mesh, time: f64, fields: &[(&str, usize, &[f64])]) -> io::Result<()> {
    // A missing axis is one cell thick: some readers drop the cell data of a flat grid.
    let thickness = mesh.axes.iter().map(|axis| axis.length() / axis.cells() as f64).fold(f64::INFINITY, f64::min);
    let [x, y, z] =
        [0, 1, 2].map(|axis| mesh.axes.get(axis).map_or(vec![0.0, thickness], |axis| axis.faces().to_vec()).into());
    let piece = RectilinearGridPiece {
        extent: Extent::Ranges(mesh.counts().map(|cells| 0..=cells as i32)),
        coords: Coordinates { x, y, z },
        data: Attributes::new(),
    };
    let vtk = Vtk {
        version: Version::Auto,
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        file_path: None,
        data: DataSet::inline(piece),
    };
    let mut grid = Vec::new();
    vtk.write_xml(&mut grid).map_err(|error| io::Error::other(error.to_string()))?;
    let grid = String::from_utf8(grid).map_err(io::Error::other)?;
    let parts = grid.split_once("<Piece").and_then(|(head, rest)| Some((head, rest.split_once('>')?)));
    let (head, (piece, tail)) = parts.ok_or_else(|| io::Error::other("vtkio wrote no piece"))?;
    write!(
        file,
        r#"{head}<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:e}</DataArray></FieldData><Piece{piece}><CellData Scalars="{}" Vectors="velocity">"#,
        fields[0].0
    )?;
    for &(name, components, values) in fields {
        write_array(file, ("Float64", name, components), values, f64::to_le_bytes)?;
        // VTK hides the cells that this array marks with 32.
        if name == "material" && values.contains(&-1.0) {
            write_array(file, ("UInt8", "vtkGhostType", 1), values, |material| [32 * u8::from(material < 0.0)])?;
        }
    }
    write!(file, "</CellData>{tail}")
}
