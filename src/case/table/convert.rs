//! From the cells of the chosen columns to values in SI units.

use super::choose::{Choice, Source};
use super::heading::Unit;
use super::line::{Content, Line};
use super::meaning::{Meaning, Says};
use super::request::{TableFile, Want};
use super::sheet::Sheet;
use super::stamp::{self, Clock, Date, Stamp};
use super::{number, timeline};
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
    fn cell(&self, row: &Line, column: usize) -> String {
        self.sheet.cells(row).into_iter().nth(column).map(String::from).unwrap_or_default()
    }

    fn bad_cell(&self, row: &Line, column: usize, expected: &str) -> Complaint {
        let cell: String = self.cell(row, column).chars().take(60).collect();
        let label = self.sheet.label(column);
        let problem = match Content::of(&cell) {
            _ if cell.is_empty() => format!("there is a gap in {label}"),
            Content::Number if expected == "a number" => format!("`{cell}` marks a missing value in {label}"),
            _ => format!("`{cell}` is not {expected}, in {label}"),
        };
        let remedy = "mend it, or add `skip_gaps: true` beside `file` to leave such rows out; `first_line` and `last_line` say where the table is";
        (self.sheet.at_line(row.number, &problem), remedy.to_owned())
    }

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
                None => return Err(self.bad_cell(row, column, "a number")),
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

    /// Numbers that stand for dates count from the earliest, and need a unit. Returns whether these are such.
    fn are_dates(&self, column: usize, (first, last): (f64, f64), has_unit: bool) -> Result<bool, Complaint> {
        let heading = &self.sheet.columns[column].heading;
        let is_named = heading.says(Meaning::Date) == Says::Word;
        let looks_so = DATE_NUMBERS.iter().any(|range| range.contains(&first))
            && (is_named || last > first && last < 1.01 * first);
        let is_unix = is_named && DATE_NUMBERS[1].contains(&first);
        if has_unit || is_unix || !(looks_so || ["date", "datum"].contains(&&*heading.bare_name())) {
            return Ok(is_unix
                || has_unit
                    && first > 1e8
                    && (is_named
                        || DATE_NUMBERS[1].start < first
                            && first < 5e9
                            && last > first
                            && last < 1.01 * first
                            && self.keys.unit(0).is_some()));
        }
        let problem = format!(
            "{} has no unit, and `{}` may be a date as a count of days or seconds",
            self.sheet.label(column),
            self.sheet.columns[column].first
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
            for value in &mut values {
                *value /= if is_per_cent { 100.0 } else { 1.0 };
                *value = if (-FRACTION_SLACK..=1.0 + FRACTION_SLACK).contains(value) {
                    value.clamp(0.0, 1.0)
                } else {
                    *value
                };
            }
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
            (want.check)(value, &"").or_else(|_| (want.check)(value, &self.cell(row, column))).map_err(|(problem, _)| {
                let remedy = "a column with no unit is in SI; give one in its header, like `T (degC)`, or with `units: […]` beside `file`";
                (self.sheet.at_line(row.number, &problem), remedy.to_owned())
            })?;
        }
        Ok(Values { values, how, doubt })
    }

    fn stamp(&self, row: &Line, source: &Source) -> Result<Stamp, Complaint> {
        let cells = self.sheet.cells(row);
        let cell = |column: usize| cells.get(column).map_or("", |cell| &**cell);
        let part = |column: Option<usize>, most: f64| {
            let Some(column) = column else { return Ok(0.0) };
            let value = number::read(cell(column), self.decimal_mark).filter(|value| (0.0..=most).contains(value));
            value.ok_or_else(|| self.bad_cell(row, column, "part of a date"))
        };
        let mut whole = Stamp::default();
        match source {
            Source::Numbers(_) => {}
            Source::Stamps(columns, hours) => {
                for &column in columns {
                    let found = stamp::parse(cell(column)).or_else(|| stamp::parse_compact(cell(column)));
                    let found = found.ok_or_else(|| self.bad_cell(row, column, "a date or a time"))?;
                    whole = Stamp {
                        date: whole.date.or(found.date),
                        clock: found.clock.or(whole.clock),
                        offset: whole.offset + found.offset,
                    };
                }
                whole.clock = whole.clock.or(Some(Clock::Known(3600.0 * part(*hours, 24.0)?)));
            }
            &Source::Parts([year, month, day, hour, minute, second]) => {
                let fields = [part(month, 12.0)? as u32, part(day, 31.0)? as u32];
                let date = Date::Known([part(year, 9999.0)? as u32, fields[0], fields[1]]);
                // EnergyPlus numbers the hours from 1, and a record stands at the end of its interval.
                let minutes = match (self.sheet.layout.records_an_hour, part(minute, 60.0)?) {
                    (Some(1), _) | (Some(_), 0.0) => 0.0,
                    (Some(_), minutes) => minutes - 60.0,
                    (None, minutes) => minutes,
                };
                whole.date = Some(if year.is_some() { date } else { Date::Yearless { fields, is_known: true } });
                whole.clock = Some(Clock::Known(3600.0 * part(hour, 24.0)? + 60.0 * minutes + part(second, 60.0)?));
            }
        }
        Ok(whole)
    }

    fn dates(&self, source: &Source, given: Option<&str>) -> Result<Values, Complaint> {
        let (mut stamps, mut dated) = (Vec::new(), Vec::new());
        for (number, row) in self.rows.iter().enumerate() {
            match self.stamp(row, source) {
                Err(_) if self.keys.skip_gaps => {}
                stamp => {
                    stamps.push(stamp?);
                    dated.push(number);
                }
            }
        }
        let (columns, mut values) = (source.columns(), vec![f64::NAN; self.rows.len()]);
        let written = |row: usize| {
            columns.iter().map(|&column| self.cell(&self.rows[dated[row]], column)).collect::<Vec<_>>().join(" ")
        };
        if stamps.is_empty() {
            return Ok(Values { values, how: String::new(), doubt: None });
        }
        let is_epw = self.sheet.layout.records_an_hour.is_some();
        let hints =
            given.into_iter().chain(columns.iter().flat_map(|&column| self.sheet.columns[column].heading.parts()));
        let mut form = timeline::Form::from_hints(hints);
        form.is_typical = is_epw;
        let times = timeline::seconds(&stamps, form, is_epw).map_err(|(row, problem, remedy)| {
            (self.sheet.at_line(self.rows[dated[row]].number, &format!("`{}` {problem}", written(row))), remedy)
        })?;
        dated.iter().zip(times).for_each(|(&row, time)| values[row] = time);
        let origin = if is_epw { "the first midnight" } else { "the first" };
        Ok(Values {
            values,
            how: format!("from `{}` to `{}`, counted from {origin}", written(0), written(stamps.len() - 1)),
            doubt: None,
        })
    }
}

pub(super) fn extract(sheet: &Sheet, keys: &TableFile, choice: &Choice, wants: &[Want]) -> Result<Extract, Complaint> {
    let converter = Converter { sheet, keys, rows: &sheet.rows, decimal_mark: sheet.decimal_mark()? };
    let lines = sheet.rows.iter().map(|row| row.number).collect();
    let mut extract = Extract {
        holds_from_zero: sheet.layout.records_an_hour.is_some(),
        columns: Vec::new(),
        lines,
        reading: Reading { file: keys.file.clone(), ..Reading::default() },
    };
    let mut hows = Vec::new();
    for (n, (source, want)) in choice.sources.iter().zip(wants).enumerate() {
        let Values { values, how, doubt } = match source {
            Source::Numbers(column) => converter.numbers(*column, want, keys.unit(n))?,
            _ => converter.dates(source, keys.unit(n))?,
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
