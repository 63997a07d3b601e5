//! Whether the CSV files beside a checkpoint are still those that it was written with.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::Folder;
use crate::checkpoint::Header;
use crate::{Error, InputError};

/// The CRC-32 of the first `length` bytes of a file.
fn checksum(path: &Path, length: u64) -> io::Result<u32> {
    let (mut file, mut sum) = (BufReader::new(File::open(path)?.take(length)), crc32fast::Hasher::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        sum.update(bytes);
        let count = bytes.len();
        file.consume(count);
    }
    Ok(sum.finalize())
}

/// Those of the files that have these names and lengths.
pub(super) fn checksums(folder: &Folder, tables: &BTreeMap<String, u64>) -> Result<BTreeMap<String, u32>, Error> {
    let sum = |(name, &length): (&String, &u64)| {
        Ok((name.clone(), checksum(&folder.path().join(name), length).map_err(folder.failed(name))?))
    };
    tables.iter().map(sum).collect()
}

/// Refuses a file that has changed, unless only its line ends have, as a copy through Windows does. Those it puts back.
pub(super) fn restore(folder: &Folder, header: &Header) -> Result<(), Error> {
    let mut mended = Vec::new();
    for (name, &length) in header.tables.iter().filter(|table| *table.1 > 0) {
        let path = folder.path().join(name);
        let bytes = if folder.holds(name) { fs::read(&path).unwrap_or_default() } else { Vec::new() };
        // A checkpoint of format 1 has no checksums.
        let is_intact = |bytes: &[u8]| match (bytes.get(..length as usize), header.checksums.get(name)) {
            (Some(rows), Some(&sum)) => crc32fast::hash(rows) == sum,
            (Some(rows), None) => rows.ends_with(b"\n") && !rows.contains(&b'\r'),
            (None, _) => false,
        };
        if is_intact(&bytes) {
            continue;
        }
        let plain = String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').replace("\r\n", "\n").into_bytes();
        if !is_intact(&plain) {
            let change = if (plain.len() as u64) < length { "has lost rows" } else { "has changed" };
            let problem = format!("{} {change} since the checkpoint was written", path.display());
            return Err(
                InputError::plain(problem, "put the file back, or go on in a new case with `start_from`").into()
            );
        }
        mended.push((name, plain));
    }
    mended.iter().try_for_each(|(name, content)| folder.write(name, content))
}
