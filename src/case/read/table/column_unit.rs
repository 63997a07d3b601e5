//! The unit of a column that is read: from `units`, its heading, a column of units or a note, in that order.

use super::choose::Source;
use super::convert::Converter;
use super::factor::Factor;
use super::heading::Unit;
use super::line::Line;
use super::meaning::Meaning;
use super::{number, stated};
use crate::case::read::files::Complaint;
use crate::case::read::units::{Conversion, si_name};

/// The unit of the numbers that have none beside them.
#[derive(Default)]
pub(super) struct Usual {
    /// As `units` would give it.
    pub unit: Option<(String, Conversion)>,
    /// The column that holds each row's.
    pub column: Option<usize>,
    /// The line of the note that states it.
    pub note: Option<usize>,
}

impl Converter<'_> {
    /// The key that gives the `n`th column a unit, and leaves those before it as they are read.
    pub fn units_key(&self, n: usize, unit: &str) -> String {
        let earlier = (0..n).map(|other| match self.choice.sources[other] {
            Source::Numbers(column) => self.usual(other, column).ok().and_then(|usual| Some(usual.unit?.0)),
            Source::Calendar(_) => self.keys.unit(other).map(str::to_owned),
        });
        let units: Vec<String> = earlier.map(Option::unwrap_or_default).chain([unit.to_owned()]).collect();
        format!("`units: {units:?}`")
    }

    fn refuse(&self, n: usize, column: usize, problem: &str) -> Complaint {
        let remedy = format!(
            "this column must hold {}; `columns: […]` and `units: […]` beside `file` say which columns to read, and how",
            self.wants[n].noun
        );
        (self.sheet.at_header(&format!("column {}: {problem}", column + 1)), remedy)
    }

    /// A unit with the factor of its heading in front.
    fn scaled(&self, n: usize, column: usize, unit: &str, factor: &Factor) -> Result<String, Complaint> {
        let has_decimals = || {
            self.sheet.column_cells(column).filter_map(|cell| number::loose(&cell)).any(|value| value.fract() != 0.0)
        };
        let (label, Factor { written, value, .. }) = (self.sheet.label(column), factor);
        let key = |size: f64| self.units_key(n, format!("{size:e} {unit}").trim());
        let (problem, other) = match factor.size {
            Some(_) if factor.needs_whole && has_decimals() => {
                (format!("the `{written}` of {label} could be a factor or a resolution"), self.units_key(n, unit))
            }
            Some(size) => return Ok(format!("{size:e} {unit}").trim().to_owned()),
            None => (
                format!("the numbers of {label} could be meant to be multiplied by `{written}`, or divided"),
                key(value.recip()),
            ),
        };
        Err((
            self.sheet.at_header(&problem),
            format!("say what a 1 stands for, beside `file`: {} or {other}", key(*value)),
        ))
    }

    /// The unit that the notes state, and the line.
    fn noted(&self, n: usize, column: usize) -> Result<Option<(String, usize)>, Complaint> {
        let (want, label) = (&self.wants[n], self.sheet.label(column));
        let all = stated::in_notes(self.sheet, column, want);
        let Some(first) = all.first() else { return Ok(None) };
        let size = |unit: &str| want.conversion(unit).ok();
        let problem =
            match all.iter().find(|other| other.is_sure == first.is_sure && size(&other.unit) != size(&first.unit)) {
                Some(other) => format!("{label} has no unit, and could be in {} or in {}", first.unit, other.unit),
                None if first.is_sure => return Ok(Some((first.unit.clone(), first.line))),
                None if size(&first.unit) == size("") => return Ok(None),
                None => format!("{label} has no unit, and the {} of this line may be meant for it", first.unit),
            };
        let [noted, si] = [&first.unit, si_name(want.dimension)].map(|unit| self.units_key(n, unit));
        Err((self.sheet.at_line(first.line, &problem), format!("give its unit beside `file`, such as {noted} or {si}")))
    }

    /// Of the `n`th column that is read.
    pub fn usual(&self, n: usize, column: usize) -> Result<Usual, Complaint> {
        let (want, heading) = (&self.wants[n], &self.sheet.columns[column].heading);
        let mut usual = Usual::default();
        let mut unit =
            match self.keys.unit(n).map_or_else(|| heading.unit(want), |unit| Unit::Fits(unit.to_owned(), true)) {
                Unit::Absent => None,
                Unit::Fits(unit, _) => Some(unit),
                Unit::Other(unit) => {
                    let problem =
                        format!("\"{}\" is not {}: `{unit}` has another dimension", heading.text(), want.noun);
                    return Err(self.refuse(n, column, &problem));
                }
                Unit::Unreadable(unit) => {
                    return Err(self.refuse(n, column, &format!("unknown unit `{unit}` in \"{}\"", heading.text())));
                }
            };
        if self.keys.unit(n).is_none() && !self.sheet.layout.is_own {
            usual.column = stated::unit_column(self.sheet, column, unit.is_some(), want, self.wants);
            let has_own = number::split(&self.sheet.columns[column].first).is_some_and(|parts| !parts.1.is_empty());
            if unit.is_none() && usual.column.is_none() && !has_own {
                (unit, usual.note) = self.noted(n, column)?.unzip();
            }
            if let Some(factor) = heading.factor(want) {
                unit = Some(self.scaled(n, column, unit.as_deref().unwrap_or(si_name(want.dimension)), &factor)?);
            } else if let Some((line, written)) =
                stated::scaling(self.sheet, column, want).filter(|note| n > 0 && usual.note != Some(note.0))
            {
                let problem = format!("the `{written}` of this line may be a factor of {}", self.sheet.label(column));
                let likely = if want.is(Meaning::Temperature) { "degC" } else { si_name(want.dimension) };
                let unit = unit.as_deref().unwrap_or(likely);
                let [scaled, plain] = [&format!("0.1 {unit}"), unit].map(|unit| self.units_key(n, unit));
                let remedy = format!("say what a 1 stands for, beside `file`, such as {scaled} or {plain}");
                return Err((self.sheet.at_line(line, &problem), remedy));
            }
        }
        if let Some(unit) = unit {
            let conversion =
                want.conversion(&unit).map_err(|error| self.refuse(n, column, &(want.explain)(error, &unit).0));
            usual.unit = Some((unit, conversion?));
        }
        Ok(usual)
    }

    /// The unit in a row's `cell` of the column of units, which must not contradict the heading.
    pub fn of_row(&self, n: usize, usual: &Usual, row: &Line, cell: &str) -> Result<(String, Conversion), Complaint> {
        let want = &self.wants[n];
        let found = stated::as_unit(cell, want).and_then(|unit| Some((want.conversion(&unit).ok()?, unit)));
        let problem = match (found, &usual.unit) {
            (Some((conversion, _)), Some((headed, other))) if conversion != *other => {
                format!("this row's unit is `{cell}`, but the heading's is `{headed}`")
            }
            (Some((conversion, unit)), _) => return Ok((unit, conversion)),
            (None, _) => format!("this row's unit `{cell}` is not one of {}", want.noun),
        };
        let remedy = format!(
            "give the column's unit beside `file`, such as {}; `columns: [\"…\", \"… where Unit = …\"]` picks rows",
            self.units_key(n, si_name(want.dimension))
        );
        Err((self.sheet.at_line(row.number, &problem), remedy))
    }
}
