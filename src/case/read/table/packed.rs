//! Times of day that are written as one number: `2330`, `095900` or `10.30`.

use super::heading::{Unit, fitting};
use super::meaning::{Meaning, Says};
use super::number;
use super::request::Want;
use super::sheet::Sheet;
use crate::case::read::quantity::kind;

const HOUR: f64 = 3600.0;
const DAY: f64 = 86_400.0;

/// As a number, a clock past 14:40 is more than the minutes of a day.
const PAST_MINUTES: f64 = 14.0 * HOUR + 2400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Packing {
    pub has_seconds: bool,
    /// If not, the numbers could as well be elapsed time.
    pub is_sure: bool,
}

impl Packing {
    /// That which a heading or `units` spells out.
    pub fn declared(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace([' ', '_', '.', '/'], "");
        let is_declared = ["hhmm", "hourmin", "hrmn", "hrmin"].iter().any(|form| text.contains(form));
        (is_declared && !text.contains("dd")).then(|| Self { has_seconds: text.contains("mmss"), is_sure: true })
    }

    /// Since midnight.
    pub fn seconds(self, cell: &str) -> Option<f64> {
        let fields: Vec<&str> = cell.split(['.', ',']).collect();
        if !fields.iter().all(|field| field.bytes().all(|byte| byte.is_ascii_digit())) {
            return None;
        }
        let value = |field: &str| field.parse::<f64>().ok();
        let [hour, minute, second] = match fields[..] {
            [hour, minute, second] => [value(hour)?, value(minute)?, value(second)?],
            // A spreadsheet drops the last zero of `10.30`.
            [hour, minute] if hour.len() <= 2 && !self.has_seconds => {
                [value(hour)?, value(&format!("{minute:0<2}"))?, 0.0]
            }
            _ => {
                let all = number::loose(cell).filter(|all| self.has_seconds || all.fract() == 0.0)?;
                let all = if self.has_seconds { all } else { 100.0 * all };
                [(all / 1e4).floor(), (all / 100.0).floor() % 100.0, all % 100.0]
            }
        };
        Some(HOUR * hour + 60.0 * minute + second).filter(|&time| minute < 60.0 && second < 60.0 && time <= DAY)
    }
}

/// Whether three or more values follow at one interval, in a count that starts again at `period`.
fn is_even(values: &[f64], period: f64) -> bool {
    let step = |pair: &[f64]| (pair[1] - pair[0]).rem_euclid(period);
    values.len() > 2 && values.windows(2).all(|pair| (step(pair) - step(values)).abs() < 1e-6)
}

/// Where a column stands.
pub(super) struct Setting<'a> {
    /// Whether the table has a date, and then whether that varies.
    pub date: Option<bool>,
    /// Whether the column's name, or its place after a date, makes it one of hours.
    pub is_hours: bool,
    /// What `units` gives for the time.
    pub given: Option<&'a str>,
}

/// How a column packs times of day, if it may.
pub(super) fn of(sheet: &Sheet, column: usize, Setting { date, is_hours, given }: Setting) -> Option<Packing> {
    let (heading, time) = (&sheet.columns[column].heading, Want::of::<kind::Time>());
    if given.is_some_and(|unit| fitting(unit, time.dimension).is_some()) {
        return None;
    }
    if let Some(packing) = heading.parts().find_map(Packing::declared) {
        return Some(packing);
    }
    if !is_hours && (heading.says(Meaning::Time) != Says::Word || matches!(heading.unit(&time), Unit::Fits(..))) {
        return None;
    }
    if let Some(packing) = given.and_then(Packing::declared) {
        return Some(packing);
    }
    let digits = |cell: &str| cell.split(['.', ',']).next().map_or(0, str::len);
    let may_be_clock = |cell: &str| {
        let is_short = digits(cell) <= 2 && cell.len() > digits(cell);
        digits(cell) <= 6 && (!is_short || cell.contains('.') && cell.split('.').skip(1).all(|field| field.len() == 2))
    };
    let cells = sheet.column_cells(column).filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
    let cells: Vec<String> = cells.map(|cell| may_be_clock(&cell).then_some(cell)).collect::<Option<_>>()?;
    let has_seconds = cells.iter().any(|cell| digits(cell) > 4);
    let packing = Packing { has_seconds, is_sure: true };
    let times: Vec<f64> = cells.iter().map(|cell| packing.seconds(cell)).collect::<Option<_>>()?;
    let numbers: Vec<f64> = cells.iter().filter_map(|cell| number::loose(cell)).collect();
    let is_dotted = cells.iter().all(|cell| digits(cell) <= 2 && cell.contains('.'));
    let is_padded = cells.iter().any(|cell| cell.starts_with('0') && [4, 6].contains(&digits(cell)));
    let (first, latest) = (*times.first()?, times.iter().copied().fold(0.0, f64::max));
    if !is_dotted && cells.iter().all(|cell| digits(cell) <= 2) {
        return None;
    }
    let starts_again = !times.is_sorted() && (date == Some(true) || !times.iter().rev().is_sorted());
    let wraps = starts_again && !is_dotted && latest > PAST_MINUTES;
    let skips_sixties = is_even(&times, DAY) && !is_even(&numbers, 1e9);
    let is_no_number = is_dotted && (numbers.is_empty() || sheet.columns.iter().any(|other| other.marks.needs_comma()));
    let (is_sure, is_possible) = match date {
        Some(varies) => (
            is_padded || wraps || skips_sixties || is_no_number,
            !heading.is_empty() && (varies || first >= HOUR || latest >= 21.0 * HOUR || has_seconds),
        ),
        None => (is_padded && (wraps || skips_sixties), is_padded && first >= HOUR || has_seconds && skips_sixties),
    };
    (is_sure || is_possible).then_some(Packing { has_seconds, is_sure })
}
