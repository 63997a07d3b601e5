//! The time of each row, from the columns that hold its date and its time of day.

use super::choose::Source;
use super::line::Line;
use super::request::TableFile;
use super::sheet::Sheet;
use super::stamp::{self, Clock, Date, Stamp};
use super::{number, timeline};
use crate::case::files::Complaint;

/// The date and the time of one row.
fn stamp(sheet: &Sheet, row: &Line, source: &Source, decimal_mark: char) -> Result<Stamp, Complaint> {
    let cells = sheet.cells(row);
    let cell = |column: usize| cells.get(column).map_or("", |cell| &**cell);
    let part = |column: Option<usize>, most: f64| {
        let Some(column) = column else { return Ok(0.0) };
        let value = number::read(cell(column), decimal_mark).filter(|value| (0.0..=most).contains(value));
        value.ok_or_else(|| sheet.bad_cell(row, column, "part of a date"))
    };
    let mut whole = Stamp::default();
    match source {
        Source::Numbers(_) => {}
        Source::Stamps(columns, further) => {
            for &column in columns {
                let found = stamp::parse(cell(column)).or_else(|| stamp::parse_compact(cell(column)));
                let found = found.ok_or_else(|| sheet.bad_cell(row, column, "a date or a time"))?;
                whole = Stamp {
                    date: whole.date.or(found.date),
                    clock: found.clock.or(whole.clock),
                    offset: whole.offset + found.offset,
                };
            }
            match whole.clock {
                Some(_) => whole.offset -= 1e-3 * part(*further, 999.0)?,
                None if further.is_some() => whole.clock = Some(Clock::Known(3600.0 * part(*further, 24.0)?)),
                None => {}
            }
        }
        &Source::Parts([year, month, day, hour, minute, second]) => {
            let fields = [part(month, 12.0)? as u32, part(day, 31.0)? as u32];
            let date = Date::Known([part(year, 9999.0)? as u32, fields[0], fields[1]]);
            // EnergyPlus numbers the hours from 1, and a record stands at the end of its interval.
            let minutes = match (sheet.layout.records_an_hour, part(minute, 60.0)?) {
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

/// Each row's time, NaN where it is to be left out; and how they were read. The form of the stamps may be `given`.
pub(super) fn seconds(
    sheet: &Sheet,
    source: &Source,
    keys: &TableFile,
    given: Option<&str>,
) -> Result<(Vec<f64>, String), Complaint> {
    let decimal_mark = sheet.decimal_mark()?;
    let (mut stamps, mut dated) = (Vec::new(), Vec::new());
    for (number, row) in sheet.rows.iter().enumerate() {
        match stamp(sheet, row, source, decimal_mark) {
            Err(_) if keys.skip_gaps => {}
            stamp => {
                stamps.push(stamp?);
                dated.push(number);
            }
        }
    }
    let (columns, mut values) = (source.columns(), vec![f64::NAN; sheet.rows.len()]);
    let written = |row: usize| {
        columns.iter().map(|&column| sheet.cell(&sheet.rows[dated[row]], column)).collect::<Vec<_>>().join(" ")
    };
    if stamps.is_empty() {
        return Ok((values, String::new()));
    }
    let is_epw = sheet.layout.records_an_hour.is_some();
    let hints = given.into_iter().chain(columns.iter().flat_map(|&column| sheet.columns[column].heading.parts()));
    let mut form = timeline::Form::from_hints(hints);
    form.is_typical = is_epw;
    let times = timeline::seconds(&stamps, form, is_epw).map_err(|(row, problem, remedy)| {
        (sheet.at_line(sheet.rows[dated[row]].number, &format!("`{}` {problem}", written(row))), remedy)
    })?;
    dated.iter().zip(times).for_each(|(&row, time)| values[row] = time);
    let origin = if is_epw { "the first midnight" } else { "the first" };
    Ok((values, format!("from `{}` to `{}`, counted from {origin}", written(0), written(stamps.len() - 1))))
}

/// How many rows may share an argument. Dates with no time cannot be the two sides of a jump.
pub(super) fn most_alike(sheet: &Sheet, argument: &Source) -> usize {
    match argument {
        Source::Numbers(_) => usize::MAX,
        Source::Stamps(columns, None) if !columns.iter().any(|&column| sheet.has_clock(column)) => 1,
        Source::Parts([_, _, _, None, ..]) => 1,
        _ => 2,
    }
}
