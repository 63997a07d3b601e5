//! What the targets in `fuzz/` call. Each takes any bytes, and panics only if a reader is at fault.

use std::sync::LazyLock;

use crate::Simulation;
use crate::case::Case;
use crate::case::meaning::build::Builder;
use crate::case::read::inputs::Inputs;
use crate::case::read::quantity::{Count, Quantity, kind};
use crate::case::read::source::{Source, write};
use crate::case::read::table::{Meaning, TableFile, Text, Want};
use crate::case::read::{as_run, files, stl};
use crate::checkpoint::Checkpoint;

static SMALL: LazyLock<Case> = LazyLock::new(|| {
    let small = ["mesh.x.cells=8", "mesh.y.cells=6", "references={}"];
    Case::bundled("gallium").and_then(|case| case.with(small)).expect("a bundled case is sound")
});

/// A number with a unit.
pub fn units(bytes: &[u8]) {
    use crate::case::read::quantity::Shapes;
    let text = String::from_utf8_lossy(bytes);
    let temperature = Quantity::<kind::Temperature>::from_text::<ron::Error>(&text);
    assert!(temperature.map_or(true, |value| value.0 > 0.0 && value.0.is_finite()));
    let conductivity = Quantity::<kind::Conductivity>::from_text::<ron::Error>(&text);
    assert!(conductivity.map_or(true, |value| value.0 > 0.0 && value.0.is_finite()));
}

/// A case's text, and after a zero byte an override on each line. What is accepted must be written as it reads back.
pub fn overrides(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (source, changes) = match text.split_once('\0') {
        Some((case, changes)) => (Source::new("case.ron", case), changes),
        None => (Ok(SMALL.source.clone()), &*text),
    };
    let read = source.and_then(|mut source| {
        changes.lines().try_for_each(|change| source.set(change))?;
        source.temperatures();
        source.read()
    });
    match read {
        Ok(file) => assert_eq!(Source::new("case.ron", &write(&file)).and_then(|again| again.read()), Ok(file)),
        Err(error) => assert!(error.to_string().contains("help: ")),
    }
}

/// A table in any encoding, asked for in several ways. What is accepted must be in order, and read back from its copy.
pub fn tables(bytes: &[u8]) {
    let (text, plain) = (Text::new(files::decode(bytes)), TableFile::default());
    let named = |names: [&str; 2]| TableFile { columns: Some(names.map(str::to_owned).into()), ..plain.clone() };
    let lenient = TableFile { first_line: Some(Count(2)), skip_gaps: true, ..plain.clone() };
    let (time, temperature) = (Want::of::<kind::Time>(), Want::of::<kind::Temperature>());
    let (of_wall, of_alloy) =
        ([time, temperature.clone()], [temperature, Want::of::<kind::Fraction>().meaning(Meaning::Solid)]);
    for (keys, wants) in
        [(&plain, &of_wall), (&plain, &of_alloy), (&named(["time", "2"]), &of_wall), (&lenient, &of_wall)]
    {
        let Ok(read) = text.find(keys, wants).and_then(|found| found.sorted()) else { continue };
        let [xs, ys] = &read.columns[..] else { panic!("two columns are wanted") };
        assert!(!xs.is_empty() && xs.len() == ys.len() && xs.is_sorted());
        assert!(xs.iter().chain(ys).all(|value| *value >= 0.0 && value.is_finite()));
        let columns = [("x", wants[0].dimension), ("y", wants[1].dimension)];
        let (copy, keys) = as_run::csv(&columns, xs.iter().zip(ys).map(|(x, y)| [*x, *y]));
        let copy = Text::new(files::decode(&copy));
        assert_eq!(
            copy.find(&keys, wants).and_then(|found| found.unsorted(&[])).map(|again| again.columns),
            Ok(read.columns)
        );
    }
}

/// An STL file, binary or text.
pub fn surfaces(bytes: &[u8]) {
    let Ok(triangles) = stl::triangles("part.stl", bytes) else { return };
    if let Ok(surface) = meltfront_mesh::Surface::new(triangles) {
        let bounds = surface.bounds();
        let shape = meltfront_mesh::Shape::Surface(surface.into());
        shape.contains(bounds.map(|[low, high]| 0.5 * (low + high)));
        assert!(!shape.contains(bounds.map(|[low, high]| high + high.abs() + low.abs() + 1.0)));
    }
}

/// A checkpoint less its checksum, which would turn every change away.
pub fn checkpoints(bytes: &[u8]) {
    let whole = [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    let Ok(mut checkpoint) = Checkpoint::parse(whole) else { return };
    let _ = Builder { inputs: Inputs::new(&SMALL.files, 1.0), attachments: Vec::new() }
        .start_in(&checkpoint, &SMALL.problem);
    let mut simulation = Simulation::new(&SMALL);
    simulation.0.exchange_state(&mut checkpoint);
    simulation.diagnostics();
}
