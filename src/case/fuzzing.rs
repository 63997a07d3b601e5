//! What the targets in `fuzz/` call. Each takes any bytes, and panics only if a reader is at fault.

use std::sync::LazyLock;

use super::build::Builder;
use super::quantity::{Quantity, kind};
use super::sheet::Sheet;
use super::source::{Source, write};
use super::{Case, files};
use crate::Simulation;
use crate::checkpoint::Checkpoint;

static SMALL: LazyLock<Case> = LazyLock::new(|| {
    let small = ["mesh.x.cells=8", "mesh.y.cells=6", "references={}"];
    Case::bundled("gallium").and_then(|case| case.with(small)).expect("a bundled case is sound")
});

/// A number with a unit.
pub fn units(bytes: &[u8]) {
    use super::quantity::Shapes;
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

/// A CSV file in any encoding.
pub fn tables(bytes: &[u8]) {
    let Ok(sheet) = Sheet::parse("table.csv", &files::decode(bytes)) else { return };
    for asked in [None, Some(&["1".to_owned(), "2".to_owned()][..])] {
        if let Ok([x, y]) = sheet.choose_against::<kind::Time, 2>(asked)
            && let (Ok(xs), Ok(ys)) = (sheet.column::<kind::Time>(x, None), sheet.column::<kind::Temperature>(y, None))
        {
            assert!(!xs.is_empty() && xs.len() == ys.len() && ys.iter().all(|y| y.0 > 0.0 && y.0.is_finite()));
        }
    }
}

/// A checkpoint less its checksum, which would turn every change away.
pub fn checkpoints(bytes: &[u8]) {
    let whole = [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    let Ok(mut checkpoint) = Checkpoint::parse(whole) else { return };
    let _ = Builder { files: &SMALL.files, attachments: Vec::new() }.start_in(&checkpoint, &SMALL.problem);
    let mut simulation = Simulation::new(&SMALL);
    simulation.0.exchange_state(&mut checkpoint);
    simulation.diagnostics();
}
