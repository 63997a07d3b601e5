//! Which columns together tell the date and the time of day.

use super::heading::Unit;
use super::meaning::{Meaning, Says, words};
use super::packed::{self, Packing, Setting};
use super::request::Want;
use super::sheet::{Column, Sheet};
use super::stamp::{self, Clock, Stamp};
use super::{number, timeline};
use crate::case::read::quantity::kind;

/// The names of the columns that a date may be spread over, without spaces.
const YEARS: &str = "year yr yyyy yy jahr año année";
const MONTHS: &str = "month mo mon mm monat mes mois";
const DAYS: &str = "day dy da dd tag día dia jour";
const ORDINALS: &str = "doy dayofyear julianday julian jday jd yday ddd";
const HOURS: &str = "hour hours hr hh hourofday stunde hora heure";
const MINUTES: &str = "minute minutes min mn mi minuto";
const SECONDS: &str = "second seconds sec ss sekunde";

/// The years 1968 to 2064 as a spreadsheet counts days.
pub(super) const SERIAL_DAYS: std::ops::Range<f64> = 25_000.0..60_000.0;

/// Of the columns of stamps, only this many are looked into.
const MOST_STAMPS: usize = 20;

/// What a column gives to a row's time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// A date, a time of day or both.
    Stamp,
    Year,
    Month,
    Day,
    /// The day of the year, or of the record.
    Ordinal,
    Hour,
    Minute,
    Second,
    Millisecond,
    Packed(Packing),
    /// AM or PM.
    Half,
    Zone,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Calendar {
    /// At least one; the date comes first.
    pub parts: Vec<(Role, usize)>,
    pub has_date: bool,
    pub has_clock: bool,
    /// Whether its name says that it is a stopwatch's.
    pub is_elapsed: bool,
}

impl Calendar {
    fn date(parts: &[(Role, Option<usize>)]) -> Self {
        let parts = parts.iter().filter_map(|&(role, column)| Some((role, column?))).collect();
        Self { parts, has_date: true, ..Self::default() }
    }

    pub fn clock(parts: &[(Role, Option<usize>)]) -> Self {
        Self { has_date: false, has_clock: true, ..Self::date(parts) }
    }

    pub fn columns(&self) -> Vec<usize> {
        self.parts.iter().map(|part| part.1).collect()
    }

    pub fn column(&self, role: Role) -> Option<usize> {
        self.parts.iter().find(|part| part.0 == role).map(|part| part.1)
    }

    /// How far a column is from these. One that follows them is nearer than one that precedes them.
    fn distance(&self, column: usize) -> Option<(usize, bool)> {
        self.parts.iter().map(|part| (part.1.abs_diff(column), column < part.1)).min()
    }

    fn varies(&self, sheet: &Sheet) -> bool {
        self.parts.iter().any(|part| sheet.columns[part.1].varies)
    }
}

/// A line of a heading in one word, without a unit or a zone. `Day 2` names a day's readings, and so has none.
fn joined(line: &str) -> String {
    let name = line.split(['(', '[']).next().unwrap_or_default().to_lowercase();
    let is_kept = |word: &&str| !["utc", "gmt", "lst", "local", "rtm"].contains(word);
    words(&name).into_iter().filter(is_kept).filter(|_| !name.contains(|c: char| c.is_ascii_digit())).collect()
}

/// A column's name. It may stand below the title of a group, but there `sec` or `hours` is a unit.
fn name(column: &Column) -> String {
    let is_part = |name: &String| ["year", "month", "day", "doy", "hour", "minute", "second"].contains(&&**name);
    let mut names = column.heading.parts().map(joined);
    let top = names.next().unwrap_or_default();
    names.find(is_part).unwrap_or(top)
}

fn is_called(column: &Column, names: &str) -> bool {
    let name = name(column);
    column.holds_numbers() && names.split(' ').any(|known| known == name)
}

/// The column of years, if one of months shows that they are not the whole time.
pub(super) fn partial_years(sheet: &Sheet) -> Option<usize> {
    let has_months =
        sheet.columns.iter().any(|column| MONTHS.split(' ').any(|month| month != "mm" && month == name(column)));
    sheet.columns.iter().position(|column| is_called(column, YEARS)).filter(|_| has_months)
}

fn numbers(sheet: &Sheet, column: usize) -> Vec<f64> {
    sheet.column_cells(column).filter_map(|cell| number::loose(&cell)).collect()
}

fn are_whole(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.fract() == 0.0)
}

/// A column's first stamp. Digits alone are one only where the name allows it, since Unix's seconds look the same.
fn first_stamp(sheet: &Sheet, number: usize) -> Option<Stamp> {
    let column = &sheet.columns[number];
    column.first_stamp().or_else(|| {
        let stamp =
            stamp::parse_compact(&column.first).filter(|_| column.first.len() != 10 || &*column.first > "195")?;
        let says = |meaning| column.heading.says(meaning) != Says::Nothing;
        let is_bare = || !matches!(column.heading.unit(&Want::of::<kind::Time>()), Unit::Fits(..));
        let may_be =
            says(Meaning::Time) && is_bare() || is_called(column, DAYS) || column.heading.is_empty() && number == 0;
        let is_last_too =
            || sheet.rows.last().is_some_and(|row| stamp::parse_compact(&sheet.cell(row, number)).is_some());
        (says(Meaning::Date) || may_be && is_last_too()).then_some(stamp)
    })
}

/// Whether no stamp of a column has a time but midnight.
fn is_date_alone(sheet: &Sheet, column: usize) -> bool {
    let mut stamps =
        sheet.column_cells(column).filter_map(|cell| stamp::parse(&cell).or_else(|| stamp::parse_compact(&cell)));
    stamps.all(|stamp| stamp.date.is_some() && matches!(stamp.clock, None | Some(Clock::Known(0.0) | Clock::Open(0.0))))
}

struct Search<'a> {
    sheet: &'a Sheet<'a>,
    dates: Vec<Calendar>,
    clocks: Vec<Calendar>,
    /// Those that have both.
    whole: Vec<Calendar>,
}

impl Search<'_> {
    fn is_free(&self, column: usize) -> bool {
        self.dates.iter().chain(&self.clocks).chain(&self.whole).all(|taken| !taken.columns().contains(&column))
    }

    fn part(&self, names: &str) -> Option<usize> {
        (0..self.sheet.columns.len())
            .find(|&column| is_called(&self.sheet.columns[column], names) && self.is_free(column))
    }

    fn find_stamps(&mut self) {
        let sheet = self.sheet;
        let stamps = (0..sheet.columns.len()).filter_map(|column| Some((column, first_stamp(sheet, column)?)));
        for (column, stamp) in stamps.take(MOST_STAMPS) {
            let parts = [(Role::Stamp, Some(column))];
            if stamp.date.is_none() {
                let is_elapsed = sheet.columns[column].heading.parts().any(timeline::names_elapsed);
                self.clocks.push(Calendar { is_elapsed, ..Calendar::clock(&parts) });
            } else if is_date_alone(sheet, column) {
                self.dates.push(Calendar::date(&parts));
            } else {
                self.whole.push(Calendar { has_clock: true, ..Calendar::date(&parts) });
            }
        }
    }

    fn find_date_parts(&mut self) {
        let (year, day) = (self.part(YEARS), self.part(DAYS));
        // NDBC heads both the month and the minute `mm`.
        let month = self.part(MONTHS).filter(|&month| month == 0 || name(&self.sheet.columns[month - 1]) != "hh");
        if month.is_some() && day.is_some() {
            self.dates.push(Calendar::date(&[(Role::Year, year), (Role::Month, month), (Role::Day, day)]));
        } else if let Some(ordinal) = self.part(ORDINALS).or(day) {
            let is_named_month = self
                .sheet
                .columns
                .iter()
                .any(|column| MONTHS.split(' ').any(|month| month == name(column)) && column.texts > 0);
            // Without a year, it must count the days of the record; those of a week or a month start again.
            let counts_days = || {
                let days = numbers(self.sheet, ordinal);
                self.dates.is_empty() && self.whole.is_empty() && are_whole(&days) && days.is_sorted()
            };
            if year.is_some() && !is_named_month || year.is_none() && counts_days() {
                self.dates.push(Calendar::date(&[(Role::Year, year), (Role::Ordinal, Some(ordinal))]));
            }
        }
    }

    /// A spreadsheet's count of days, which is a date's part only if a time of day joins it.
    fn find_serial_days(&mut self) {
        let is_serial = |days: &[f64]| are_whole(days) && days.iter().all(|day| SERIAL_DAYS.contains(day));
        if let Some(column) = self.part("date datum fecha").filter(|&column| is_serial(&numbers(self.sheet, column))) {
            self.dates.push(Calendar::date(&[(Role::Ordinal, Some(column))]));
        }
    }

    fn find_packed(&mut self, given: Option<&str>) {
        let (sheet, columns) = (self.sheet, &self.sheet.columns);
        for (number, column) in columns.iter().enumerate() {
            // `10.30.15` has passed for a date.
            let as_date = self.dates.iter().position(|date| date.parts == [(Role::Stamp, number)]);
            let is_dotted =
                as_date.is_some() && self.dates.len() > 1 && column.heading.says(Meaning::Date) == Says::Nothing;
            if !(is_dotted || column.holds_numbers() && self.is_free(number)) {
                continue;
            }
            let others = || self.dates.iter().filter(|date| date.parts[0].1 != number);
            let date = others().map(|date| date.varies(sheet)).max();
            let follows_date = column.heading.is_empty()
                && others().any(|date| date.parts[0].1 + 1 == number)
                && columns[number + 1..].iter().any(Column::holds_numbers);
            let is_hours = follows_date || date.is_some() && is_called(column, HOURS);
            if let Some(packing) = packed::of(sheet, number, Setting { date, is_hours, given }) {
                let second = Some(number + 1).filter(|&next| !packing.has_seconds && self.part(SECONDS) == Some(next));
                self.clocks.push(Calendar::clock(&[(Role::Packed(packing), Some(number)), (Role::Second, second)]));
                self.dates.retain(|date| date.parts[0].1 != number);
            }
        }
    }

    /// A `Time` that counts the hours of each day.
    fn bare_hours(&self) -> Option<usize> {
        let column = self.part("time zeit").filter(|_| !self.dates.is_empty())?;
        let hours = numbers(self.sheet, column);
        (!hours.is_sorted() && hours.iter().any(|&hour| hour >= 23.0)).then_some(column)
    }

    fn find_clock_parts(&mut self) {
        let Some(hour) = self.part(HOURS).or_else(|| self.bare_hours()) else { return };
        let (sheet, hours) = (self.sheet, numbers(self.sheet, hour));
        let next = Some(hour + 1).filter(|&next| sheet.columns.get(next).is_some_and(|next| is_called(next, "mm")));
        let minute = next.filter(|_| name(&sheet.columns[hour]) == "hh").or_else(|| self.part(MINUTES));
        // `Min` beside `Max` is the least reading; and hours, minutes and seconds may each tell the whole time.
        let is_least = |minute: &usize| name(&sheet.columns[*minute]) == "min" && *minute != hour + 1;
        let minute = minute.filter(|minute| !is_least(minute) && are_whole(&hours));
        let has_month = self.dates.iter().any(|date| date.column(Role::Month).is_some());
        let is_below = |column: &usize, limit: f64| numbers(sheet, *column).iter().all(|&value| value < limit);
        let minute = minute.filter(|minute| has_month || is_below(minute, 60.0));
        let second = self.part(SECONDS).filter(|second| minute.is_some() && is_below(second, 61.0));
        let needs_hours = |date: &Calendar| match date.parts[0].0 {
            Role::Ordinal => !hours.is_sorted(),
            Role::Stamp => date.varies(sheet),
            _ => true,
        };
        let is_of_day = hours.iter().all(|&hour| hour <= 24.0);
        if minute.is_some() || is_of_day && self.dates.iter().any(needs_hours) {
            self.clocks.push(Calendar::clock(&[
                (Role::Hour, Some(hour)),
                (Role::Minute, minute),
                (Role::Second, second),
            ]));
        }
    }

    /// Gives each date the nearest time of day.
    fn paired(mut self) -> Vec<Calendar> {
        for mut date in self.dates {
            let free = self.clocks.iter().enumerate().filter(|clock| !clock.1.is_elapsed);
            // An `Hour` beside a full time of day is only a part of it.
            let rank = |clock: &Calendar| (clock.parts[0].0 != Role::Stamp, date.distance(clock.parts[0].1));
            if let Some((nearest, _)) = free.min_by_key(|clock| rank(clock.1)) {
                date.parts.extend(self.clocks.remove(nearest).parts);
                date.has_clock = true;
            }
            // Days alone are plain numbers.
            self.whole.extend((date.has_clock || date.parts[0].0 != Role::Ordinal).then_some(date));
        }
        self.whole.extend(self.clocks);
        self.whole
    }
}

/// What a column adds to the time of day beside it, if anything.
fn suffix(sheet: &Sheet, number: usize) -> Option<Role> {
    let column = &sheet.columns[number];
    let name = column.heading.bare_name().replace([' ', '_', '-'], "");
    let is_zone_name = ["tz", "tzcd", "timezone", "zeitzone", "utcoffset", "gmtoffset", "tzoffset"].contains(&&*name);
    let is_zone = |label: &String| label.len() > 2 && *label == label.to_uppercase() && stamp::zone(label).is_some();
    if column.holds_numbers() {
        let is_fraction =
            || number > 0 && sheet.columns[number - 1].varies && numbers(sheet, number).iter().all(|&ms| ms < 1e3);
        let is_thousandths = is_called(column, "ms msec millisecond milliseconds millitm") && is_fraction();
        if is_thousandths { Some(Role::Millisecond) } else { (is_zone_name && column.varies).then_some(Role::Zone) }
    } else if column.labels.first().is_some_and(|label| stamp::half(label).is_some()) {
        Some(Role::Half)
    } else {
        // Only a change of zone matters.
        (column.labels.len() > 1 && (is_zone_name || column.labels.iter().take(2).any(is_zone))).then_some(Role::Zone)
    }
}

/// Each column or group of columns that tells the date or the time of day. Its form may be `given`.
pub(super) fn all(sheet: &Sheet, given: Option<&str>) -> Vec<Calendar> {
    let mut search = Search { sheet, dates: Vec::new(), clocks: Vec::new(), whole: Vec::new() };
    search.find_stamps();
    search.find_date_parts();
    search.find_serial_days();
    search.find_packed(given);
    search.find_clock_parts();
    let mut calendars = search.paired();
    for column in 0..if calendars.is_empty() { 0 } else { sheet.columns.len() } {
        let Some(role) = suffix(sheet, column) else { continue };
        let may_take = |calendar: &&mut Calendar| {
            let is_next = calendar.distance(column) == Some((1, false));
            calendar.has_clock && calendar.column(role).is_none() && (role != Role::Millisecond || is_next)
        };
        if let Some(nearest) = calendars.iter_mut().filter(may_take).min_by_key(|calendar| calendar.distance(column)) {
            nearest.parts.push((role, column));
        }
    }
    // The day of an export, written in every row, is no time.
    let has_halves =
        |calendar: &Calendar| calendar.column(Role::Half).is_some_and(|half| sheet.columns[half].labels.len() > 1);
    calendars.retain(|calendar| sheet.rows.len() == 1 || calendar.varies(sheet) || has_halves(calendar));
    calendars
}
