//! The case file: from text with units to a checked problem in SI.

mod build;
mod error;
mod format;
mod material;
mod outline;
mod overrides;
mod quantity;
mod schedule;
mod source;
mod survey;
mod units;

use std::path::Path;

pub use error::InputError;
pub(crate) use error::suggest;
pub(crate) use format::Stop;
use meltfront_solver::Problem;
pub(crate) use schedule::Schedule;
use source::Source;
pub(crate) use survey::Survey;

use crate::bundled::Bundled;

/// The name of the file in a case directory.
pub(crate) const CASE_FILE: &str = "case.ron";

/// A case that has been read and checked, so that it can run.
#[derive(Clone, Debug)]
pub struct Case {
    source: Source,
    /// With every default filled in.
    file: format::CaseFile,
    problem: Problem,
    schedule: Schedule,
    warnings: Vec<String>,
}

impl Case {
    /// Reads a case directory, or a case file by its own path.
    ///
    /// # Errors
    /// If the file cannot be read, or any value in it is unsound.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::load_with(path.as_ref(), &[])
    }

    /// Overrides come before the checks, so they may mend or complete the file.
    pub(crate) fn load_with(path: &Path, overrides: &[String]) -> Result<Self, InputError> {
        let path = if path.is_dir() { &path.join(CASE_FILE) } else { path };
        let text = std::fs::read_to_string(path).map_err(|error| {
            let remedy = "name a directory that holds a case.ron, or make one with: meltfront new DIR --from gallium";
            InputError::plain(format!("cannot read {}: {error}", path.display()), remedy)
        })?;
        Self::build(Source::new(&path.display().to_string(), &text)?, overrides)
    }

    /// Reads the text of a case file.
    ///
    /// # Errors
    /// If any value in it is unsound.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        Self::build(Source::new(CASE_FILE, text)?, [""; 0])
    }

    /// One of the cases that `meltfront new --list` shows.
    ///
    /// # Errors
    /// If none has that name.
    pub fn bundled(name: &str) -> Result<Self, InputError> {
        Self::parse(&String::from_utf8_lossy(Bundled::find(name)?.file(CASE_FILE).unwrap_or_default()))
    }

    /// This case with some values changed or added, each written `PATH=VALUE` as for `--set`.
    ///
    /// # Errors
    /// If an override is malformed, or the case is unsound once all are made.
    pub fn with(&self, overrides: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, InputError> {
        Self::build(self.source.clone(), overrides)
    }

    fn build(mut source: Source, overrides: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, InputError> {
        overrides.into_iter().try_for_each(|change| source.set(change.as_ref()))?;
        let mut file = source.read()?;
        let problem = build::problem(&mut file).map_err(|fault| source.locate(&fault))?;
        let schedule = Schedule::new(&mut file, &problem).map_err(|fault| source.locate(&fault))?;
        let warnings =
            survey::warnings(&file, &problem, &schedule).iter().map(|fault| source.locate(fault).to_string()).collect();
        Ok(Self { source, file, problem, schedule, warnings })
    }

    /// The case's title.
    pub fn title(&self) -> &str {
        &self.file.title
    }

    /// The time at which the run ends, s.
    pub fn end_time(&self) -> f64 {
        self.file.time.end.0
    }

    /// The number of cells along x, y and z; one along an axis the mesh lacks.
    pub fn cells(&self) -> [usize; 3] {
        self.problem.mesh.counts()
    }

    /// The positions (m) of the cell faces along an axis (0 is x), if the mesh has that axis.
    pub fn faces(&self, axis: usize) -> Option<&[f64]> {
        self.problem.mesh.axes.get(axis).map(|axis| axis.faces())
    }

    /// What is allowed but probably not meant, each with its line and a remedy.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The case as a file in SI units, with overrides and defaults filled in.
    pub fn to_ron(&self) -> String {
        source::write(&self.file)
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn schedule(&self) -> &Schedule {
        &self.schedule
    }
}
