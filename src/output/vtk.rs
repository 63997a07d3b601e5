//! The snapshots, and the `fields.pvd` that lists them for ParaView.

use std::fmt::Write;
use std::io;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use meltfront_mesh::Mesh;
use meltfront_solver::{CellField, Filling, Problem};
use vtkio::model::{
    Attribute, Attributes, ByteOrder, Coordinates, DataSet, Extent, RectilinearGridPiece, Version, Vtk,
};

use super::{Folder, SERIES_FILE};
use crate::Error;

/// The time series written so far.
#[derive(Default)]
pub(super) struct Series {
    times: Vec<f64>,
    /// The thread that is writing the last snapshot.
    writer: Option<JoinHandle<Result<(), Error>>>,
}

pub(super) fn file_name(number: usize) -> String {
    format!("fields/{number:06}.vtr")
}

impl Series {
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
    let name = file_name(last);
    let text = snapshot(
        mesh,
        times[last],
        fields.into_iter().map(|field| (field.name, field.components, field.values)).collect(),
    )
    .map_err(|source| Error::Output { path: folder.path().join(&name), source })?;
    folder.write(&name, text.as_bytes())?;
    let mut list =
        String::from("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n");
    for (number, time) in times.iter().enumerate() {
        let _ = writeln!(list, r#"    <DataSet timestep="{time}" file="{}"/>"#, file_name(number));
    }
    folder.write(SERIES_FILE, (list + "  </Collection>\n</VTKFile>\n").as_bytes())
}

/// A grid that holds each cell's `material`, and the last `region` it is in: numbers from zero, or −1 for none.
pub(crate) fn regions_file(problem: &Problem) -> io::Result<String> {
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
    let (materials, regions) = numbers.unzip();
    snapshot(mesh, 0.0, vec![("material", 1, materials), ("region", 1, regions)])
}

/// Each field is a name, a number of components and the values.
fn snapshot(mesh: &Mesh, time: f64, fields: Vec<(&str, usize, Vec<f64>)>) -> io::Result<String> {
    // A missing axis is one cell thick: some readers drop the cell data of a flat grid.
    let thickness = mesh.axes.iter().map(|axis| axis.length() / axis.cells() as f64).fold(f64::INFINITY, f64::min);
    let [x, y, z] =
        [0, 1, 2].map(|axis| mesh.axes.get(axis).map_or(vec![0.0, thickness], |axis| axis.faces().to_vec()).into());
    let attribute = |(name, components, values): (&str, usize, Vec<f64>)| match components {
        1 => Attribute::scalars(name, 1).with_data(values),
        _ => Attribute::vectors(name).with_data(values),
    };
    // VTK hides the cells that this array marks with 32.
    let materials = fields.iter().find(|field| field.0 == "material" && field.2.contains(&-1.0));
    let hidden = materials.map(|field| {
        Attribute::scalars("vtkGhostType", 1)
            .with_data(field.2.iter().map(|&material| 32 * u8::from(material < 0.0)).collect::<Vec<_>>())
    });
    let piece = RectilinearGridPiece {
        extent: Extent::Ranges(mesh.counts().map(|cells| 0..=cells as i32)),
        coords: Coordinates { x, y, z },
        data: Attributes { point: Vec::new(), cell: fields.into_iter().map(attribute).chain(hidden).collect() },
    };
    let vtk = Vtk {
        version: Version::Auto,
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        file_path: None,
        data: DataSet::inline(piece),
    };
    let mut bytes = Vec::new();
    vtk.write_xml(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    let mut text = String::from_utf8(bytes).map_err(io::Error::other)?;
    // vtkio writes no field data, and this is what gives a single file its time.
    let time = format!(
        r#"<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:e}</DataArray></FieldData>"#
    );
    text.insert_str(text.find("<Piece").ok_or_else(|| io::Error::other("vtkio wrote no piece"))?, &time);
    Ok(text)
}
