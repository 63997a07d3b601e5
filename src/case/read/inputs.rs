//! The files that a case names, and the record of what was taken from each.

use std::cell::RefCell;

use super::files::{Complaint, Files};
use super::table::{Extract, Reading, TableFile, Text, Want};

pub(crate) struct Inputs<'a> {
    pub files: &'a Files,
    /// The end of the run, s, as far as which tables repeat.
    pub end: f64,
    readings: RefCell<Vec<Reading>>,
}

impl<'a> Inputs<'a> {
    pub fn new(files: &'a Files, end: f64) -> Self {
        Self { files, end, readings: RefCell::default() }
    }

    pub fn text(&self, keys: &TableFile) -> Result<Text, Complaint> {
        self.files.text(&keys.file).map(Text::new)
    }

    /// The columns of a table, in the order in which the first rises.
    pub fn table(&self, keys: &TableFile, wants: &[Want]) -> Result<Extract, Complaint> {
        let extract = self.text(keys)?.find(keys, wants)?.sorted()?;
        self.record(extract.reading.clone());
        Ok(extract)
    }

    pub fn record(&self, reading: Reading) {
        self.readings.borrow_mut().push(reading);
    }

    /// Adds a line to the last reading.
    pub fn remark(&self, detail: String) {
        self.readings.borrow_mut().last_mut().into_iter().for_each(|reading| reading.details.push(detail.clone()));
    }

    pub fn into_readings(self) -> Vec<Reading> {
        self.readings.into_inner()
    }
}
