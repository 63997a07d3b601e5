//! Reading a case's files, whatever wrote them.

use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::memory;
use crate::bundled::Bundled;

/// A problem and its remedy.
pub(crate) type Complaint = (String, String);

/// The largest case file, and the largest table, bytes.
pub(crate) const LARGEST_TEXT: u64 = 32 << 20;
const LARGEST_TABLE: u64 = 256 << 20;

/// The first lines of a case and of a table that go with results.
pub(crate) const OWN_CASE: &str = "// The case as run, in SI units, with overrides and defaults filled in.";
pub(crate) const OWN_TABLE: &str = "# A table of the case as run.";

/// Such a file has every digit, so it may be this many times as large as what a user wrote.
const OWN_GROWTH: u64 = 16;

/// Decoding a text holds this many copies of it at once.
pub(crate) const TEXT_COPIES: f64 = 4.0;

/// What a table's row takes at most, from its reading to its copy in the results, bytes.
const ROW_BYTES: f64 = 260.0;

/// Where the files that a case names are looked for.
#[derive(Clone, Debug)]
pub(crate) enum Files {
    Directory(PathBuf),
    Bundled(&'static Bundled),
}

/// The content of a file of at most `limit` bytes, or of a larger one that a run wrote.
pub(crate) fn read(path: &Path, limit: u64) -> std::io::Result<Vec<u8>> {
    let (mut bytes, mut file) = (Vec::new(), std::fs::File::open(path)?);
    file.by_ref().take(OWN_CASE.len() as u64).read_to_end(&mut bytes)?;
    let is_own = [OWN_CASE, OWN_TABLE].iter().any(|start| bytes.starts_with(start.as_bytes()));
    let limit = if is_own { OWN_GROWTH * LARGEST_TABLE } else { limit };
    let length = file.metadata()?.len();
    if length <= limit {
        // Exactly, since growing by doubling could ask for twice as much.
        bytes.try_reserve_exact(length as usize).map_err(|_| std::io::ErrorKind::OutOfMemory)?;
    }
    let too_long = length > limit || file.take(limit).read_to_end(&mut bytes).map(|_| bytes.len())? as u64 > limit;
    if too_long {
        Err(std::io::Error::other(format!("it is larger than the limit of {} MB", limit >> 20)))
    } else {
        Ok(bytes)
    }
}

/// Text in UTF-8, UTF-16 or Windows-1252, with its line ends made `\n`.
pub(crate) fn decode(bytes: &[u8]) -> String {
    // Without a byte-order mark, UTF-16 shows as a zero in most second bytes.
    let zeros_at = |first: usize| {
        3 * bytes.iter().take(400).skip(first).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len().min(400)
    };
    let text = match Encoding::for_bom(bytes) {
        Some((encoding, _)) if encoding != UTF_8 => encoding.decode(bytes).0,
        None if zeros_at(1) => UTF_16LE.decode(bytes).0,
        None if zeros_at(0) => UTF_16BE.decode(bytes).0,
        // Piece by piece, since a file that two editors have saved may hold both.
        _ => bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
            .collect::<String>()
            .into(),
    };
    text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']).replace("\r\n", "\n").replace('\r', "\n")
}

impl Files {
    /// Where a name leads, on any system.
    pub fn path(&self, name: &str) -> PathBuf {
        let directory = if let Self::Directory(directory) = self { directory } else { Path::new("") };
        directory.join(name.replace('\\', "/"))
    }

    pub fn bytes(&self, name: &str, limit: u64) -> Result<Vec<u8>, Complaint> {
        let found = match self {
            Self::Directory(_) => read(&self.path(name), limit),
            Self::Bundled(case) => {
                case.file(name).map(<[u8]>::to_vec).ok_or_else(|| std::io::ErrorKind::NotFound.into())
            }
        };
        found.map_err(|error| {
            let remedy = match error.kind() {
                std::io::ErrorKind::OutOfMemory => "use a smaller file, or allow the run more memory",
                _ => "name a file by its path from the case's directory",
            };
            (format!("cannot read {name}: {error}"), remedy.to_owned())
        })
    }

    pub fn text(&self, name: &str) -> Result<String, Complaint> {
        let bytes = self.bytes(name, LARGEST_TABLE)?;
        if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b"].iter().any(|magic| bytes.starts_with(magic)) {
            return Err((format!("{name} is a workbook or an archive, not text"), "save the sheet as CSV".to_owned()));
        }
        let rows = [b'\n', b'\r'].map(|end| bytes.iter().filter(|&&byte| byte == end).count());
        let needed = TEXT_COPIES * bytes.len() as f64 + ROW_BYTES * rows[0].max(rows[1]) as f64;
        memory::check(&format!("reading {name}"), needed, "keep fewer rows and columns in the file")?;
        Ok(decode(&bytes))
    }
}
