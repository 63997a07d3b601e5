//! The checkpoint file. `docs/restart.md` gives its layout.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use meltfront_solver::Archive;
use serde::{Deserialize, Serialize};

use crate::InputError;

pub(crate) const CHECKPOINT_FILE: &str = "checkpoint.bin";

const MAGIC: &[u8] = b"meltfront checkpoint\n";

/// The version of the layout that this release writes.
const FORMAT: u64 = 1;

/// What a checkpoint holds besides numbers.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Header {
    /// The case as run.
    pub case: String,
    /// The warnings that the run has added to the case's.
    pub warnings: Vec<String>,
    /// How many bytes of each CSV file belong to this state.
    pub tables: BTreeMap<String, u64>,
}

/// Writes a checkpoint piece by piece, so that it takes no memory.
pub(crate) struct Writer<W> {
    out: W,
    checksum: crc32fast::Hasher,
    /// The first failure; nothing is written after it.
    result: io::Result<()>,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W, header: &Header) -> Self {
        let mut writer = Self { out, checksum: crc32fast::Hasher::new(), result: Ok(()) };
        writer.put(MAGIC);
        writer.put(&FORMAT.to_le_bytes());
        writer.put_counted(&serde_json::to_vec(header).expect("a header holds only texts and counts"));
        writer
    }

    fn put(&mut self, bytes: &[u8]) {
        if self.result.is_ok() {
            self.checksum.update(bytes);
            self.result = self.out.write_all(bytes);
        }
    }

    fn put_counted(&mut self, bytes: &[u8]) {
        self.put(&(bytes.len() as u64).to_le_bytes());
        self.put(bytes);
    }

    pub fn record(&mut self, name: &str, values: &[f64]) {
        self.put_counted(name.as_bytes());
        self.put(&(size_of_val(values) as u64).to_le_bytes());
        for values in values.chunks(8192) {
            self.put(values.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened());
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.put(&self.checksum.clone().finalize().to_le_bytes());
        self.result
    }
}

impl<W: Write> Archive for Writer<W> {
    fn exchange(&mut self, name: &str, values: &mut [f64]) {
        self.record(name, values);
    }
}

/// A checkpoint that has been read, and found whole.
#[derive(Default)]
pub(crate) struct Checkpoint {
    pub header: Header,
    bytes: Vec<u8>,
    /// Where each record's values are among the bytes.
    records: BTreeMap<String, std::ops::Range<usize>>,
    /// The first record that was asked for with another length than it has.
    pub misfit: Option<String>,
}

/// Why some bytes are not a checkpoint.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("is damaged, or not a checkpoint: it does not begin like one")]
    Foreign,
    #[error("has format {0}, and this meltfront reads checkpoints up to format {FORMAT}")]
    Newer(u64),
    #[error("is damaged: its checksum does not match, so it was cut short or changed")]
    Checksum,
    #[error("is damaged: its parts do not fit together")]
    Malformed,
}

impl Checkpoint {
    /// `remedy` is that for a file that is missing or damaged.
    pub fn read(path: &Path, remedy: &str) -> Result<Self, InputError> {
        let shown = path.display();
        // The wrong file may be huge, so its beginning is looked at first.
        let read = |mut file: File| {
            let mut bytes = Vec::new();
            (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == MAGIC {
                file.read_to_end(&mut bytes)?;
            }
            Ok(bytes)
        };
        let bytes = File::open(path)
            .and_then(read)
            .map_err(|error| InputError::plain(format!("cannot read the checkpoint {shown}: {error}"), remedy))?;
        Self::parse(bytes).map_err(|flaw| {
            let remedy = if matches!(flaw, Flaw::Newer(_)) { "install a newer meltfront" } else { remedy };
            InputError::plain(format!("the checkpoint {shown} {flaw}"), remedy)
        })
    }

    pub fn parse(bytes: Vec<u8>) -> Result<Self, Flaw> {
        let rest = bytes.strip_prefix(MAGIC).ok_or(Flaw::Foreign)?;
        let (body, checksum) = bytes.split_last_chunk().ok_or(Flaw::Checksum)?;
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(Flaw::Checksum);
        }
        let format = u64::from_le_bytes(*rest.first_chunk().ok_or(Flaw::Malformed)?);
        if format > FORMAT {
            return Err(Flaw::Newer(format));
        }
        let mut parts = Vec::new();
        let mut at = MAGIC.len() + 8;
        while at != body.len() {
            let length = body.get(at..).and_then(|rest| rest.first_chunk()).ok_or(Flaw::Malformed)?;
            let end = usize::try_from(u64::from_le_bytes(*length)).ok().and_then(|length| length.checked_add(at + 8));
            let end = end.filter(|&end| end <= body.len()).ok_or(Flaw::Malformed)?;
            parts.push(at + 8..end);
            at = end;
        }
        let (header, records) = parts.split_first().ok_or(Flaw::Malformed)?;
        let header = serde_json::from_slice(&body[header.clone()]).map_err(|_| Flaw::Malformed)?;
        let record = |pair: &[std::ops::Range<usize>]| match pair {
            [name, values] if values.len().is_multiple_of(8) => {
                Ok((String::from_utf8_lossy(&body[name.clone()]).into_owned(), values.clone()))
            }
            _ => Err(Flaw::Malformed),
        };
        Ok(Self { header, records: records.chunks(2).map(record).collect::<Result<_, _>>()?, bytes, misfit: None })
    }

    /// A record's values.
    pub fn values(&self, name: &str) -> Option<Vec<f64>> {
        let bytes = &self.bytes[self.records.get(name)?.clone()];
        Some(bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
    }
}

impl Archive for Checkpoint {
    fn exchange(&mut self, name: &str, values: &mut [f64]) {
        match self.values(name) {
            Some(stored) if stored.len() == values.len() => values.copy_from_slice(&stored),
            Some(_) => drop(self.misfit.get_or_insert(name.to_owned())),
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_comes_back_and_any_cut_or_flipped_bit_shows() {
        let (mut bytes, values) = (Vec::new(), [0.1, -0.0, f64::MIN_POSITIVE, f64::NEG_INFINITY]);
        let mut writer = Writer::new(&mut bytes, &Header { case: "µ".to_owned(), ..Header::default() });
        writer.record("some", &values);
        writer.finish().unwrap();
        let mut whole = Checkpoint::parse(bytes.clone()).unwrap();
        assert_eq!(whole.header.case, "µ");
        assert!(whole.values("some").unwrap().into_iter().map(f64::to_bits).eq(values.map(f64::to_bits)));
        whole.exchange("some", &mut [0.0; 3]);
        assert_eq!(whole.misfit.as_deref(), Some("some"));
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(Checkpoint::parse(flipped).is_err() && Checkpoint::parse(bytes[..at].to_vec()).is_err(), "{at}");
        }
        bytes.truncate(bytes.len() - 4);
        bytes[MAGIC.len()] = 9;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        assert_eq!(Checkpoint::parse(bytes).err(), Some(Flaw::Newer(9)));
    }
}
