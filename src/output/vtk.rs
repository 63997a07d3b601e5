//! VTK's XML files.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use meltfront_mesh::{At, Block, Mesh, Partition};
use meltfront_solver::{Filling, Problem};
use vtkio::model::{Attributes, ByteOrder, Coordinates, DataSet, Extent, RectilinearGridPiece, Version, Vtk};

/// A field's name, its number of components, and what gives its values.
pub(super) type Array<'a> = (String, usize, Box<dyn Fn() -> Box<dyn Iterator<Item = f64> + 'a> + 'a>);

/// Values are encoded so many at a time.
const CHUNK: usize = 8192;

/// VTK hides the cells that this array marks with 32. It goes with `material`.
const HIDDEN: &str = "vtkGhostType";

/// A grid that holds each cell's `material`, and the last `region` it is in: numbers from zero, or −1 for none.
pub(crate) fn write_regions(file: &mut dyn Write, problem: &Problem) -> io::Result<()> {
    let (mesh, whole) = (&problem.mesh, Block::whole(problem.mesh.counts()));
    let material = |at| if let Filling::Material(material) = problem.filling_of(at) { material as f64 } else { -1.0 };
    let region = |at| {
        let shares = problem.cut_cells.as_ref().and_then(|cells| cells.shares.get(&at));
        let last = shares.and_then(|shares| shares.iter().filter_map(|part| part.0.last().copied()).max());
        last.or_else(|| problem.regions.holding(mesh.centre_at(at)).max()).map_or(-1.0, |region| region as f64)
    };
    let mut arrays =
        vec![by_cell("material".to_owned(), &whole, material), by_cell("region".to_owned(), &whole, region)];
    arrays.extend(of_cut_cells(problem, &whole));
    snapshot(file, (mesh, &whole), 0.0, &arrays)
}

fn by_cell<'a>(name: String, block: &Block, value: impl Fn(At) -> f64 + Copy + 'a) -> Array<'a> {
    let block = block.clone();
    let values = move || -> Box<dyn Iterator<Item = f64>> {
        let block = block.clone();
        Box::new((0..block.cells()).map(move |cell| value(block.at(cell))))
    };
    (name, 1, Box::new(values))
}

/// If any cell is cut: the `volume` that each solves for, and the share of it that each material truly fills.
pub(super) fn of_cut_cells<'a>(problem: &'a Problem, block: &Block) -> Vec<Array<'a>> {
    let Some(cuts) = problem.cuts() else { return Vec::new() };
    let volume = |at| match problem.filling_of(at) {
        Filling::Material(_) => cuts.volumes().get(&at).copied().unwrap_or_else(|| problem.mesh.volume_at(at)),
        Filling::Outside(_) => 0.0,
    };
    let fractions = (0..problem.materials.len()).map(|material| {
        by_cell(format!("volume_fraction_{material}"), block, move |at| match cuts.contents.get(&at) {
            Some(contents) => contents.iter().find(|part| part.0 == material).map_or(0.0, |part| part.1),
            None => f64::from(problem.filling_of(at) == Filling::Material(material)),
        })
    });
    [by_cell("volume".to_owned(), block, volume)].into_iter().chain(fractions).collect()
}

/// Writes one array as VTK's XML holds it: the count of bytes and then the bytes, in base 64.
fn write_array<const BYTES: usize>(
    file: &mut dyn Write,
    (kind, name, components): (&str, &str, usize),
    (cells, mut values): (usize, Box<dyn Iterator<Item = f64> + '_>),
    bytes: impl Fn(f64) -> [u8; BYTES],
) -> io::Result<()> {
    write!(file, r#"<DataArray type="{kind}" Name="{name}" format="binary" NumberOfComponents="{components}">"#)?;
    let mut encoder = EncoderWriter::new(file, &STANDARD);
    encoder.write_all(&((BYTES * components * cells) as u64).to_le_bytes())?;
    let mut chunk = Vec::with_capacity(CHUNK);
    for _ in 0..(components * cells).div_ceil(CHUNK) {
        chunk.clear();
        chunk.extend(values.by_ref().take(CHUNK).map(&bytes));
        encoder.write_all(chunk.as_flattened())?;
    }
    write!(encoder.finish()?, "</DataArray>")
}

/// Writes the fields of a block of a mesh.
///
/// vtkio writes the grid. It would hold several copies of the cell arrays in memory, and it writes no time, so
/// those two are streamed into its text.
pub(super) fn snapshot(
    file: &mut dyn Write,
    (mesh, block): (&Mesh, &Block),
    time: f64,
    fields: &[Array],
) -> io::Result<()> {
    // A missing axis is one cell thick: some readers drop the cell data of a flat grid.
    let thickness = mesh.axes.iter().map(|axis| axis.length() / axis.cells() as f64).fold(f64::INFINITY, f64::min);
    let [x, y, z] = [0, 1, 2].map(|n| {
        mesh.axes
            .get(n)
            .map_or(vec![0.0, thickness], |axis| axis.faces()[block.0[n].start..=block.0[n].end].to_vec())
            .into()
    });
    let piece = RectilinearGridPiece {
        extent: Extent::Ranges(block.0.clone().map(|cells| cells.start as i32..=cells.end as i32)),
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
    write!(file, r#"{head}{}<Piece{piece}><CellData Scalars="{}" Vectors="velocity">"#, time_value(time), fields[0].0)?;
    for &(ref name, components, ref values) in fields {
        write_array(file, ("Float64", name, components), (block.cells(), values()), f64::to_le_bytes)?;
        if name == "material" {
            write_array(file, ("UInt8", HIDDEN, 1), (block.cells(), values()), |material| {
                [32 * u8::from(material < 0.0)]
            })?;
        }
    }
    write!(file, "</CellData>{tail}")
}

fn time_value(time: f64) -> String {
    format!(
        r#"<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:e}</DataArray></FieldData>"#
    )
}

/// Writes the `.pvtr` that joins each process's piece, given the name of a rank's file.
pub(super) fn list_pieces(
    file: &mut dyn Write,
    partition: &Partition,
    time: f64,
    fields: &[Array],
    name: impl Fn(usize) -> String,
) -> io::Result<()> {
    let extent = |block: Block| block.0.map(|cells| format!("{} {}", cells.start, cells.end)).join(" ");
    writeln!(
        file,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"PRectilinearGrid\" version=\"1.0\" byte_order=\"LittleEndian\">"
    )?;
    writeln!(
        file,
        r#"<PRectilinearGrid WholeExtent="{}" GhostLevel="0">{}"#,
        extent(partition.whole()),
        time_value(time)
    )?;
    writeln!(file, r#"<PCellData Scalars="{}" Vectors="velocity">"#, fields[0].0)?;
    for (name, components, _) in fields {
        writeln!(file, r#"  <PDataArray type="Float64" Name="{name}" NumberOfComponents="{components}"/>"#)?;
        if name == "material" {
            writeln!(file, r#"  <PDataArray type="UInt8" Name="{HIDDEN}"/>"#)?;
        }
    }
    writeln!(file, "</PCellData>\n<PCoordinates>{}</PCoordinates>", r#"<PDataArray type="Float64"/>"#.repeat(3))?;
    for (rank, block) in partition.blocks().enumerate() {
        writeln!(file, r#"<Piece Extent="{}" Source="{}"/>"#, extent(block), name(rank))?;
    }
    writeln!(file, "</PRectilinearGrid>\n</VTKFile>")
}
