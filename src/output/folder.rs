//! The folder that results go into, and the promise not to destroy anything in it unasked.
//!
//! A manifest lists each file before it is written. `--overwrite` removes the listed files and no others.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use crate::report::{GENERATOR, REPORT_FILE};
use crate::{Error, InputError};

const MANIFEST: &str = ".meltfront-files";

/// A file is written under this name and its own extension, and renamed once it is whole. The extension keeps
/// the thread that writes snapshots apart from the one that writes the rest.
const UNFINISHED: &str = ".meltfront-unfinished";

/// The files every run writes. One of them that is not in the manifest is somebody else's.
const ALWAYS_WRITTEN: &[&str] =
    &["case.ron", "fields.pvd", "history.csv", "probes.csv", "fronts.csv", "summary.json", "run.log"];

pub(crate) struct Folder {
    path: PathBuf,
    /// The manifest, and the names in it.
    manifest: Mutex<(File, HashSet<String>)>,
}

fn stays_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

impl Folder {
    /// Makes the folder ready for a new run. Earlier results are an error, unless `overwrite`.
    pub fn create(path: &Path, overwrite: bool) -> Result<Self, Error> {
        let shown = path.display();
        let listed = fs::read_to_string(path.join(MANIFEST)).unwrap_or_default();
        let mut earlier: Vec<&str> =
            listed.lines().filter(|name| stays_inside(name) && path.join(name).exists()).collect();
        if let Some(name) = ALWAYS_WRITTEN.iter().find(|name| !earlier.contains(name) && path.join(name).exists()) {
            let problem = format!("{shown} holds a {name} that meltfront did not write");
            return Err(InputError::plain(problem, "move that file, or choose another folder with --output").into());
        }
        if !earlier.is_empty() && !overwrite {
            let remedy = "add --overwrite to replace them, or choose another folder with --output";
            return Err(InputError::plain(format!("{shown} already holds results"), remedy).into());
        }
        // `meltfront report` may have made one for a run that was killed before it could.
        let report = std::fs::read_to_string(path.join(REPORT_FILE)).is_ok_and(|page| page.contains(GENERATOR));
        earlier.extend((report && !earlier.contains(&REPORT_FILE)).then_some(REPORT_FILE));
        let unusable = |error: io::Error| {
            InputError::plain(
                format!("cannot write results into {shown}: {error}"),
                "choose a folder you can write to with --output",
            )
        };
        fs::create_dir_all(path).map_err(unusable)?;
        earlier.iter().try_for_each(|name| fs::remove_file(path.join(name))).map_err(unusable)?;
        let manifest = File::create(path.join(MANIFEST)).map_err(unusable)?;
        Ok(Self { path: path.to_owned(), manifest: Mutex::new((manifest, HashSet::new())) })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn failed(&self, name: &str) -> impl Fn(io::Error) -> Error {
        let path = self.path.join(name);
        move |source| Error::Output { path: path.clone(), source }
    }

    /// Lists a file as ours, and returns its path.
    fn claim(&self, name: &str) -> io::Result<PathBuf> {
        let (path, mut manifest) =
            (self.path.join(name), self.manifest.lock().unwrap_or_else(|poisoned| poisoned.into_inner()));
        if !manifest.1.contains(name) {
            if path.exists() {
                return Err(io::Error::new(
                    io::ErrorKind::AlreadyExists,
                    "a file that meltfront did not write is in the way",
                ));
            }
            fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
            manifest.0.write_all(format!("{name}\n").as_bytes())?;
            manifest.1.insert(name.to_owned());
        }
        Ok(path)
    }

    /// Opens a file that grows as the run goes on.
    pub fn open(&self, name: &str) -> Result<File, Error> {
        self.claim(name).and_then(File::create).map_err(self.failed(name))
    }

    /// Writes a file so that a reader sees the old content or the new, never a part.
    pub fn write(&self, name: &str, content: &[u8]) -> Result<(), Error> {
        let unfinished = self.path.join(UNFINISHED).with_extension(Path::new(name).extension().unwrap_or_default());
        let written = self
            .claim(name)
            .and_then(|path| fs::write(&unfinished, content).and_then(|()| fs::rename(&unfinished, path)));
        written.inspect_err(|_| drop(fs::remove_file(&unfinished))).map_err(self.failed(name))
    }
}
