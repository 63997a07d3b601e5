//! A text's lines, and the cells of each.

use std::borrow::Cow;
use std::cell::RefCell;

use csv_core::ReadFieldResult;

use super::{number, stamp};

/// In order of preference, where two split a file equally well.
const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', ' '];

/// The separator is chosen from this many lines at the top, and as many again spread over the rest.
const SAMPLE_LINES: usize = 150;

/// A quoted cell may run over this many lines.
const TALLEST_CELL: usize = 4;

/// What programs write for a value that they lack, in lower case.
const MISSING: &[&str] = &[
    "nan",
    "-nan",
    "na",
    "n/a",
    "n.a.",
    "null",
    "none",
    "nil",
    "inf",
    "-inf",
    "+inf",
    "infinity",
    "-infinity",
    "#n/a",
    "#div/0!",
    "#value!",
    "#ref!",
    "#num!",
    "#name?",
    "#null!",
    "#nv",
    "#wert!",
];

/// A line that is not blank.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'a> {
    /// From one.
    pub number: usize,
    pub text: &'a str,
    pub follows_blank: bool,
}

impl<'a> Line<'a> {
    /// What follows its comment mark, if it has one. A spreadsheet's error values begin like comments.
    pub fn comment(&self) -> Option<&'a str> {
        let text = self.text.trim_start();
        let marked = text.starts_with(['#', '%', '!', '$']) || text.starts_with("//");
        // A cell that is too narrow for its number shows as a row of hashes.
        let is_overflow = text.starts_with("####") && text.trim_start_matches('#').starts_with([',', ';', '\t']);
        (marked && !is_overflow && Content::of(text.split(SEPARATORS).next()?) != Content::Missing)
            .then(|| text.trim_start_matches(['#', '%', '!', '$', '/']).trim_start_matches(' '))
    }

    /// The same, or else all of it.
    pub fn uncommented(&self) -> &'a str {
        self.comment().unwrap_or(self.text)
    }
}

/// East Asian keyboards type brackets, digits and letters at full width.
pub(super) fn narrowed(c: char) -> char {
    let narrow = u32::from(c).checked_sub(0xfee0).and_then(char::from_u32).filter(char::is_ascii_graphic);
    narrow.filter(|narrow| !",;|".contains(*narrow)).unwrap_or(c)
}

/// The length of the first line, with those that a quoted cell of it runs on to.
fn record_length(text: &str) -> usize {
    let mut ends = text.match_indices('\n').map(|found| found.0).chain([text.len()]);
    let first = ends.next().unwrap_or(0);
    let is_closed = |end: &usize| text[..*end].matches('"').count().is_multiple_of(2);
    let opens_cell = || {
        text[..first]
            .rsplit_once('"')
            .is_some_and(|(before, _)| before.is_empty() || before.ends_with([',', ';', '\t']))
    };
    if is_closed(&first) || !opens_cell() {
        first
    } else {
        ends.take(TALLEST_CELL - 1).find(is_closed).unwrap_or(first)
    }
}

/// Leaves out lines that hold nothing but separators, or a rule.
pub(super) fn lines(mut text: &str) -> Vec<Line<'_>> {
    let (mut lines, mut number, mut follows_blank) = (Vec::new(), 1, false);
    while !text.is_empty() {
        let (line, rest) = text.split_at(record_length(text));
        let is_blank = line.chars().all(|c| c.is_whitespace() || ",;|\"-=_:+`".contains(c));
        if !is_blank {
            // A row may end in a remark, as NumPy allows.
            let is_row = line.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '-') && !line.contains('"');
            let text = line.split_once(" # ").filter(|_| is_row).map_or(line, |parts| parts.0);
            lines.push(Line { number, text, follows_blank });
        }
        (number, follows_blank) = (number + 1 + line.matches('\n').count(), is_blank);
        text = rest.strip_prefix('\n').unwrap_or(rest);
    }
    lines
}

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Content {
    /// Nothing, or a mark such as `NaN`.
    Missing,
    Number,
    /// A date, a time of day, or both.
    Stamp,
    Text,
}

impl Content {
    pub fn of(cell: &str) -> Self {
        if number::is_plain(cell) {
            Self::Number
        } else if stamp::parse(cell).is_some() {
            Self::Stamp
        } else if number::split(cell).is_some_and(|(_, unit)| unit.is_empty() || number::is_unit(unit)) {
            Self::Number
        } else if cell.chars().all(|c| "-–—?*".contains(c))
            || MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
        {
            Self::Missing
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Stamp)
    }
}

/// Spreadsheets guard a cell with `="…"` or an apostrophe.
fn tidy(cell: &str) -> &str {
    cell.trim().trim_start_matches("=\"").trim_matches('"').trim_start_matches('\'').trim()
}

/// Cuts lines into cells.
pub(super) struct Splitter {
    pub separator: char,
    /// Making one takes longer than reading a line.
    quoted: RefCell<csv_core::Reader>,
}

impl Splitter {
    pub fn new(separator: char) -> Self {
        Self { separator, quoted: csv_core::ReaderBuilder::new().delimiter(separator as u8).build().into() }
    }

    /// The one that cuts most of these lines into rows of numbers.
    pub fn suiting(lines: &[Line]) -> Self {
        let (top, rest) = lines.split_at(lines.len().min(SAMPLE_LINES));
        let sample = top.iter().chain(rest.iter().step_by(rest.len() / SAMPLE_LINES + 1));
        let sample: Vec<_> = sample.filter(|line| line.comment().is_none()).collect();
        let best = SEPARATORS.into_iter().rev().max_by_key(|&separator| Self::new(separator).score(&sample));
        Self::new(best.unwrap_or(','))
    }

    /// A row counts for more if no number in it is cut wrongly, and if it is as wide as the row before.
    fn score(&self, sample: &[&Line]) -> usize {
        let (mut score, mut last_width) = (0, 0);
        for line in sample {
            let cells = self.cells(line.text);
            let contents: Vec<_> = cells.iter().map(|cell| Content::of(cell)).collect();
            let is_row = contents.contains(&Content::Number)
                && contents.iter().filter(|content| content.is_value()).count() >= 2;
            let is_cut_wrongly = |(cell, content): (&Cow<str>, &Content)| {
                cell.ends_with(SEPARATORS)
                    || *content == Content::Text && cell.starts_with(|c: char| c.is_ascii_digit())
            };
            if is_row {
                score += (2 - usize::from(cells.iter().zip(&contents).any(is_cut_wrongly)))
                    * (1 + usize::from(cells.len() == last_width));
            }
            last_width = if is_row { cells.len() } else { 0 };
        }
        // Spaces also stand within cells, and beside other separators.
        score * if self.separator == ' ' { 3 } else { 4 }
    }

    pub fn cells<'a>(&self, line: &'a str) -> Vec<Cow<'a, str>> {
        let cells = match self.separator {
            _ if line.contains('"') => self.unquote(line),
            ' ' => line.split([' ', '\t']).map(|cell| tidy(cell).into()).collect(),
            separator => line.split(separator).map(|cell| tidy(cell).into()).collect(),
        };
        if self.separator == ' ' { join_suffixes(cells) } else { cells }
    }

    fn unquote(&self, line: &str) -> Vec<Cow<'static, str>> {
        let (separator, mut reader) = (self.separator, self.quoted.borrow_mut());
        let line = line.replace(if separator == ' ' { &['\n', '\t'][..] } else { &['\n'] }, " ");
        let line =
            if separator == ' ' { line } else { line.replace(&format!("{separator} \""), &format!("{separator}\"")) };
        let (mut input, mut output, mut cells, mut filled) = (line.as_bytes(), vec![0; line.len() + 1], Vec::new(), 0);
        reader.reset();
        // Each turn takes a byte or more, but for one that ends the last cell.
        for _ in 0..=line.len() {
            let (result, read, written) = reader.read_field(input, &mut output[filled..]);
            (input, filled) = (&input[read..], filled + written);
            match result {
                ReadFieldResult::Field { .. } => {
                    let cell = String::from_utf8_lossy(&output[..std::mem::take(&mut filled)]);
                    cells.push(tidy(&cell).to_owned().into());
                }
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::OutputFull | ReadFieldResult::End => break,
            }
        }
        cells
    }
}

/// Between spaces, a unit belongs to the number before it, and `PM` or a zone to the time before it.
fn join_suffixes(words: Vec<Cow<str>>) -> Vec<Cow<str>> {
    let mut cells: Vec<Cow<str>> = Vec::new();
    for word in words.into_iter().filter(|word| !word.is_empty()) {
        let belongs = |last: &&mut Cow<str>| {
            !word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
                && if last.contains(':') {
                    stamp::parse(&format!("{last} {word}")).is_some()
                } else {
                    number::split(last).is_some_and(|parts| parts.1.is_empty()) && number::is_unit(&word)
                }
        };
        match cells.last_mut().filter(belongs) {
            Some(last) => *last = format!("{last} {word}").into(),
            None => cells.push(word),
        }
    }
    cells
}
