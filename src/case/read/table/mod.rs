//! Columns of numbers from a text file, as spreadsheets, loggers and other programs write them.
//!
//! | Stage | In |
//! |---|---|
//! | Lines and cells | `line`, with `number` and `stamp` for what a cell holds |
//! | What is known of one program's files | `layout`, and `isd` |
//! | The blocks of data | `block`, each of which `sheet` surveys |
//! | The header | `header`, with `heading` and `factor` for a column's unit and `meaning` for its name |
//! | Which columns to read | `choose`, with `lookup` for those that are named and `fit` for the others |
//! | Which columns tell the time | `calendar`, with `packed` for clocks without colons and `clocks` to pick one |
//! | Which rows to read | `series` |
//! | Values in SI units | `convert`, with `decimal`, `missing`, `column_unit` and `stated` |
//! | Stamps in seconds | `dates` and `timeline` |
//! | The order of the rows | `order` |
//!
//! Where a file can be read in two ways, it is refused, with the key that settles it.

mod block;
mod calendar;
mod choose;
mod clocks;
mod column_unit;
mod convert;
mod dates;
mod decimal;
mod factor;
mod fit;
mod header;
mod heading;
mod isd;
mod layout;
mod line;
mod lookup;
mod meaning;
mod missing;
mod number;
mod order;
mod packed;
mod request;
mod series;
mod sheet;
mod stamp;
mod stated;
mod timeline;

use std::rc::Rc;

use block::Block;
use choose::Choice;
pub(crate) use convert::{Extract, Reading};
use line::{Line, Splitter};
pub(crate) use meaning::Meaning;
pub(crate) use request::TableFile;
pub(crate) use request::{Filter, Want};
use sheet::Sheet;

use super::files::Complaint;

/// Of a file's blocks of numbers, only this many of the largest are looked into.
const MOST_BLOCKS: usize = 8;

/// The table in a file.
pub(crate) struct Found<'a> {
    keys: &'a TableFile,
    sheet: Sheet<'a>,
    choice: Choice,
    wants: Vec<Want>,
}

/// The text of a file, ready to be searched for a table.
pub(crate) struct Text(String);

impl Text {
    pub fn new(text: String) -> Self {
        let text = isd::written_out(&text).unwrap_or(text);
        Self(if text.is_ascii() { text } else { text.chars().map(line::narrowed).collect() })
    }

    /// Finds the table, and in it a column for each of `wants`. The first is the argument of the others.
    pub fn find<'a>(&'a self, keys: &'a TableFile, wants: &[Want]) -> Result<Found<'a>, Complaint> {
        keys.check(wants.len())?;
        let mut lines = line::lines(&self.0);
        lines.retain(|line| keys.last_line.is_none_or(|last| line.number <= last.0));
        let layout = layout::recognise(&mut lines);
        let first = keys.first_line.map_or(0, |first| lines.partition_point(|line| line.number < first.0));
        let splitter = Rc::new(Splitter::suiting(&lines[first..]));
        let blocks = match keys.first_line {
            Some(_) => block::from_line(&lines, first, &splitter).into_iter().collect(),
            None => block::all(&lines, &splitter),
        };
        let mut largest: Vec<&Block> = blocks.iter().collect();
        largest.sort_by_key(|block| std::cmp::Reverse((block.size(), block.rows.start)));
        let mut tables = Vec::new();
        for block in largest.into_iter().take(MOST_BLOCKS) {
            let sheet = Sheet::new(&keys.file, (&lines, block), &splitter, &layout);
            tables.push((block, choose::columns(&sheet, keys, wants), sheet));
        }
        let is_named = |number: &usize| tables[*number].1.as_ref().is_ok_and(|choice| choice.is_named);
        let mut named: Vec<usize> = (0..tables.len()).filter(is_named).collect();
        if named.iter().any(|&number| tables[number].0.rows.len() > 1) {
            named.retain(|&number| tables[number].0.rows.len() > 1);
        }
        let picked = named.first().copied().unwrap_or(0);
        let Some(&(block, ..)) = tables.get(picked) else {
            let from = keys.first_line.map(|first| format!(" from line {} on", first.0)).unwrap_or_default();
            let remedy = "give a row of numbers on each line, separated by commas, semicolons, tabs or spaces";
            return Err((format!("{} has no row with two numbers{from}", keys.file), remedy.to_owned()));
        };
        // A preamble may hold a small table of another shape, but not more rows like those of the table.
        let is_rival = |other: &&Block| {
            let is_alike = other.values == block.values;
            match other.rows.start.cmp(&block.rows.start) {
                std::cmp::Ordering::Equal => false,
                std::cmp::Ordering::Greater if is_alike => true,
                _ => named.is_empty() && other.rows.len() > 1 && (is_alike || other.rows.len() > block.rows.len()),
            }
        };
        if let Some(rival) = named.get(1).map(|&other| tables[other].0).or(blocks.iter().find(is_rival)) {
            return Err(two_tables(&keys.file, &lines, [block, rival]));
        }
        let (_, choice, sheet) = tables.swap_remove(picked);
        sheet.check_shape(keys, wants)?;
        Ok(Found { keys, sheet, choice: choice?, wants: wants.to_vec() })
    }
}

fn two_tables(file: &str, lines: &[Line], blocks: [&Block; 2]) -> Complaint {
    let mut starts = blocks.map(|block| lines[block.rows.start].number);
    starts.sort_unstable();
    let [one, other] = starts;
    (
        format!("{file} holds two tables, whose rows begin on line {one} and on line {other}"),
        format!("say which to read, with `first_line: {one}` or `first_line: {other}` beside `file`"),
    )
}

impl Found<'_> {
    /// Whether the table has a column with exactly each of these headings.
    pub fn has_columns(&self, names: &[&str]) -> bool {
        self.sheet.has_columns(names)
    }

    /// Whether the `n`th column's name or unit, or the unit that is given for it, shows it to hold what is wanted.
    pub fn is_plainly(&self, n: usize) -> bool {
        match self.keys.unit(n).filter(|unit| !unit.is_empty()) {
            Some(unit) => self.wants[n].conversion(unit).is_ok(),
            None => fit::is_plainly(&self.sheet, self.choice.sources[n].columns()[0], &self.wants[n]),
        }
    }

    /// The values of the rows that pass the `filters`, in the file's order.
    pub fn unsorted(mut self, filters: &[Filter]) -> Result<Extract, Complaint> {
        filters.iter().try_for_each(|filter| self.sheet.keep(filter))?;
        self.choice.conditions.iter().try_for_each(|condition| series::keep(&mut self.sheet, condition))?;
        convert::extract(&self.sheet, self.keys, &self.choice, &self.wants)
    }

    /// The values, in the order in which the first column rises.
    pub fn sorted(self) -> Result<Extract, Complaint> {
        let argument = self.wants[0].clone();
        let mut extract = order::rising(self.unsorted(&[])?, &argument)?;
        if let Some(interval) = extract.mean_over {
            order::as_steps(&mut extract, interval);
        }
        Ok(extract)
    }
}
