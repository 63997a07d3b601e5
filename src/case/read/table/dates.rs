//! The time of each row, from the columns that hold its date and its time of day.

use chrono::{Datelike, NaiveDate};

use super::calendar::{Calendar, Role};
use super::choose::Source;
use super::line::Line;
use super::meaning::{Meaning, Says};
use super::request::TableFile;
use super::sheet::Sheet;
use super::stamp::{self, Clock, Date, Stamp};
use super::{number, timeline};
use crate::case::read::files::Complaint;

const HOUR: f64 = 3600.0;
const DAY: f64 = 86_400.0;

/// The date and the time of one row.
fn stamp(sheet: &Sheet, row: &Line, calendar: &Calendar) -> Result<Stamp, Complaint> {
    let cells = sheet.cells(row);
    let (mut whole, mut fields, mut days) = (Stamp::default(), [None, None], None);
    for &(role, column) in &calendar.parts {
        let cell = cells.get(column).map_or("", |cell| &**cell);
        let bad = |expected: &str| sheet.bad_cell(row, column, expected);
        let part = |most: f64| {
            number::loose(cell).filter(|value| (0.0..=most).contains(value)).ok_or_else(|| bad("part of a date"))
        };
        let time = whole.clock.map_or(0.0, Clock::of_day);
        let mut set = |time: f64| whole.clock = Some(Clock::Known(time));
        match role {
            Role::Stamp => {
                let found = stamp::parse(cell).or_else(|| stamp::parse_compact(cell));
                let Stamp { date, clock, offset } = found.ok_or_else(|| bad("a date or a time"))?;
                whole =
                    Stamp { date: whole.date.or(date), clock: clock.or(whole.clock), offset: whole.offset + offset };
            }
            Role::Year => fields[0] = Some(part(9999.0)? as u32),
            Role::Month => fields[1] = Some(part(12.0)? as u32),
            Role::Day => {
                let (month, day) = (fields[1].unwrap_or_default(), part(31.0)? as u32);
                let yearless = Date::Yearless { fields: [month, day], is_known: true };
                whole.date = Some(fields[0].map_or(yearless, |year| Date::Known([year, month, day])));
            }
            Role::Ordinal => match fields[0].map(timeline::full_year) {
                Some(year) => {
                    let day = part(367.0)?;
                    let date =
                        NaiveDate::from_yo_opt(year as i32, day as u32).ok_or_else(|| bad("a day of that year"))?;
                    whole.date = Some(Date::Known([year, date.month(), date.day()]));
                    set(DAY * day.fract());
                }
                None => days = Some(part(1e6)?),
            },
            Role::Hour => set(HOUR * part(if calendar.has_date { 24.0 } else { 1e6 })?),
            // EnergyPlus numbers the hours from 1, and a record stands at the end of its interval.
            Role::Minute => set(time
                + 60.0
                    * match (sheet.layout.records_an_hour, part(60.0)?) {
                        (Some(1), _) | (Some(_), 0.0) => 0.0,
                        (Some(_), minutes) => minutes - 60.0,
                        (None, minutes) => minutes,
                    }),
            Role::Second => set(time + part(60.0)?),
            Role::Millisecond => set(time + 1e-3 * part(999.0)?),
            Role::Packed(packing) => set(packing.seconds(cell).ok_or_else(|| bad("a time of day"))?),
            Role::Half => {
                let half = stamp::half(cell).filter(|&half| half == 1 || time < 13.0 * HOUR);
                set(time % (0.5 * DAY) + 0.5 * DAY * f64::from(half.ok_or_else(|| bad("this time's half of the day"))?));
            }
            Role::Zone => {
                let hours = number::loose(cell).filter(|hours| hours.abs() <= 14.0).map(|hours| HOUR * hours);
                let offset = hours.or_else(|| stamp::zone(cell)).ok_or_else(|| bad("a known time zone"))?;
                set(time);
                // A stamp that has its own zone needs no other.
                whole.offset =
                    if whole.offset == 0.0 && !has_own_zone(&cells, calendar) { offset } else { whole.offset };
            }
        }
    }
    if let Some(days) = days {
        whole.clock = Some(Clock::Known(DAY * days + whole.clock.map_or(0.0, Clock::of_day)));
    }
    Ok(whole)
}

/// Whether a row's stamp says that it is in UTC.
fn has_own_zone(cells: &[impl AsRef<str>], calendar: &Calendar) -> bool {
    let is_utc = |cell: &str| ["Z", "UTC", "GMT", "+00:00", "+0000"].iter().any(|zone| cell.ends_with(zone));
    let mut stamps = calendar.parts.iter().filter(|part| part.0 == Role::Stamp);
    stamps.any(|part| cells.get(part.1).is_some_and(|cell| is_utc(cell.as_ref())))
}

/// Refuses numbers that may or may not be times of day.
fn check_packing(sheet: &Sheet, calendar: &Calendar) -> Result<(), Complaint> {
    for &(role, column) in &calendar.parts {
        if let Role::Packed(packing) = role
            && !packing.is_sure
        {
            let cell = sheet.rows.last().map(|row| sheet.cell(row, column)).unwrap_or_default();
            let form = if packing.has_seconds {
                "hhmmss"
            } else if cell.contains('.') {
                "hh.mm"
            } else {
                "hhmm"
            };
            let problem = format!("`{cell}` in {} could be a time of day, or the time elapsed", sheet.label(column));
            let remedy = format!("say which beside `file`: `units: [{form:?}]`, or a unit such as `units: [\"s\"]`");
            return Err((sheet.at_line(sheet.rows.last().map_or(1, |row| row.number), &problem), remedy));
        }
    }
    Ok(())
}

/// Each row's time, NaN where it is to be left out; and how they were read.
pub(super) fn seconds(sheet: &Sheet, calendar: &Calendar, keys: &TableFile) -> Result<(Vec<f64>, String), Complaint> {
    check_packing(sheet, calendar)?;
    let (mut stamps, mut dated) = (Vec::with_capacity(sheet.rows.len()), Vec::with_capacity(sheet.rows.len()));
    for (number, row) in sheet.rows.iter().enumerate() {
        match stamp(sheet, row, calendar) {
            Err(_) if keys.skip_gaps => {}
            stamp => {
                stamps.push(stamp?);
                dated.push(number);
            }
        }
    }
    let (columns, mut values) = (calendar.columns(), vec![f64::NAN; sheet.rows.len()]);
    let written = |row: usize| {
        columns.iter().map(|&column| sheet.cell(&sheet.rows[dated[row]], column)).collect::<Vec<_>>().join(" ")
    };
    if stamps.is_empty() {
        return Ok((values, String::new()));
    }
    let headings = || columns.iter().map(|&column| &sheet.columns[column].heading);
    let mut form =
        timeline::Form::from_hints(keys.unit(0).into_iter().chain(headings().flat_map(|heading| heading.parts())));
    let has_days = stamps.iter().any(|stamp| matches!(stamp.clock, Some(Clock::Elapsed(_))));
    form.is_elapsed |= has_days && headings().all(|heading| heading.says(Meaning::Date) == Says::Nothing);
    form.is_elapsed &= stamps[0].date.is_none();
    form.is_typical = sheet.layout.records_an_hour.is_some();
    // A TMY3 file that was cut within a day counts from its first row, like any other table.
    let is_epw = sheet.layout.names.is_some();
    form.from_midnight = form.is_typical && (is_epw || stamps[0].clock.map(Clock::of_day) == Some(HOUR));
    let times = timeline::seconds(&stamps, form).map_err(|(row, problem, remedy)| {
        (sheet.at_line(sheet.rows[dated[row]].number, &format!("`{}` {problem}", written(row))), remedy)
    })?;
    dated.iter().zip(times).for_each(|(&row, time)| values[row] = time);
    let origin = if form.from_midnight {
        "the first midnight"
    } else if form.is_elapsed {
        "zero"
    } else {
        "the first"
    };
    Ok((values, format!("from `{}` to `{}`, counted from {origin}", written(0), written(stamps.len() - 1))))
}

/// How many rows may share an argument. Dates with no time cannot be the two sides of a jump.
pub(super) fn most_alike(sheet: &Sheet, argument: &Source) -> usize {
    match argument {
        Source::Numbers(_) => usize::MAX,
        Source::Calendar(calendar) if calendar.has_clock || sheet.has_clock(calendar.parts[0].1) => 2,
        Source::Calendar(_) => 1,
    }
}
