//! From a column's stamps to seconds.

use chrono::{Datelike, NaiveDate};

use super::meaning::words;
use super::stamp::{Clock, Date, Stamp};

const DAY: f64 = 86_400.0;

/// A row, its problem and the remedy.
pub(super) type Doubt = (usize, String, String);

/// The positions of the year, the month and the day among three numbers.
type Order = [usize; 3];

const DAY_FIRST: Order = [2, 1, 0];
const MONTH_FIRST: Order = [2, 0, 1];
const YEAR_FIRST: Order = [0, 1, 2];

/// Stands in for a year that is not written. It has a 29 February.
const LEAP_YEAR: u32 = 2000;

/// What a header or `units` says of the form of the stamps.
#[derive(Clone, Copy, Default)]
pub(super) struct Form {
    order: Option<Order>,
    /// The seconds in the smaller unit of a time such as `01:30`.
    tick: Option<f64>,
    /// Whether the years are only those that the months were taken from.
    pub is_typical: bool,
    /// Whether the times count from the start of the first day.
    pub from_midnight: bool,
    /// Whether the times are a stopwatch's, and so count from zero.
    pub is_elapsed: bool,
}

/// Whether a name says that its times are durations.
pub(super) fn names_elapsed(name: &str) -> bool {
    let known = "elapsed duration run runtime uptime since relative rel stopwatch timer laufzeit dauer messzeit \
        verstrichene durée écoulé transcurrido";
    words(name).iter().any(|word| known.split(' ').any(|known| known == word.to_lowercase()))
}

/// A year that may be written with two digits.
pub(super) fn full_year(year: u32) -> u32 {
    match year {
        100.. => year,
        69.. => 1900 + year,
        _ => 2000 + year,
    }
}

impl Form {
    /// From texts such as `dd/mm/yyyy hh:mm`; the first to speak decides.
    pub fn from_hints<'a>(hints: impl Iterator<Item = &'a str>) -> Self {
        let mut form = Self::default();
        for hint in hints {
            form.is_elapsed |= names_elapsed(hint);
            let hint = hint.to_lowercase().replace(['.', '-'], "/").replace("tt/", "dd/");
            let find = |marks: &[&str]| marks.iter().any(|mark| hint.contains(mark));
            let orders = [(YEAR_FIRST, &["y/m"][..]), (DAY_FIRST, &["dd/m", "d/m/"]), (MONTH_FIRST, &["mm/d", "m/d/"])];
            form.order = form.order.or(orders.into_iter().find(|order| find(order.1)).map(|order| order.0));
            let ticks = [(60.0, &["h:m", "(h)", "[h]", "hour"][..]), (1.0, &["m:s", "min:s"])];
            form.tick = form.tick.or(ticks.into_iter().find(|tick| find(tick.1)).map(|tick| tick.0));
        }
        // No clock shows minutes and seconds alone.
        form.is_elapsed |= form.tick == Some(1.0);
        form
    }
}

fn calendar(date: Date, order: Order) -> Option<NaiveDate> {
    let [year, month, day] = match date {
        Date::Known(fields) => fields,
        Date::Open { fields, .. } => order.map(|position| fields[position]),
        Date::Yearless { fields: [day, month], is_known: false } if order == DAY_FIRST => [LEAP_YEAR, month, day],
        Date::Yearless { fields: [month, day], .. } => [LEAP_YEAR, month, day],
    };
    NaiveDate::from_ymd_opt(full_year(year).try_into().ok()?, month, day)
}

/// The days from one date to the next, whatever their years: forwards, unless that is more than half a year.
fn yearless_days(from: NaiveDate, to: NaiveDate) -> i32 {
    let is_leap = [from, to].iter().any(|date| (date.month(), date.day()) == (2, 29));
    let (year, length) = if is_leap { (2000, 366) } else { (2001, 365) };
    let [from, to] = [from, to].map(|date| date.with_year(year).map_or(0, |date| date.ordinal() as i32));
    (to - from + 182).rem_euclid(length) - 182
}

/// Whether a record runs on from day to day while its year jumps between months, as a typical year's does.
fn is_typical(dates: &[NaiveDate]) -> bool {
    let changes = || dates.windows(2).filter(|pair| pair[0].year() != pair[1].year());
    let runs_on = |pair: &[NaiveDate]| pair[1].day() == 1 && (0..=1).contains(&yearless_days(pair[0], pair[1]));
    changes().all(runs_on)
        && changes().any(|pair| (pair[1] - pair[0]).num_days() != 1)
        && changes().count() + 1 < dates.len()
}

/// The seconds of each stamp after the first one's midnight, or the first row whose date does not exist.
fn dated(stamps: &[Stamp], order: Order, form: Form) -> Result<Vec<f64>, usize> {
    let date = |(row, stamp): (usize, &Stamp)| stamp.date.and_then(|date| calendar(date, order)).ok_or(row);
    let dates = stamps.iter().enumerate().map(date).collect::<Result<Vec<_>, _>>()?;
    let ignores_years = form.is_typical || matches!(stamps[0].date, Some(Date::Yearless { .. })) || is_typical(&dates);
    let mut days = 0.0;
    let seconds = |(row, stamp): (usize, &Stamp)| {
        let (from, to) = (dates[row.saturating_sub(1)], dates[row]);
        days += if ignores_years { f64::from(yearless_days(from, to)) } else { (to - from).num_days() as f64 };
        DAY * days + stamp.clock.map_or(0.0, Clock::of_day) - stamp.offset
    };
    Ok(stamps.iter().enumerate().map(seconds).collect())
}

fn is_monotone(times: &[f64]) -> bool {
    times.is_sorted() || times.iter().rev().is_sorted()
}

/// Tries each order of day and month that the dates allow.
fn from_dates(stamps: &[Stamp], form: Form) -> Result<Vec<f64>, Doubt> {
    let is_open =
        |stamp: &Stamp| matches!(stamp.date, Some(Date::Open { .. } | Date::Yearless { is_known: false, .. }));
    let mut orders = match (form.order, stamps.iter().find(|stamp| is_open(stamp)).and_then(|stamp| stamp.date)) {
        (Some(order), _) => vec![order],
        (None, None | Some(Date::Open { is_dotted: true, .. })) => vec![DAY_FIRST],
        (None, _) => vec![DAY_FIRST, MONTH_FIRST],
    };
    // A short year is taken to stand last, unless the last number changes while the others stay.
    let counts_days = |pair: &[Stamp]| match (pair[0].date, pair[1].date) {
        (Some(Date::Open { fields: one, .. }), Some(Date::Open { fields: other, .. })) => {
            one[..2] == other[..2] && one[2] != other[2] && other[2] <= 31
        }
        _ => false,
    };
    if form.order.is_none() && stamps.windows(2).any(counts_days) {
        orders.push(YEAR_FIRST);
    }
    let tried: Vec<_> = orders.into_iter().map(|order| dated(stamps, order, form)).collect();
    let mut readings: Vec<&Vec<f64>> = tried.iter().flatten().collect();
    if readings.iter().any(|times| is_monotone(times)) {
        readings.retain(|times| is_monotone(times));
    }
    let settle = r#"give its form beside `file`: `units: ["dd/mm/yyyy"]`, `["mm/dd/yyyy"]` or `["yy/mm/dd"]`"#;
    let Some(first) = readings.first() else {
        let row = tried.iter().filter_map(|reading| reading.as_ref().err()).max().copied().unwrap_or(0);
        return Err((
            row,
            "is not a date, if it is read like those above it".to_owned(),
            format!("mend it, or {settle}"),
        ));
    };
    match readings.iter().find_map(|other| first.iter().zip(*other).position(|pair| pair.0 != pair.1)) {
        Some(row) => {
            Err((row, "can be read in two ways: day and month cannot be told apart".to_owned(), settle.to_owned()))
        }
        None => Ok(first.to_vec()),
    }
}

/// Adds a day wherever the clock goes back by half a day or more.
fn past_midnight<'a>(times: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let (mut days, mut last) = (0.0, f64::NEG_INFINITY);
    let unwrapped = times.map(|&time| {
        days += f64::from(std::mem::replace(&mut last, time) - time >= 0.5 * DAY);
        DAY * days + time
    });
    unwrapped.collect()
}

fn from_clocks(stamps: &[Stamp], form: Form) -> Result<Vec<f64>, Doubt> {
    let open = || {
        stamps.iter().filter_map(|stamp| if let Some(Clock::Open(ticks)) = stamp.clock { Some(ticks) } else { None })
    };
    let (least, most) =
        open().fold((f64::INFINITY, 0.0_f64), |(least, most), ticks| (least.min(ticks), most.max(ticks)));
    // A stopwatch starts near zero and seldom stops at 24; a clock shows neither fractions nor more than 24.
    let tick = match form.tick {
        Some(tick) => tick,
        None if open().any(|ticks| ticks.fract() != 0.0) => 1.0,
        None if open().next().is_none() || !form.is_elapsed && most <= 1440.0 && (least >= 60.0 || most >= 1260.0) => {
            60.0
        }
        None => {
            let remedy = r#"say which beside `file`: `units: ["hh:mm"]` or `units: ["mm:ss"]`"#;
            return Err((
                stamps.len() - 1,
                "could be hours and minutes, or minutes and seconds".to_owned(),
                remedy.to_owned(),
            ));
        }
    };
    let seconds = |stamp: &Stamp| match stamp.clock {
        Some(Clock::Open(ticks)) => tick * ticks,
        Some(Clock::Known(seconds) | Clock::Elapsed(seconds)) => seconds - stamp.offset,
        None => 0.0,
    };
    let times: Vec<f64> = stamps.iter().map(seconds).collect();
    let (forwards, mut backwards) = (past_midnight(times.iter()), past_midnight(times.iter().rev()));
    let is_backwards = !forwards.is_sorted() && backwards.is_sorted();
    backwards.reverse();
    Ok(if stamps.iter().any(|stamp| seconds(stamp) + stamp.offset > DAY) {
        times
    } else if is_backwards {
        backwards
    } else {
        forwards
    })
}

/// From at least one stamp. They count from the earliest, unless the form has a zero of its own.
pub(super) fn seconds(stamps: &[Stamp], form: Form) -> Result<Vec<f64>, Doubt> {
    let has_dates = stamps.iter().any(|stamp| stamp.date.is_some());
    let times = if has_dates { from_dates(stamps, form) } else { from_clocks(stamps, form) }?;
    let start =
        if form.from_midnight || form.is_elapsed { 0.0 } else { times.iter().copied().fold(f64::INFINITY, f64::min) };
    // To the microsecond, so that a fraction of a second does not carry the rounding of the hours before it.
    Ok(times.iter().map(|time| ((time - start) * 1e6).round() / 1e6).collect())
}
