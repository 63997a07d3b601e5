//! `meltfront report`, and writing the pages of other commands.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::output::Stored;
use crate::report::{self, GENERATOR, REPORT_FILE};
use crate::{Case, Error};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case directory, or the results folder itself
    #[arg(value_name = "DIR")]
    path: PathBuf,
}

/// Writes a page, unless somebody else's file has its name.
pub(super) fn write_page(path: &Path, page: &str) -> Result<(), Error> {
    let write = || {
        if std::fs::read(path).is_ok_and(|old| !String::from_utf8_lossy(&old).contains(GENERATOR)) {
            return Err(std::io::Error::other("a file that meltfront did not write is in the way"));
        }
        // A page that a full disk cut short could be in the way of the next.
        std::fs::File::create(path)?.write_all(page.as_bytes()).inspect_err(|_| drop(std::fs::remove_file(path)))
    };
    write().map_err(|source| Error::Output { path: path.to_owned(), source })
}

pub(super) fn execute(arguments: &Arguments) -> Result<String, Error> {
    let directory =
        if arguments.path.is_file() { arguments.path.parent().unwrap_or(Path::new("")) } else { &arguments.path };
    let folder = if directory.join("results").is_dir() { &directory.join("results") } else { directory };
    let (stored, case) = (Stored::read(folder)?, Case::load(folder.join(crate::case::CASE_FILE))?);
    let path = folder.join(REPORT_FILE);
    write_page(&path, &report::build(&case, &stored, &report::compare(&case, &stored)))?;
    Ok(format!("Wrote {}\n", path.display()))
}
