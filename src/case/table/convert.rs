//! From the cells of the chosen columns to values in SI units.

use super::choose::{Choice, Source};
use super::heading::Unit;
use super::line::{Content, Line};
use super::meaning::{Meaning, Says};
use super::request::{TableFile, Want};
use super::sheet::{Column, Sheet};
use super::{dates, number};
use crate::case::files::Complaint;
use crate::case::quantity::Bound;
use crate::case::units::Conversion;

/// A temperature that has no unit and is below this, K, was probably written in Celsius.
const CRYOGENIC: f64 = 200.0;

/// How far rounding in an export may take a fraction past 0 or 1.
const FRACTION_SLACK: f64 = 1e-5;

/// The years 1968 to 2064 as a spreadsheet counts days, and 2001 to 2040 as Unix counts seconds and milliseconds.
const DATE_NUMBERS: [std::ops::Range<f64>; 3] = [25_000.0..60_000.0, 1e9..2.2e9, 1e12..2.2e12];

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
    /// Whether the first row stands for all the time before it, as that of an EnergyPlus file does.
    pub holds_from_zero: bool,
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

struct Converter<'a> {
    sheet: &'a Sheet<'a>,
    keys: &'a TableFile,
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

    /// The unit of a column: that given, or else its heading's, if it has one.
    fn unit(&self, column: usize, want: &Want, given: Option<&str>) -> Result<Option<(String, Conversion)>, Complaint> {
        let heading = &self.sheet.columns[column].heading;
        let refuse = |problem: String| {
            let remedy = format!(
                "this column must hold {}; `columns: […]` and `units: […]` beside `file` say which columns to read, and how",
                want.noun
            );
            (self.sheet.at_header(&format!("column {}: {problem}", column + 1)), remedy)
        };
        let unit = match given.map_or_else(|| heading.unit(want), |unit| Unit::Fits(unit.to_owned(), true)) {
            Unit::Absent => return Ok(None),
            Unit::Fits(unit, _) => unit,
            Unit::Other(unit) => {
                return Err(refuse(format!(
                    "\"{}\" is not {}: `{unit}` has another dimension",
                    heading.text(),
                    want.noun
                )));
            }
            Unit::Unreadable(unit) => return Err(refuse(format!("unknown unit `{unit}` in \"{}\"", heading.text()))),
        };
        let conversion = Conversion::new(&unit, want.dimension, want.bound == Bound::Absolute);
        Ok(Some((unit.clone(), conversion.map_err(|error| refuse((want.explain)(error, &unit).0))?)))
    }

    /// The numbers of a column in SI units, and the first unit that stands beside one.
    fn read(
        &self,
        column: usize,
        want: &Want,
        usual: Option<Conversion>,
    ) -> Result<(Vec<f64>, Option<String>), Complaint> {
        let (mut values, mut beside, mut bare) =
            (Vec::with_capacity(self.rows.len()), None::<(String, Conversion)>, None);
        for row in self.rows {
            let cells = self.sheet.cells(row);
            let cell = cells.get(column).map_or("", |cell| &**cell);
            let parts = number::split(cell).filter(|_| Content::of(cell) == Content::Number);
            let parts = parts.and_then(|(number, unit)| Some((number::read(number, self.decimal_mark)?, unit)));
            values.push(match parts.filter(|parts| !self.sheet.layout.marks_gap(column, parts.0)) {
                Some((number, "")) => {
                    bare = bare.or((number != 0.0).then_some(row.number));
                    usual.map_or(number, |usual| usual.apply(number))
                }
                Some((number, unit)) => {
                    if beside.as_ref().is_none_or(|last| last.0 != unit) {
                        let conversion = Conversion::new(unit, want.dimension, want.bound == Bound::Absolute);
                        let conversion = conversion.map_err(|error| (want.explain)(error, cell));
                        beside = Some((
                            unit.to_owned(),
                            conversion
                                .map_err(|(problem, remedy)| (self.sheet.at_line(row.number, &problem), remedy))?,
                        ));
                    }
                    beside.as_ref().map_or(number, |beside| beside.1.apply(number))
                }
                None if self.keys.skip_gaps || cell.is_empty() && self.is_event(row) => f64::NAN,
                None => return Err(self.sheet.bad_cell(row, column, "a number")),
            });
        }
        if let (None, Some((unit, _)), Some(line)) =
            (usual, beside.as_ref().filter(|beside| beside.1.apply(1.0) != 1.0), bare)
        {
            let problem = format!("this number has no unit, and others in {} are in {unit}", self.sheet.label(column));
            return Err((
                self.sheet.at_line(line, &problem),
                "give the column's unit with `units: […]` beside `file`".to_owned(),
            ));
        }
        Ok((values, beside.map(|beside| beside.0)))
    }

    /// Whether times that run from `first` to `last` stand for dates, and so count from the first. Only Unix's
    /// seconds can do without a unit.
    fn are_dates(&self, column: usize, (first, last): (f64, f64), has_unit: bool) -> Result<bool, Complaint> {
        let Column { heading, first: written, .. } = &self.sheet.columns[column];
        let is_named = heading.says(Meaning::Date) == Says::Word;
        let is_far_from_zero = last > first && last < 1.01 * first && !written.contains('e');
        if has_unit {
            return Ok(first > DATE_NUMBERS[1].start && (is_named || is_far_from_zero && self.keys.unit(0).is_some()));
        }
        if is_named && DATE_NUMBERS[1].contains(&first) {
            return Ok(true);
        }
        let looks_so = DATE_NUMBERS.iter().any(|range| range.contains(&first)) && (is_named || is_far_from_zero);
        if !looks_so && !["date", "datum"].contains(&&*heading.bare_name()) {
            return Ok(false);
        }
        let problem = format!(
            "{} has no unit, and `{written}` may be a date as a count of days or seconds",
            self.sheet.label(column)
        );
        let remedy = r#"give its unit beside `file`: `units: ["days"]` for a spreadsheet's dates, or `units: ["s"]`"#;
        Err((self.sheet.at_header(&problem), remedy.to_owned()))
    }

    fn numbers(&self, column: usize, want: &Want, given: Option<&str>) -> Result<Values, Complaint> {
        let unit = self.unit(column, want, given)?;
        let (mut values, beside) = self.read(column, want, unit.as_ref().map(|unit| unit.1))?;
        let name = beside.or(unit.map(|unit| unit.0));
        let mut how = name
            .as_ref()
            .filter(|name| !name.is_empty())
            .map_or("with no unit, so in SI".to_owned(), |name| format!("in {name}"));
        let ((least, most), mut doubt) = (range(&values), None);
        if want.is(Meaning::Time) && self.are_dates(column, (least, most), name.is_some())? {
            // A spreadsheet's days hold a time to about a millisecond.
            let per_second = if how.starts_with("in d") { 1e2 } else { 1e6 };
            values.iter_mut().for_each(|time| *time = ((*time - least) * per_second).round() / per_second);
            how += ", counted from the first";
        }
        if want.is_phase_fraction() && !self.sheet.layout.is_own {
            let is_per_cent = name.is_none() && most > 2.0 && most <= 100.0 * (1.0 + FRACTION_SLACK);
            values.iter_mut().for_each(|value| *value = within_bounds(*value / if is_per_cent { 100.0 } else { 1.0 }));
            how = if is_per_cent { "in per cent, since it passes 1".to_owned() } else { how };
        }
        if want.is(Meaning::Temperature) && name.is_none() && least > 0.0 && least < CRYOGENIC {
            let problem = format!("{} has no unit, so {least} is in kelvin", self.sheet.label(column));
            let remedy = "give its unit in the header, like `T (degC)`, or with `units: […]` beside `file`".to_owned();
            if self.sheet.mentions_degrees {
                return Err((self.sheet.at_header(&(problem + ", though a line above speaks of degrees")), remedy));
            }
            doubt = Some((self.sheet.at_header(&problem), remedy));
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
    let converter = Converter { sheet, keys, rows: &sheet.rows, decimal_mark: sheet.decimal_mark()? };
    let lines = sheet.rows.iter().map(|row| row.number).collect();
    let mut extract = Extract {
        most_alike: dates::most_alike(sheet, &choice.sources[0]),
        holds_from_zero: sheet.layout.records_an_hour.is_some(),
        columns: Vec::new(),
        lines,
        reading: Reading { file: keys.file.clone(), ..Reading::default() },
    };
    let mut hows = Vec::new();
    for (n, (source, want)) in choice.sources.iter().zip(wants).enumerate() {
        let Values { values, how, doubt } = match source {
            Source::Numbers(column) => converter.numbers(*column, want, keys.unit(n))?,
            _ => {
                let (values, how) = dates::seconds(sheet, source, keys, keys.unit(n))?;
                Values { values, how, doubt: None }
            }
        };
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
        let unit = crate::case::units::si_name(want.dimension);
        extract
            .reading
            .details
            .push(format!("{how}: {} to {} {unit}", shown(least), shown(most)).trim_end().to_owned());
    }
    if let Some(row) = is_whole.iter().position(|is_whole| !is_whole) {
        let count = is_whole.len() - extract.lines.len();
        extract
            .reading
            .details
            .push(format!("left out: {count} rows without a value, the first on line {}", sheet.rows[row].number));
    }
    Ok(extract)
}
