use std::path::Path;
use std::process::Command;

use meltfront::{Case, Simulation};

pub fn case(name: &str, changes: &[&str]) -> Case {
    Case::bundled(name).unwrap().with(changes).unwrap_or_else(|error| panic!("{error}"))
}

/// Gallium on 28 × 20 cells for five minutes, with further changes.
pub fn coarse_gallium(changes: &[&str]) -> Case {
    case("gallium", &[&["mesh.x.cells=28", "mesh.y.cells=20", "time.end=300"], changes].concat())
}

pub fn parse(text: &str) -> Case {
    Case::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub fn assert_balanced(simulation: &Simulation) {
    let now = simulation.diagnostics();
    assert!(now.energy_error < 1e-10 && now.solute_error < 1e-10 && now.mass_error < 1e-10, "{now:?}");
}

/// Runs a case to its end, and holds it to the balances that every case must keep.
pub fn finish(case: &Case) -> Simulation {
    let mut simulation = Simulation::new(case);
    simulation.run_until(case.end_time()).unwrap_or_else(|error| panic!("{error}\n{}", case.to_ron()));
    assert_balanced(&simulation);
    let (fraction, velocity) = (values(&simulation, "liquid_fraction"), values(&simulation, "velocity"));
    for (fraction, velocity) in fraction.iter().zip(velocity.chunks(3)) {
        assert!(*fraction > 0.0 || velocity == [0.0; 3], "the solid moves at {velocity:?}");
    }
    simulation
}

pub fn values(simulation: &Simulation, name: &str) -> Vec<f64> {
    simulation.field(name).unwrap_or_else(|| panic!("no field {name}")).values
}

pub fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    meltfront_validation::norms::largest(a.iter().zip(b).map(|(a, b)| a - b))
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, relative: f64) {
    assert!((value - expected).abs() <= relative * expected.abs(), "{value} is not within {relative} of {expected}");
}

pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn command(directory: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_meltfront"));
    command.current_dir(directory).args(arguments);
    command
}

fn output_of(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Output { status: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn meltfront(directory: &Path, arguments: &[&str]) -> Output {
    output_of(&mut command(directory, arguments))
}

/// Runs meltfront under a `ulimit`, and with ten seconds of processor time.
#[cfg(unix)]
pub fn limited(directory: &Path, limit: &str, arguments: &str) -> Output {
    let script = format!("ulimit -t 10 && ulimit {limit} && exec \"$0\" {arguments}");
    output_of(Command::new("sh").current_dir(directory).args(["-c", &script, env!("CARGO_BIN_EXE_meltfront")]))
}

#[track_caller]
pub fn succeed(directory: &Path, arguments: &[&str]) -> Output {
    let output = meltfront(directory, arguments);
    assert_eq!(output.status, 0, "{}{}", output.stdout, output.stderr);
    output
}

/// A new folder whose subdirectory `demo` holds this case.
pub fn workspace(case: &Case) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("demo")).unwrap();
    let case = case.with(["references={}"]).unwrap();
    std::fs::write(folder.path().join("demo/case.ron"), case.to_ron()).unwrap();
    folder
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()))
}

pub fn summary(results: &Path) -> serde_json::Value {
    serde_json::from_str(&read(results.join("summary.json"))).unwrap()
}

pub fn column(path: impl AsRef<Path>, name: &str) -> Vec<f64> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let index = reader
        .headers()
        .unwrap()
        .iter()
        .position(|header| header == name)
        .unwrap_or_else(|| panic!("no column {name}"));
    reader.records().map(|row| row.unwrap()[index].parse().unwrap()).collect()
}

/// The cell arrays of the last snapshot in a results folder.
pub fn last_snapshot(results: &Path) -> Vec<(String, Vec<f64>)> {
    use vtkio::model::{Attribute, DataSet, Piece, Vtk};
    let last = std::fs::read_dir(results.join("fields")).unwrap().map(|entry| entry.unwrap().path()).max().unwrap();
    let DataSet::RectilinearGrid { mut pieces, .. } = Vtk::import(last).unwrap().data else { panic!("not a grid") };
    let Piece::Inline(piece) = pieces.remove(0) else { panic!("not in the file") };
    let arrays = piece.data.cell.into_iter().filter_map(|attribute| match attribute {
        Attribute::DataArray(array) => Some((array.name, array.data.into_vec::<f64>()?)),
        Attribute::Field { .. } => None,
    });
    arrays.collect()
}

/// Runs a case as the command does. The results last as long as the folder.
pub fn run(case: &Case) -> (meltfront::Outcome, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let outcome = meltfront::run(case, folder.path(), &Default::default()).unwrap_or_else(|error| panic!("{error}"));
    (outcome, folder)
}

pub fn changed(case: &Case, changes: &[&str]) -> Case {
    case.with(changes).unwrap_or_else(|error| panic!("{error}"))
}

/// Whether any warning holds these words.
pub fn warns(warnings: &[String], words: &str) -> bool {
    warnings.iter().any(|warning| warning.contains(words))
}
