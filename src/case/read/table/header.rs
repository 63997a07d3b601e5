//! From the lines above a table to the headings of its columns.

use super::heading::{self, Heading};
use super::line::{Content, Line, Splitter};
use super::meaning::{Meaning, Says, words};
use super::stated;

/// A header has at most this many rows, and this many other lines between it and the data.
const MOST_ROWS: usize = 4;

/// Of a row of the header, characters. A run with thousands of probes writes a long one.
const LONGEST_ROW: usize = 1 << 22;

/// A legend is looked for in this many lines above a table, and as many below.
const LEGEND_LINES: usize = 100;

/// What the rows of a table are like.
pub(super) struct Body<'a> {
    /// Whether each column holds values.
    pub has_values: &'a [bool],
    /// The first of two columns that a header may name as one: a date and a time between spaces.
    pub split_stamp: Option<usize>,
    /// Whether the first column counts the rows, and the header may leave it out, as R's does.
    pub has_row_names: bool,
    /// Whether it counts them from any number, so that a row of units may leave it out.
    pub has_index: bool,
}

#[derive(Default)]
pub(super) struct Header {
    pub headings: Vec<Heading>,
    /// The number of its lowest line, and the columns there.
    pub last_row: Option<(usize, usize)>,
    /// The numbers of its lines.
    pub lines: Vec<usize>,
    /// A line that holds units, but whose words cannot be matched to the columns.
    pub unmatched: Option<(usize, String)>,
}

/// Cuts a text at spaces outside brackets. A word stays with the last if `joins` says so.
fn grouped(text: &str, joins: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let mut groups: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let is_open = |last: &str| last.matches(['(', '[', '{']).count() > last.matches([')', ']', '}']).count();
        let belongs = |last: &&mut String| {
            is_open(last) || word.starts_with(['(', '[', '{', '/']) || last.ends_with('/') || joins(last, word)
        };
        match groups.last_mut().filter(belongs) {
            Some(last) => *last += &format!(" {word}"),
            None => groups.push(word.to_owned()),
        }
    }
    groups
}

/// The ways to cut a line of names that may hold spaces, from the surest.
fn cuts(text: &str) -> Vec<Vec<String>> {
    let cut =
        |text: &str, separator| Splitter::new(separator).cells(text).into_iter().map(String::from).collect::<Vec<_>>();
    let is_unit = |word: &str| word == "in" || heading::is_any_unit(word) && (word.len() > 1 || "sK%".contains(word));
    let ends_in_unit = |last: &str| {
        last.ends_with([')', ']', '}']) || last.rsplit_once(' ').is_some_and(|(_, word)| word != "in" && is_unit(word))
    };
    let mut cuts = Vec::from(['\t', ';', ',', '|'].map(|separator| cut(text, separator)));
    cuts.push(
        text.replace('\t', "  ")
            .split("  ")
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .map(str::to_owned)
            .collect(),
    );
    // Fluent puts one pair of brackets round its quoted names.
    cuts.extend(text.contains('"').then(|| cut(text.trim().trim_start_matches('(').trim_end_matches(')'), ' ')));
    let brackets = text.split_inclusive([']', ')']).map(str::trim).filter(|unit| !unit.is_empty());
    cuts.extend(text.trim_start().starts_with(['[', '(']).then(|| brackets.map(str::to_owned).collect()));
    cuts.push(grouped(text, |last, word| is_unit(word) && !ends_in_unit(last)));
    cuts.push(grouped(text, |last, _| !ends_in_unit(last)));
    // Last, each word for itself, unless that would take a name's unit for the next name.
    let singly = grouped(text, |_, _| false);
    let is_one_name =
        |pair: &[String]| !is_unit(&pair[0]) && !heading::holds_unit(&pair[0]) && pair[1].starts_with('°');
    cuts.extend((!singly.windows(2).any(is_one_name) || singly.len() == 2).then_some(singly));
    cuts
}

impl Body<'_> {
    /// The names, one for each column, if there are as many.
    fn matched(&self, mut names: Vec<String>) -> Option<Vec<String>> {
        // Between spaces, these cells have joined the one before them.
        if names.len() > self.has_values.len() {
            names.retain(|name| !["am/pm", "ampm", "tz", "zone", "timezone", "unit"].contains(&&*name.to_lowercase()));
        }
        let are_units = self.has_index && names.iter().all(|name| name.starts_with(['[', '(']));
        if names.len() + 1 == self.has_values.len() {
            match self.split_stamp {
                Some(date) => names.insert(date + 1, String::new()),
                None if (self.has_row_names || are_units) && names.len() > 1 => names.insert(0, String::new()),
                None => {}
            }
        }
        (names.len() == self.has_values.len()).then_some(names)
    }

    /// Whether the pieces of a comment, or of a line that has no separator, are names. A remark could pass for them.
    fn are_names(&self, cells: &[String], is_cut_at_spaces: bool) -> bool {
        let telling = cells.iter().filter(|cell| heading::is_telling(cell)).count();
        let longest = cells.iter().map(|cell| cell.split_whitespace().count()).max().unwrap_or(0);
        let is_terse = longest == 1 && (cells.len() > 2 || !is_cut_at_spaces);
        let has_unit = cells.iter().any(|cell| heading::holds_unit(cell));
        longest <= 8
            && (telling >= 2
                || telling == 1 && is_terse
                || has_unit
                || longest <= 2 && holds_units(cells, self.has_values))
    }

    /// A line's cells, if it can be a row of the header above the rows `below`. Only the lowest may be wider than the
    /// table, or name columns by numbers.
    fn row(&self, line: &Line, splitter: &Splitter, below: &[Vec<String>]) -> Option<Vec<String>> {
        let text: String = line.uncommented().chars().take(LONGEST_ROW).collect();
        let cells: Vec<String> = splitter.cells(&text).into_iter().map(String::from).collect();
        let (columns, is_comment) = (self.has_values.len(), line.comment().is_some());
        let has_value = |cells: &[String]| cells.iter().any(|cell| Content::of(cell).is_value());
        let is_over_units = below.last().is_some_and(|cells| holds_units(cells, self.has_values));
        let is_convincing =
            |cells: &[String], at_spaces| !has_value(cells) && (is_over_units || self.are_names(cells, at_spaces));
        // Above the names, `Unit: °C` is a note, however many columns its words would fill.
        let is_over_names =
            !is_over_units && below.last().is_some_and(|cells| cells.iter().any(|cell| heading::is_telling(cell)));
        let key = cells.first().map(|cell| cell.split_inclusive([':', '=']).next().unwrap_or_default());
        let is_key = |key: &str| stated::is_unit_label(key) || key.ends_with([':', '=']) && !key.contains(['(', '[']);
        if is_over_names
            && (key.is_some_and(is_key)
                || text.contains(" in ") && (cells.len() == 1 || text.to_lowercase().contains("all ")))
        {
            return None;
        }
        if splitter.separator == ' ' || cells.len() == 1 {
            let is_plain = splitter.separator == ' ' && !is_comment && below.is_empty();
            // The `#` may itself head a column of row numbers.
            let all = cuts(&text).into_iter().chain(is_comment.then(|| grouped(line.text, |_, _| false)));
            return all.filter_map(|names| self.matched(names)).find(|cells| is_plain || is_convincing(cells, true));
        }
        let cells = self.matched(cells.clone()).unwrap_or(cells);
        let named = cells.iter().zip(self.has_values).filter(|(cell, has)| **has && !cell.is_empty()).count();
        let (is_setting, spans_table) = (cells[0].ends_with([':', '=']), cells.len() >= columns);
        let is_row = if is_comment {
            spans_table && is_convincing(&cells, false)
        } else if below.is_empty() {
            !is_setting && (named >= 2 || named == 1 && spans_table)
        } else {
            let is_title = filled_width(&cells) == 1 && !heading::is_any_unit(&cells[0]);
            spans_table
                && filled_width(&cells) <= columns.max(filled_width(&below[0]))
                && !(is_setting || is_title || has_value(&cells))
        };
        is_row.then_some(cells)
    }
}

fn filled_width(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// Whether a row below the names holds their units.
fn holds_units(cells: &[String], has_values: &[bool]) -> bool {
    let filled = cells.iter().zip(has_values).filter(|(cell, has)| **has && !["", "-"].contains(&cell.as_str()));
    let (units, others): (Vec<&String>, Vec<_>) =
        filled.map(|pair| pair.0).partition(|cell| heading::is_any_unit(cell.trim_matches(['[', ']', '{', '}'])));
    // A logger's `Min` is the least value.
    let is_statistic = |cell: &&String| ["Avg", "Smp", "Max", "Mean"].contains(&cell.as_str());
    // In `T,k` and `Temp,cp` the second is a name too, though it can be read as a unit.
    let is_name = |cell: &&String| {
        cell.len() == 1 && heading::is_telling(cell) || Meaning::Temperature.in_name(cell) == Says::Word
    };
    !units.is_empty()
        && !others.iter().any(is_name)
        && 2 * units.len() >= others.len()
        && !others.iter().any(is_statistic)
        && !others.iter().any(|cell| heading::is_telling(cell) && words(cell).len() > 1)
}

/// What a line such as `T2m: air temperature (degree Celsius)` says of a name.
fn legend<'a>(name: &str, lines: impl IntoIterator<Item = &'a Line<'a>>) -> Option<String> {
    lines.into_iter().find_map(|line| {
        let rest = line.uncommented().trim_start_matches([' ', '"']).strip_prefix(name)?;
        let said = rest
            .strip_prefix([':', '=', ' '])?
            .trim_start_matches([':', '=', ' '])
            .trim_end_matches([',', ';', '\t', '"', ' ']);
        // In `CH1 in °C; CH2 in K` the rest is about another.
        let said = said
            .split([',', ';'])
            .next()
            .filter(|first| first.starts_with("in ") && heading::holds_unit(first))
            .unwrap_or(said);
        // `Temperature: 23 °C` is a setting.
        let is_setting = Content::of(said) == Content::Number;
        (!is_setting && (heading::holds_unit(said) || stated::speaks_of_degrees(said)))
            .then(|| said.chars().take(200).collect())
    })
}

/// The cells of a line such as `Unit,°C,°F`, which gives the unit of each column below it but the first.
fn labelled_units(line: &Line, splitter: &Splitter, columns: usize) -> Option<Vec<String>> {
    let cells: Vec<String> = splitter.cells(line.uncommented()).into_iter().map(String::from).collect();
    let label = cells.first().filter(|label| stated::is_unit_label(label) && !heading::holds_unit(label))?;
    let is_whole = columns > 2 && filled_width(&cells) == columns && !label.trim_end_matches(':').contains(':');
    let has_unit = cells[1..].iter().any(|cell| heading::is_any_unit(cell));
    (label == "Y_Unit_Label" || is_whole && has_unit).then_some(cells)
}

impl Header {
    /// From names that the file's layout gives.
    pub fn named(names: &[String], width: usize) -> Self {
        let mut headings = vec![Heading::default(); width];
        headings.iter_mut().zip(names).for_each(|(heading, name)| heading.add_above(name));
        Self { headings, ..Self::default() }
    }

    /// Reads upwards from the table, for as long as a name or a unit may still be missing.
    pub fn read([above, below]: [&[Line]; 2], splitter: &Splitter, body: &Body) -> Self {
        let (mut header, mut rows, mut passed) = (Self::default(), Vec::<Vec<String>>::new(), 0);
        let mut top = above.len();
        for (at, line) in above.iter().enumerate().rev().take(LEGEND_LINES) {
            let Some(cells) = body.row(line, splitter, &rows) else {
                let is_header_like = line.comment().is_none()
                    && words(line.text).len() > body.has_values.len()
                    && splitter.separator == ' '
                    && heading::is_telling(line.text);
                if rows.is_empty() && passed == 0 && (heading::holds_unit(line.uncommented()) || is_header_like) {
                    header.unmatched.get_or_insert((line.number, line.text.trim().chars().take(100).collect()));
                }
                passed += usize::from(line.comment().is_none());
                if rows.is_empty() && passed < MOST_ROWS { continue } else { break }
            };
            header.last_row.get_or_insert((line.number, filled_width(&cells)));
            let of_values = cells.iter().zip(body.has_values).filter(|pair| *pair.1).map(|pair| pair.0);
            let is_units = holds_units(&cells, body.has_values);
            let is_complete = !is_units && of_values.clone().all(|cell| heading::holds_unit(cell));
            rows.push(cells);
            header.lines.push(line.number);
            top = at;
            if is_complete || line.follows_blank && !is_units || rows.len() == MOST_ROWS {
                break;
            }
        }
        // Names in a row nearer to the data make a line with units that did not fit a remark.
        header.unmatched = header.unmatched.filter(|_| !rows.iter().flatten().any(|cell| heading::holds_unit(cell)));
        header.headings = vec![Heading::default(); rows.iter().map(Vec::len).fold(body.has_values.len(), usize::max)];
        let unit_row =
            rows[..rows.len().saturating_sub(1)].iter().rposition(|cells| holds_units(cells, body.has_values));
        for (number, cells) in rows.iter().enumerate() {
            for (heading, cell) in header.headings.iter_mut().zip(cells).filter(|pair| !pair.1.is_empty()) {
                heading.add_above(cell);
                if unit_row == Some(number) {
                    heading.in_unit_row = Some(cell.clone());
                }
            }
        }
        let beside = || above[..top].iter().rev().take(LEGEND_LINES).chain(below.iter().take(LEGEND_LINES));
        for heading in header.headings.iter_mut().filter(|heading| !heading.is_empty()).take(200) {
            heading.legend = legend(&heading.text(), beside());
        }
        let mut nearest = above[..top].iter().rev().take(LEGEND_LINES).filter(|_| unit_row.is_none());
        if let Some((line, units)) =
            nearest.find_map(|line| Some((line, labelled_units(line, splitter, body.has_values.len())?)))
        {
            header.lines.push(line.number);
            for (heading, unit) in header.headings.iter_mut().zip(units).skip(1).filter(|pair| !pair.1.is_empty()) {
                (heading.legend, heading.in_unit_row) = (Some(unit.clone()), Some(unit));
            }
        }
        header
    }
}
