//! From the cells of the chosen columns to values in SI units.

use super::calendar::SERIAL_DAYS;
use super::choose::{Choice, Source};
use super::column_unit::Usual;
use super::line::{Content, Line};
use super::meaning::{Meaning, Says};
use super::request::{NO_MARKS, TableFile, Want};
use super::sheet::{Column, Sheet};
use super::{dates, decimal, isd, missing, number, series};
use crate::case::read::files::Complaint;
use crate::case::read::units::Conversion;

/// A temperature that has no unit and is below this, K, was probably written in Celsius.
const CRYOGENIC: f64 = 200.0;

/// How far rounding in an export may take a fraction past 0 or 1.
const FRACTION_SLACK: f64 = 1e-5;

/// A spreadsheet's days, and the years 2001 to 2040 as Unix counts, in each unit.
const DATE_NUMBERS: [(std::ops::Range<f64>, &str); 5] =
    [(SERIAL_DAYS, "days"), (1e9..2.2e9, "s"), (1e12..2.2e12, "ms"), (1e15..2.2e15, "us"), (1e18..2.2e18, "ns")];

/// What was taken from a file, for `meltfront check` to show.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub file: String,
    /// Which lines, or triangles.
    pub extent: String,
    /// A line on each column, and on anything that was left out.
    pub details: Vec<String>,
    /// What was read in the only way that the file allows, but is probably not meant.
    pub doubts: Vec<Complaint>,
}

/// The values of some columns.
pub(crate) struct Extract {
    /// In SI units; at least one in each.
    pub columns: Vec<Vec<f64>>,
    /// That of each row.
    pub lines: Vec<usize>,
    pub reading: Reading,
    /// Whether the first row stands for all the time before it, as that of a weather file does.
    pub holds_from_zero: bool,
    /// The time before each row that its value is the mean of, s, if it is not that of an instant.
    pub mean_over: Option<f64>,
    /// How many rows may share an argument, as the two sides of a jump do, before a part of their stamps must be missing.
    pub most_alike: usize,
}

impl Extract {
    pub fn keep_rows(&mut self, is_kept: &[bool]) {
        fn keep<T>(values: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            values.retain(|_| is_kept.next() == Some(&true));
        }
        self.columns.iter_mut().for_each(|values| keep(values, is_kept));
        keep(&mut self.lines, is_kept);
    }

    /// A problem, with the file and the line of a row.
    pub fn at_row(&self, row: usize, problem: &str) -> String {
        format!("{}, line {}: {problem}", self.reading.file, self.lines[row])
    }
}

fn range(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| (low.min(value), high.max(value)))
}

/// A fraction without the rounding that took it past 0 or 1.
fn within_bounds(fraction: f64) -> f64 {
    if (-FRACTION_SLACK..=1.0 + FRACTION_SLACK).contains(&fraction) { fraction.clamp(0.0, 1.0) } else { fraction }
}

fn shown(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A column's values, NaN where a row is to be left out, and how they were read.
struct Values {
    values: Vec<f64>,
    how: String,
    doubt: Option<Complaint>,
}

pub(super) struct Converter<'a> {
    pub sheet: &'a Sheet<'a>,
    pub keys: &'a TableFile,
    pub choice: &'a Choice,
    pub wants: &'a [Want],
    rows: &'a [Line<'a>],
    decimal_mark: char,
}

impl Converter<'_> {
    /// Whether a row only records an event: it has a word in a column that is mostly empty.
    fn is_event(&self, row: &Line) -> bool {
        let is_sparse = |number: usize| {
            self.sheet
                .columns
                .get(number)
                .is_some_and(|column| column.numbers + column.stamps == 0 && column.texts < self.rows.len())
        };
        self.sheet
            .cells(row)
            .iter()
            .enumerate()
            .any(|(number, cell)| Content::of(cell) == Content::Text && is_sparse(number))
    }

    /// Leaves out a row whose number marks a missing value, or refuses it.
    fn marked(&self, row: &Line, column: usize) -> Result<f64, Complaint> {
        if self.keys.skip_gaps {
            return Ok(f64::NAN);
        }
        let (problem, remedy) = self.sheet.bad_cell(row, column, "a number");
        Err((problem, format!("{remedy}; if it is a reading, add `units: [{NO_MARKS:?}]`, after any other units")))
    }

    /// The numbers of the `n`th column in SI units, and the last unit that a row has of its own.
    fn read(&self, n: usize, column: usize, usual: &Usual) -> Result<(Vec<f64>, Option<String>), Complaint> {
        let (want, has_marks) = (&self.wants[n], !self.keys.says(NO_MARKS) && !self.sheet.layout.is_own);
        let (mut values, mut written) = (Vec::with_capacity(self.rows.len()), vec![f64::NAN; self.rows.len()]);
        // As a row writes it, as messages do, and its size.
        let (mut own, mut bare) = (None::<(String, String, Conversion)>, None);
        for (row, written) in self.rows.iter().zip(&mut written) {
            let cells = self.sheet.cells(row);
            let at = |column: usize| cells.get(column).map_or("", |cell| &**cell);
            let cell = at(column);
            let Some((digits, beside)) = number::split(cell).filter(|_| Content::of(cell) == Content::Number) else {
                if !(self.keys.skip_gaps || cell.is_empty() && self.is_event(row)) {
                    return Err(self.sheet.bad_cell(row, column, "a number"));
                }
                values.push(f64::NAN);
                continue;
            };
            let expected = "a number with the decimal mark that `units` gives";
            let number =
                number::read(digits, self.decimal_mark).ok_or_else(|| self.sheet.bad_cell(row, column, expected))?;
            if has_marks && self.sheet.layout.marks_gap(column, number) {
                values.push(self.marked(row, column)?);
                continue;
            }
            *written = number;
            let unit = if beside.is_empty() { usual.column.map_or("", at) } else { beside };
            if unit.is_empty() {
                bare = bare.or((number != 0.0).then_some(row.number));
                values.push(usual.unit.as_ref().map_or(number, |unit| unit.1.apply(number)));
                continue;
            }
            if own.as_ref().is_none_or(|last| last.0 != unit) {
                let (name, conversion) = match want.conversion(unit).map_err(|error| (want.explain)(error, cell)) {
                    _ if beside.is_empty() => self.of_row(n, usual, row, unit)?,
                    Ok(conversion) => (unit.to_owned(), conversion),
                    Err((problem, remedy)) => return Err((self.sheet.at_line(row.number, &problem), remedy)),
                };
                own = Some((unit.to_owned(), name, conversion));
            }
            values.push(own.as_ref().map_or(number, |own| own.2.apply(number)));
        }
        if let (None, Some((_, unit, _)), Some(line)) =
            (&usual.unit, own.as_ref().filter(|own| own.2.apply(1.0) != 1.0), bare)
        {
            let problem = format!("this number has no unit, and others in {} are in {unit}", self.sheet.label(column));
            let remedy = format!("give the column's unit beside `file`: {}", self.units_key(n, unit));
            return Err((self.sheet.at_line(line, &problem), remedy));
        }
        // A time passes through 999 like any other number, and so does a furnace.
        for row in if has_marks && n > 0 { missing::rows(&written, want) } else { Vec::new() } {
            values[row] = self.marked(&self.rows[row], column)?;
        }
        Ok((values, own.map(|own| own.1)))
    }

    /// If times that run from `first` to `last` stand for dates, and so count from the first: what they still have to
    /// be converted from. Only Unix's counts can do without a unit.
    fn as_dates(
        &self,
        column: usize,
        (first, last): (f64, f64),
        unit: Option<&str>,
    ) -> Result<Option<&str>, Complaint> {
        let Column { heading, first: written, .. } = &self.sheet.columns[column];
        let is_named = heading.says(Meaning::Date) == Says::Word;
        let is_far_from_zero = last > first && last < 1.01 * first && !written.contains('e');
        if let Some(unit) = unit {
            let is_unix = ["s", "ms"].contains(&unit) && DATE_NUMBERS[1].0.contains(&first);
            let is_meant = is_named || is_far_from_zero && (is_unix || self.keys.unit(0).is_some());
            return Ok((first > DATE_NUMBERS[1].0.start && is_meant).then_some(""));
        }
        let likely = DATE_NUMBERS.iter().find(|dates| dates.0.contains(&first)).map(|dates| dates.1);
        let remedy = match likely.filter(|_| is_named || is_far_from_zero) {
            Some("days") => r#"`units: ["days"]` for a spreadsheet's dates, or `units: ["s"]`"#.to_owned(),
            Some(unit) if is_named => return Ok(Some(unit)),
            Some(unit) => format!("`units: [{unit:?}]` for Unix time"),
            None if ["date", "datum"].contains(&&*heading.bare_name()) => {
                r#"`units: ["days"]` or `units: ["s"]`; or write its dates like 2024-04-30"#.to_owned()
            }
            None => return Ok(None),
        };
        let problem = format!("{} has no unit, and `{written}` may be a date as a count", self.sheet.label(column));
        Err((self.sheet.at_header(&problem), format!("give its unit beside `file`: {remedy}")))
    }

    /// Refuses or doubts temperatures that have no unit, if they may not be in kelvin.
    fn doubt_kelvin(&self, n: usize, column: usize, least: f64) -> Result<Option<Complaint>, Complaint> {
        let (label, first) = (self.sheet.label(column), &self.sheet.columns[column].first);
        let remedy =
            format!("give its unit in the header, like `T (degC)`, or beside `file`: {}", self.units_key(n, "degC"));
        if isd::coded(first).is_some() {
            let problem =
                format!("{label} has no unit, and `{first}` may be tenths of a degree with a code of quality");
            return Err((
                self.sheet.at_header(&problem),
                format!("use a file of NOAA's ISD as downloaded; or {remedy}"),
            ));
        }
        let problem = format!("{label} has no unit, so {least} is in kelvin");
        let spoken = self.sheet.at_header(&format!("{problem}, though a line above speaks of degrees"));
        match (least < CRYOGENIC, self.sheet.mentions_degrees) {
            _ if least <= 0.0 || least.is_infinite() => Ok(None),
            (true, true) => Err((spoken, remedy)),
            (false, true) => Ok(Some((spoken, remedy))),
            (is_cold, false) => Ok(is_cold.then(|| (self.sheet.at_header(&problem), remedy))),
        }
    }

    fn numbers(&self, n: usize, column: usize) -> Result<Values, Complaint> {
        let (want, usual) = (&self.wants[n], self.usual(n, column)?);
        let (mut values, own) = self.read(n, column, &usual)?;
        let name = own.or(usual.unit.map(|unit| unit.0));
        let mut how = name
            .as_ref()
            .filter(|name| !name.is_empty())
            .map_or("with no unit, so in SI".to_owned(), |name| format!("in {name}"));
        how.extend(usual.note.map(|line| format!(" as line {line} says")));
        how.extend(usual.column.map(|column| format!(" as {} says", self.sheet.label(column))));
        let ((least, most), mut doubt) = (range(&values), None);
        if want.is(Meaning::Time)
            && let Some(unit) = self.as_dates(column, (least, most), name.as_deref())?
        {
            // A spreadsheet's days hold a time to about a millisecond.
            let per_second = if how.starts_with("in d") { 1e2 } else { 1e6 };
            let size = want.conversion(unit).map_or(1.0, |conversion| conversion.apply(1.0));
            values.iter_mut().for_each(|time| *time = ((*time - least) * size * per_second).round() / per_second);
            how = if unit.is_empty() { how } else { format!("in Unix's {unit}") } + ", counted from the first";
        }
        if want.is_phase_fraction() && !self.sheet.layout.is_own {
            let is_per_cent = name.is_none() && most > 2.0 && most <= 100.0 * (1.0 + FRACTION_SLACK);
            values.iter_mut().for_each(|value| *value = within_bounds(*value / if is_per_cent { 100.0 } else { 1.0 }));
            how = if is_per_cent { "in per cent, since it passes 1".to_owned() } else { how };
        }
        if want.is(Meaning::Temperature) && name.is_none() {
            doubt = self.doubt_kelvin(n, column, least)?;
        }
        for (row, &value) in self.rows.iter().zip(&values).filter(|pair| !pair.1.is_nan()) {
            (want.check)(value, &"").or_else(|_| (want.check)(value, &self.sheet.cell(row, column))).map_err(|(problem, _)| {
                let remedy = "a column with no unit is in SI; give one in its header, like `T (degC)`, or with `units: […]` beside `file`";
                (self.sheet.at_line(row.number, &problem), remedy.to_owned())
            })?;
        }
        Ok(Values { values, how, doubt })
    }
}

pub(super) fn extract(sheet: &Sheet, keys: &TableFile, choice: &Choice, wants: &[Want]) -> Result<Extract, Complaint> {
    let (decimal_mark, doubt) = decimal::mark(sheet, keys, choice, wants)?;
    let converter = Converter { sheet, keys, choice, wants, rows: &sheet.rows, decimal_mark };
    let is_irradiance = wants[0].is(Meaning::Time) && wants[1].is(Meaning::Flux);
    let lines = sheet.rows.iter().map(|row| row.number).collect();
    let mut extract = Extract {
        most_alike: dates::most_alike(sheet, &choice.sources[0]),
        holds_from_zero: sheet.layout.records_an_hour.is_some(),
        mean_over: sheet.layout.records_an_hour.filter(|_| is_irradiance).map(|records| 3600.0 / f64::from(records)),
        columns: Vec::new(),
        lines,
        reading: Reading { file: keys.file.clone(), doubts: doubt.into_iter().collect(), ..Reading::default() },
    };
    let mut hows = Vec::new();
    for (n, (source, want)) in choice.sources.iter().zip(wants).enumerate() {
        let Values { values, how, doubt } = match source {
            Source::Numbers(column) => converter.numbers(n, *column)?,
            Source::Calendar(calendar) => {
                let (values, how) = dates::seconds(sheet, calendar, keys)?;
                Values { values, how, doubt: None }
            }
        };
        // The rows of a front share their time, and are told apart by their place.
        if n == 0 && (wants.len() == 2 || wants[1].is_of_path) {
            series::check(sheet, choice, &values)?;
        }
        let labels: Vec<String> = source.columns().into_iter().map(|column| sheet.label(column)).collect();
        hows.push(format!("{}: {}, {how}", want.name(), labels.join(", ")));
        extract.columns.push(values);
        extract.reading.doubts.extend(doubt);
    }
    let is_whole: Vec<bool> =
        (0..sheet.rows.len()).map(|row| extract.columns.iter().all(|values| !values[row].is_nan())).collect();
    extract.keep_rows(&is_whole);
    let (Some(first), Some(last)) = (extract.lines.first(), extract.lines.last()) else {
        return Err((
            sheet.at_header("no row has a value in each of the columns that are read"),
            "name other columns with `columns: […]`".to_owned(),
        ));
    };
    extract.reading.extent = format!("lines {first} to {last}, {} rows", extract.lines.len());
    for ((how, values), want) in hows.into_iter().zip(&extract.columns).zip(wants) {
        let (least, most) = range(values);
        let unit = crate::case::read::units::si_name(want.dimension);
        extract
            .reading
            .details
            .push(format!("{how}: {} to {} {unit}", shown(least), shown(most)).trim_end().to_owned());
    }
    let kept = choice
        .conditions
        .iter()
        .map(|(column, cell)| format!("only the rows with `{cell}` in {}", sheet.label(*column)));
    extract.reading.details.extend(kept);
    if let Some(row) = is_whole.iter().position(|is_whole| !is_whole) {
        let count = is_whole.len() - extract.lines.len();
        extract
            .reading
            .details
            .push(format!("left out: {count} rows without a value, the first on line {}", sheet.rows[row].number));
    }
    Ok(extract)
}
