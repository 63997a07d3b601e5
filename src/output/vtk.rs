//! The snapshots, and the `fields.pvd` that lists them for ParaView.

use std::fmt::Write;
use std::io;

use meltfront_mesh::Mesh;
use meltfront_solver::CellField;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, Coordinates, DataSet, Extent, RectilinearGridPiece, Version, Vtk,
};

use super::{Folder, SERIES_FILE};
use crate::Error;

/// The time series written so far.
#[derive(Default)]
pub(super) struct Series {
    times: Vec<f64>,
}

fn file_name(number: usize) -> String {
    format!("fields/{number:06}.vtr")
}

impl Series {
    /// Writes a snapshot, and only then lists it, so that the series can be opened at any moment.
    pub fn add(&mut self, folder: &Folder, mesh: &Mesh, time: f64, fields: Vec<CellField>) -> Result<(), Error> {
        let name = file_name(self.times.len());
        let text =
            snapshot(mesh, time, fields).map_err(|source| Error::Output { path: folder.path().join(&name), source })?;
        folder.write(&name, text.as_bytes())?;
        self.times.push(time);
        let mut list =
            String::from("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n");
        for (number, time) in self.times.iter().enumerate() {
            let _ = writeln!(list, r#"    <DataSet timestep="{time}" file="{}"/>"#, file_name(number));
        }
        folder.write(SERIES_FILE, (list + "  </Collection>\n</VTKFile>\n").as_bytes())
    }
}

fn snapshot(mesh: &Mesh, time: f64, fields: Vec<CellField>) -> io::Result<String> {
    // A missing axis is one cell thick: some readers drop the cell data of a flat grid.
    let thickness = mesh.axes.iter().map(|axis| axis.length() / axis.cells() as f64).fold(f64::INFINITY, f64::min);
    let [x, y, z] =
        [0, 1, 2].map(|axis| mesh.axes.get(axis).map_or(vec![0.0, thickness], |axis| axis.faces().to_vec()).into());
    let attribute = |field: CellField| match field.components {
        1 => Attribute::scalars(field.name, 1).with_data(field.values),
        _ => Attribute::vectors(field.name).with_data(field.values),
    };
    let piece = RectilinearGridPiece {
        extent: Extent::Ranges(mesh.counts().map(|cells| 0..=cells as i32)),
        coords: Coordinates { x, y, z },
        data: Attributes { point: Vec::new(), cell: fields.into_iter().map(attribute).collect() },
    };
    let vtk = Vtk {
        version: Version::Auto,
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        file_path: None,
        data: DataSet::inline(piece),
    };
    let mut text = vtk.try_into_xml_format(vtkio::xml::Compressor::None, 0).map_err(io::Error::other)?.to_string();
    // vtkio writes no field data, and this is what gives a single file its time.
    let time = format!(
        r#"<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:e}</DataArray></FieldData>"#
    );
    text.insert_str(text.find("<Piece").ok_or_else(|| io::Error::other("vtkio wrote no piece"))?, &time);
    Ok(text)
}
