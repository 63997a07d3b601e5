//! Lists the files under `cases/`, so that the binary carries the bundled cases.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn sorted_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Watching `cases/` itself would rebuild after every run into `cases/*/results`.
    println!("cargo::rerun-if-changed=cases/README.md");
    let mut list = String::from("&[\n");
    for case in sorted_entries(&Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("cases"))? {
        if case.join("case.ron").is_file() {
            write!(list, "Bundled {{ name: {:?}, files: &[", case.file_name().unwrap_or_default())?;
            for file in sorted_entries(&case)?.into_iter().filter(|path| path.is_file()) {
                write!(list, "({:?}, include_bytes!({file:?})),", file.file_name().unwrap_or_default())?;
            }
            list.push_str("] },\n");
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("bundled.rs"), list + "]")?)
}
