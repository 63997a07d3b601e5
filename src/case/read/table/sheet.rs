//! One block of a file: its rows, and what each of its columns holds.

use std::borrow::Cow;
use std::collections::HashSet;
use std::rc::Rc;

use super::block::{self, Block};
use super::decimal::Marks;
use super::header::{Body, Header};
use super::heading::Heading;
use super::layout::Layout;
use super::line::{Content, Line, Splitter};
use super::meaning::Meaning;
use super::request::{Filter, TableFile, Want};
use super::stamp::{self, Stamp};
use super::{number, stated};
use crate::case::read::files::Complaint;

/// Columns beyond this many are not read.
const MOST_COLUMNS: usize = 60_000;

/// Of a column's different texts, only this many are kept.
const MOST_LABELS: usize = 8;

/// Notes are looked for in this many lines above a table, and as many below.
const NOTE_LINES: usize = 100;

#[derive(Clone, Default)]
pub(super) struct Column {
    pub heading: Heading,
    /// How many of its cells hold each.
    pub numbers: usize,
    pub stamps: usize,
    pub texts: usize,
    /// Its first value, as written, and whether any other differs.
    pub first: String,
    pub varies: bool,
    /// The first few of its different texts.
    pub labels: Vec<String>,
    pub marks: Marks,
    /// The cells that are not one more than the cell above.
    miscounts: usize,
}

impl Column {
    pub fn holds_numbers(&self) -> bool {
        self.numbers > self.stamps && self.numbers >= self.texts
    }

    pub fn holds_stamps(&self) -> bool {
        self.stamps > 0 && self.stamps >= self.numbers.max(self.texts)
    }

    pub fn first_stamp(&self) -> Option<Stamp> {
        stamp::parse(&self.first).filter(|_| self.holds_stamps())
    }

    /// Whether its values are whole numbers that rise by one.
    pub fn counts_rows(&self) -> bool {
        self.numbers > 1 && self.miscounts == 0
    }
}

pub(super) struct Sheet<'a> {
    /// What messages call the file.
    pub name: &'a str,
    pub rows: Vec<Line<'a>>,
    pub columns: Vec<Column>,
    pub layout: Layout,
    /// Whether a line above the rows speaks of Celsius or Fahrenheit.
    pub mentions_degrees: bool,
    /// The lines round the table that are not its header.
    pub notes: Vec<Line<'a>>,
    splitter: Rc<Splitter>,
    header: Header,
    is_given: bool,
    /// For each row, how many cells hold values, and the number of the last that holds a number.
    extents: Vec<(u16, u16)>,
}

impl<'a> Sheet<'a> {
    pub fn new(name: &'a str, (lines, block): (&[Line<'a>], &Block), splitter: &Rc<Splitter>, layout: &Layout) -> Self {
        let above = &lines[block.above.clone()];
        let has_words = |text: &&str| {
            text.contains(char::is_alphabetic) && !splitter.cells(text).iter().all(|cell| Content::of(cell).is_value())
        };
        let headers: HashSet<&str> = above.iter().rev().take(100).map(|line| line.text).filter(has_words).collect();
        let is_row = |line: &&Line| line.comment().is_none() && !headers.contains(line.text);
        let (before, after) = (&lines[..block.rows.start], &lines[block.rows.end..]);
        let before = &before[before.len().saturating_sub(NOTE_LINES)..];
        let mut sheet = Self {
            name,
            rows: lines[block.rows.clone()].iter().filter(is_row).copied().collect(),
            columns: Vec::new(),
            layout: layout.clone(),
            mentions_degrees: before.iter().any(|line| stated::speaks_of_degrees(line.text)),
            notes: before.iter().chain(after.iter().take(NOTE_LINES)).copied().collect(),
            splitter: splitter.clone(),
            header: Header::default(),
            is_given: block.is_given,
            extents: Vec::new(),
        };
        sheet.survey();
        sheet.read_header([above, after]);
        sheet.notes.retain(|line| !sheet.header.lines.contains(&line.number));
        sheet
    }

    fn survey(&mut self) {
        let mut counts: Vec<Option<i64>> = Vec::new();
        for row in &self.rows {
            let (mut cells, mut extent) = (self.splitter.cells(row.text), (0, 0));
            cells.truncate(MOST_COLUMNS);
            if cells.len() > self.columns.len() {
                self.columns.resize(cells.len(), Column::default());
                counts.resize(cells.len(), None);
            }
            for (number, ((cell, column), last)) in (1..).zip(cells.iter().zip(&mut self.columns).zip(&mut counts)) {
                match Content::of(cell) {
                    Content::Missing => continue,
                    Content::Text => {
                        column.texts += 1;
                        if column.labels.len() < MOST_LABELS && column.labels.iter().all(|label| label != cell) {
                            column.labels.push(cell.to_string());
                        }
                        continue;
                    }
                    Content::Stamp => column.stamps += 1,
                    Content::Number => {
                        column.marks.see(row.number, cell);
                        let count = cell.parse::<i64>().ok();
                        let follows = count.is_some()
                            && (column.numbers == 0 || count == last.and_then(|last| last.checked_add(1)));
                        (column.numbers, column.miscounts) =
                            (column.numbers + 1, column.miscounts + usize::from(!follows));
                        (*last, extent.1) = (count, number);
                    }
                }
                extent.0 += 1;
                if column.first.is_empty() {
                    column.first = cell.to_string();
                }
                column.varies |= column.first != *cell;
            }
            self.extents.push(extent);
        }
    }

    fn read_header(&mut self, beside: [&[Line]; 2]) {
        let has_values: Vec<bool> =
            self.columns.iter().map(|column| column.holds_numbers() || column.holds_stamps()).collect();
        let separator = self.splitter.separator;
        let is_split = |pair: &[Column]| {
            pair[0].first_stamp().is_some_and(|date| date.clock.is_none())
                && pair[1].first_stamp().is_some_and(|time| time.date.is_none())
        };
        // Between commas, a header that is one short is also what decimal commas give.
        let may_name_rows = separator != ',' || self.rows.first().is_some_and(|row| row.text.starts_with('"'));
        let body = Body {
            has_values: &has_values,
            split_stamp: self.columns.windows(2).position(is_split),
            has_row_names: may_name_rows
                && self.columns.first().is_some_and(|column| column.counts_rows() && column.first == "1"),
            has_index: self
                .columns
                .first()
                .is_some_and(|column| column.numbers > 1 && column.first.parse::<u64>().is_ok_and(|first| first <= 1)),
        };
        self.header = match &self.layout.names {
            Some(names) => Header::named(names, has_values.len()),
            None => Header::read(beside, &self.splitter, &body),
        };
        let headings = std::mem::take(&mut self.header.headings);
        self.columns.resize(headings.len().clamp(self.columns.len(), MOST_COLUMNS), Column::default());
        self.columns.iter_mut().zip(headings).for_each(|(column, heading)| column.heading = heading);
    }

    pub fn cells(&self, row: &Line<'a>) -> Vec<Cow<'a, str>> {
        self.splitter.cells(row.text)
    }

    pub fn cell(&self, row: &Line<'a>, column: usize) -> String {
        self.cells(row).into_iter().nth(column).map(String::from).unwrap_or_default()
    }

    pub fn column_cells(&self, column: usize) -> impl Iterator<Item = String> {
        self.rows.iter().map(move |row| self.cell(row, column))
    }

    pub fn separator(&self) -> char {
        self.splitter.separator
    }

    /// The complaint about a cell that does not hold what is `expected`.
    pub fn bad_cell(&self, row: &Line<'a>, column: usize, expected: &str) -> Complaint {
        let cell: String = self.cell(row, column).chars().take(60).collect();
        let label = self.label(column);
        let problem = match Content::of(&cell) {
            _ if cell.is_empty() => format!("there is a gap in {label}"),
            Content::Number if expected == "a number" => format!("`{cell}` marks a missing value in {label}"),
            _ => format!("`{cell}` is not {expected}, in {label}"),
        };
        let remedy = "mend it, or add `skip_gaps: true` beside `file` to leave such rows out; `first_line` and `last_line` say where the table is";
        (self.at_line(row.number, &problem), remedy.to_owned())
    }

    /// Whether a column's stamps have a time of day. A spreadsheet leaves it off the one at midnight.
    pub fn has_clock(&self, column: usize) -> bool {
        self.rows.iter().take(3).any(|row| self.cells(row).get(column).is_some_and(|cell| cell.contains(':')))
    }

    /// A problem, with the file and a line.
    pub fn at_line(&self, line: usize, problem: &str) -> String {
        format!("{}, line {line}: {problem}", self.name)
    }

    /// A problem, at the header or else at the first row.
    pub fn at_header(&self, problem: &str) -> String {
        let first_row = self.rows.first().map_or(1, |row| row.number);
        self.at_line(self.header.last_row.map_or(first_row, |row| row.0), problem)
    }

    /// A column as messages call it.
    pub fn label(&self, column: usize) -> String {
        let heading = &self.columns[column].heading;
        if heading.is_empty() {
            format!("column {}", column + 1)
        } else {
            format!("column {} `{}`", column + 1, heading.text())
        }
    }

    /// Refuses a table whose cells may not stand in the columns that they seem to.
    pub fn check_shape(&self, keys: &TableFile, wants: &[Want]) -> Result<(), Complaint> {
        let Some(first) = self.rows.first() else {
            return Err((
                format!("{} has no row with two numbers", self.name),
                "give rows below the header".to_owned(),
            ));
        };
        let refuse = |line: usize, problem: &str, remedy: &str| Err((self.at_line(line, problem), remedy.to_owned()));
        // Decimal commas between commas show as rows that are wider than the header, or than each other.
        let (line, width) = self.header.last_row.unwrap_or((first.number, self.cells(first).len()));
        let is_wider = |extent: &(u16, u16)| usize::from(extent.1) > width;
        if let Some(row) = self.extents.iter().position(is_wider).filter(|_| self.splitter.separator == ',') {
            let problem =
                format!("this row has more numbers than line {line} has columns, so a comma may be a decimal mark");
            return refuse(
                self.rows[row].number,
                &problem,
                "separate the columns with semicolons, or use decimal points",
            );
        }
        let most = self.extents.iter().map(|extent| extent.0).max().unwrap_or(0);
        let is_short = |(row, extent): &(&Line, &(u16, u16))| {
            (2..most).contains(&extent.0) && self.cells(row).len() < usize::from(most)
        };
        if self.splitter.separator == ' '
            && let Some((row, _)) = self.rows.iter().zip(&self.extents).find(is_short)
        {
            let problem =
                format!("this row has fewer than the {most} values of others, and spaces do not show which it lacks");
            return refuse(
                row.number,
                &problem,
                "write NaN for each missing value, or say where the rows are with `first_line` and `last_line`",
            );
        }
        if let Some((line, text)) = self.header.unmatched.as_ref().filter(|_| keys.unit(wants.len() - 1).is_none()) {
            let problem =
                format!("the words of `{text}` cannot be matched to the {} columns below", self.columns.len());
            let order: Vec<&str> = wants.iter().map(Want::name).collect();
            let remedy = format!(
                "beside `file`, give the numbers of the columns of {} in `columns: […]`, and their units in `units: […]`",
                order.join(", ")
            );
            return refuse(*line, &problem, &remedy);
        }
        // As data, `0,1` is 1 K or is written unlike the rows below it.
        let is_unlike = |row: &Line| {
            self.cells(row).iter().all(|cell| cell.contains('.'))
                || wants.iter().any(|want| want.is(Meaning::Temperature))
        };
        if self.header.last_row.is_none()
            && !self.is_given
            && block::is_counting(&self.cells(first))
            && self.rows.get(1).is_some_and(is_unlike)
        {
            let remedy = format!(
                "if it is the header, add `first_line: {}` beside `file`; if not, write its 1 as 1.0",
                first.number
            );
            return refuse(
                first.number,
                &format!("`{}` could be a row, or the numbers of the columns", first.text.trim()),
                &remedy,
            );
        }
        Ok(())
    }

    /// Keeps the rows that pass a filter, if there is a column for it.
    pub fn keep(&mut self, filter: &Filter) -> Result<(), Complaint> {
        let (Filter::Text(name, _) | Filter::Number(name, _) | Filter::Nearest(name, _)) = *filter;
        let Some(column) = self.columns.iter().position(|column| column.heading.text() == name) else { return Ok(()) };
        let splitter = self.splitter.clone();
        let cell = |row: &Line| splitter.cells(row.text).get(column).map(|cell| cell.to_string()).unwrap_or_default();
        let value = |row: &Line| number::loose(&cell(row)).unwrap_or(f64::NAN);
        let wanted = match *filter {
            Filter::Text(_, text) => {
                self.rows.retain(|row| cell(row) == text.trim());
                text.to_owned()
            }
            Filter::Number(_, target) => {
                self.rows.retain(|row| (value(row) - target).abs() <= 2e-9 * target.abs());
                target.to_string()
            }
            Filter::Nearest(_, target) => {
                let nearest =
                    self.rows.iter().map(value).min_by(|a, b| (a - target).abs().total_cmp(&(b - target).abs()));
                self.rows.retain(|row| Some(value(row)) == nearest);
                target.to_string()
            }
        };
        if self.rows.is_empty() {
            return Err((
                format!("{} has no row whose `{name}` is {wanted}", self.name),
                "name in `of` what the file holds".to_owned(),
            ));
        }
        Ok(())
    }

    /// Whether it has a column with exactly each of these headings.
    pub fn has_columns(&self, names: &[&str]) -> bool {
        names.iter().all(|name| self.columns.iter().any(|column| column.heading.text() == *name))
    }
}
