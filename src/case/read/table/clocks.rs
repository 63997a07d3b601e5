//! Which to follow, where a table tells the time in more than one way.

use super::calendar::Calendar;
use super::heading::{Unit, fitting};
use super::meaning::{Meaning, Says, words};
use super::request::{TableFile, Want};
use super::sheet::{Column, Sheet};
use super::{dates, fit, number};

/// Words that leave a time that of the record itself. `Pump run time` has others.
const PLAIN: &str = "t stamp total relative rel absolute since start from the in of test experiment sim simulation \
    process log measurement";

/// More calendars than this are not compared.
const MOST_CALENDARS: usize = 6;

/// Whether a column is named as the time, and as nothing narrower.
pub(super) fn is_plain_time(column: &Column, time: &Want) -> bool {
    words(&column.heading.bare_name()).into_iter().all(|word| {
        PLAIN.split(' ').any(|known| known == word)
            || [Meaning::Time, Meaning::Date].iter().any(|meaning| meaning.in_name(word) != Says::Nothing)
            || fitting(word, time.dimension).is_some()
            || word.strip_prefix("time").is_some_and(|unit| fitting(unit, time.dimension).is_some())
    })
}

/// The calendars that serve best: a stopwatch, or else those with a date and a time. Of several that agree, the first.
pub(super) fn preferred(sheet: &Sheet, all: &[Calendar], keys: &TableFile, time: &Want) -> Vec<Calendar> {
    let rank = |calendar: &Calendar| {
        let is_stopwatch = calendar.is_elapsed && is_plain_time(&sheet.columns[calendar.parts[0].1], time);
        (is_stopwatch, calendar.has_date && calendar.has_clock, !calendar.is_elapsed)
    };
    let top = all.iter().map(rank).max();
    let mut best: Vec<Calendar> = all.iter().filter(|calendar| Some(rank(calendar)) == top).cloned().collect();
    if (2..=MOST_CALENDARS).contains(&best.len()) {
        let times = |calendar| {
            let times = dates::seconds(sheet, calendar, keys).ok()?.0;
            Some(times.into_iter().map(f64::to_bits).collect::<Vec<_>>())
        };
        let first = times(&best[0]);
        if first.is_some() && best[1..].iter().all(|other| times(other) == first) {
            best.truncate(1);
        }
    }
    best
}

/// Whether a column of numbers starts with the record, and keeps pace with the `times` of its stamps.
pub(super) fn keeps_pace(sheet: &Sheet, column: usize, times: &[f64], keys: &TableFile, time: &Want) -> bool {
    let headed = if let Unit::Fits(unit, _) = fit::unit(&sheet.columns[column], time) { unit } else { String::new() };
    let Ok(conversion) = time.conversion(keys.unit(0).unwrap_or(&headed)) else { return false };
    let span = times.iter().copied().fold(0.0, f64::max);
    let lead = |(cell, time): (String, &f64)| Some(conversion.apply(number::loose(number::split(&cell)?.0)?) - time);
    let leads: Vec<f64> =
        sheet.column_cells(column).zip(times).filter_map(lead).filter(|lead| !lead.is_nan()).collect();
    let step = span / (times.len().max(2) - 1) as f64;
    leads.first().is_some_and(|first| {
        first.abs() <= 1.5 * step && leads.iter().all(|lead| (lead - first).abs() <= 0.02 * span + 1.0)
    })
}
