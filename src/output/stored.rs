//! Reading a results folder back, finished or not.

use std::path::{Path, PathBuf};

use meltfront_mesh::Block;
use vtkio::model::{self, Attribute, DataSet, Vtk};

use super::{FORMAT, SERIES_FILE, SUMMARY_FILE};
use crate::InputError;

/// A CSV file of the results. A last row that a kill cut short is left out.
#[derive(Default)]
pub(crate) struct Records {
    pub names: Vec<String>,
    rows: Vec<csv::StringRecord>,
}

impl Records {
    /// Empty if there is no such file.
    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap_or_default();
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
        let mut reader = csv::Reader::from_reader(&bytes[..whole]);
        let names = reader.headers().iter().copied().flatten().map(str::to_owned).collect();
        Self { names, rows: reader.records().map_while(Result::ok).collect() }
    }

    /// The numbers in some columns, from the rows whose second cell is `label`, if one is given.
    pub fn select<const N: usize>(&self, columns: [&str; N], label: Option<&str>) -> Vec<[f64; N]> {
        let is = |written: &str, name: &str| written == super::tables::as_text(name);
        let indices = columns.map(|column| self.names.iter().position(|name| is(name, column)));
        let chosen =
            self.rows.iter().filter(|row| label.is_none_or(|label| row.get(1).is_some_and(|cell| is(cell, label))));
        let numbers = chosen
            .map(|row| indices.map(|index| index.and_then(|index| row.get(index)?.parse().ok()).unwrap_or(f64::NAN)));
        numbers.filter(|row| row.iter().all(|value| value.is_finite())).collect()
    }

    /// One column against another.
    pub fn curve(&self, x: &str, y: &str) -> Vec<(f64, f64)> {
        self.select([x, y], None).into_iter().map(Into::into).collect()
    }
}

/// The fields of one block of a snapshot's cells.
pub(crate) struct Piece {
    pub block: Block,
    /// Each one's name and values.
    pub fields: Vec<(String, Vec<f64>)>,
}

impl Piece {
    fn read(path: &Path) -> Option<Self> {
        let DataSet::RectilinearGrid { pieces, .. } = Vtk::import(path).ok()?.data else { return None };
        let model::Piece::Inline(piece) = pieces.into_iter().next()? else { return None };
        let block = Block(piece.extent.into_ranges().map(|faces| *faces.start() as usize..*faces.end() as usize));
        let fields = piece.data.cell.into_iter().filter_map(|attribute| match attribute {
            Attribute::DataArray(array) => Some((array.name, array.data.into_vec::<f64>()?)),
            Attribute::Field { .. } => None,
        });
        let fits = |(name, values): &(String, Vec<f64>)| {
            values.len() == block.cells() * if name == "velocity" { 3 } else { 1 }
        };
        Some(Self { fields: fields.filter(fits).collect(), block })
    }

    /// Those of a snapshot's file, read one at a time; `None` for one that cannot be read.
    pub fn all(path: &Path) -> impl Iterator<Item = Option<Self>> {
        let mut files = vec![path.to_owned()];
        if path.extension().is_some_and(|extension| extension == "pvtr") {
            let list = std::fs::read_to_string(path).unwrap_or_default();
            files = list.lines().filter_map(|line| Some(path.parent()?.join(attribute(line, "Source")?))).collect();
        }
        files.into_iter().map(|file| Self::read(&file))
    }

    pub fn field(&self, name: &str) -> Option<&[f64]> {
        self.fields.iter().find(|field| field.0 == name).map(|field| &*field.1)
    }
}

fn attribute<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split_once(&format!("{name}=\""))?.1.split('"').next()
}

/// What a results folder holds, but for its fields.
pub(crate) struct Stored {
    pub summary: serde_json::Value,
    pub history: Records,
    pub probes: Records,
    pub fronts: Records,
    pub profiles: Records,
    /// Each snapshot's time and file.
    pub snapshots: Vec<(f64, PathBuf)>,
}

impl Stored {
    pub fn read(folder: &Path) -> Result<Self, InputError> {
        let path = folder.join(SUMMARY_FILE);
        let summary = std::fs::read(&path)
            .map_err(|error| error.to_string())
            .and_then(|text| serde_json::from_slice(&text).map_err(|error| error.to_string()));
        let summary: serde_json::Value = summary.map_err(|error| {
            InputError::plain(
                format!("cannot read {}: {error}", path.display()),
                "name a case that has been run, or its results folder",
            )
        })?;
        if summary["format"].as_u64() > Some(FORMAT.into()) {
            return Err(InputError::plain(
                format!("{} holds results of a newer format", folder.display()),
                "install a newer meltfront",
            ));
        }
        let series = std::fs::read_to_string(folder.join(SERIES_FILE)).unwrap_or_default();
        let entry =
            |line: &str| Some((attribute(line, "timestep")?.parse().ok()?, folder.join(attribute(line, "file")?)));
        let snapshots = series.lines().filter_map(entry).collect();
        let [history, probes, fronts, profiles] =
            ["history", "probes", "fronts", "profiles"].map(|name| Records::read(&folder.join(format!("{name}.csv"))));
        Ok(Self { summary, history, probes, fronts, profiles, snapshots })
    }
}
