//! Which column holds each thing that is wanted: as `columns` says, or by name and dimension.

use super::heading::Unit;
use super::meaning::{Meaning, Says};
use super::request::{TableFile, Want};
use super::sheet::{Column, Sheet};
use super::{number, stamp};
use crate::case::error::suggest;
use crate::case::files::Complaint;
use crate::case::quantity::{Kind, kind};

/// The names of the columns that a date may be spread over.
const DATE_PARTS: [&[&str]; 6] = [
    &["year", "yr", "yyyy", "yy", "jahr"],
    &["month", "mo", "mon", "mm", "monat"],
    &["day", "dy", "dd", "tag"],
    &["hour", "hr", "hh", "stunde"],
    &["minute", "min", "mn", "mi"],
    &["second", "sec", "ss"],
];

/// A column that is named as one of these does not hold another of them.
const DISTINCT: [Meaning; 4] = [Meaning::Time, Meaning::Temperature, Meaning::Speed, Meaning::Weather];

/// Where one thing's values are.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Source {
    Numbers(usize),
    /// A date, a time of day or both in each, and perhaps a further column: of hours beside a date, or of
    /// milliseconds beside a time.
    Stamps(Vec<usize>, Option<usize>),
    /// The year, month, day, hour, minute and second.
    Parts([Option<usize>; 6]),
}

impl Source {
    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Numbers(column) => vec![*column],
            Self::Stamps(columns, hours) => columns.iter().chain(hours).copied().collect(),
            Self::Parts(parts) => parts.iter().flatten().copied().collect(),
        }
    }
}

pub(super) struct Choice {
    pub sources: Vec<Source>,
    /// Whether a name or a unit shows each to be what is wanted.
    pub is_named: bool,
}

/// How well a column suits what is wanted.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Fit {
    No,
    /// Its unit has another dimension.
    WrongUnit,
    /// Nothing speaks for it or against it.
    Possible,
    /// It is about the right thing, but is seldom what is meant.
    Aside,
    /// A time by its unit alone, such as the hours of sunshine.
    Duration,
    Sure,
    /// Its name tells it from others of its dimension.
    Named,
    /// It has the very name that meltfront gives it.
    Own,
}

fn says(column: &Column, meaning: Meaning) -> bool {
    column.heading.says(meaning) != Says::Nothing
}

/// The unit in its heading, or else beside its numbers.
fn unit(column: &Column, want: &Want) -> Unit {
    match (column.heading.unit(want), number::split(&column.first).map_or("", |parts| parts.1)) {
        (Unit::Absent, beside) if column.holds_numbers() && !beside.is_empty() => {
            let fits = crate::case::units::Conversion::new(beside, want.dimension, false).is_ok();
            if fits { Unit::Fits(beside.to_owned(), true) } else { Unit::Other(beside.to_owned()) }
        }
        (unit, _) => unit,
    }
}

fn is_counter(sheet: &Sheet, column: &Column) -> bool {
    let is_left_blank = column.heading.is_empty() && sheet.columns.iter().any(|other| !other.heading.is_empty());
    let is_named = says(column, Meaning::Counter)
        && !Meaning::TELLING.iter().any(|&other| column.heading.says(other) == Says::Word);
    let is_whole = column.counts_rows()
        || column.first.parse::<u64>().is_ok() && super::meaning::words(&column.heading.text()).len() <= 1;
    is_named && is_whole || column.counts_rows() && (is_left_blank || column.heading.text() == "#")
}

fn fit_of_time(column: &Column, unit: &Unit) -> Fit {
    let named = column.heading.says(Meaning::Time);
    // A digitised curve's `x` is whatever its axis was.
    let is_other = |least: Says| {
        let says_so = |other: &Meaning| match other {
            Meaning::Time | Meaning::Date | Meaning::Axis(_) => false,
            Meaning::Position => column.heading.says(*other) == Says::Word,
            _ => column.heading.says(*other) >= least,
        };
        Meaning::TELLING.iter().any(says_so)
    };
    let is_count = column.counts_rows() && column.numbers > 2 && !column.heading.is_empty();
    let is_unit_alone =
        column.heading.parts().all(|part| super::heading::fitting(part, kind::Time::DIMENSION).is_some())
            && matches!(unit, Unit::Fits(_, true))
            && !column.heading.is_empty();
    match unit {
        Unit::Other(_) => Fit::WrongUnit,
        _ if column.heading.says(Meaning::Temperature) == Says::Word && !matches!(unit, Unit::Fits(_, true)) => Fit::No,
        Unit::Absent if column.counts_rows() && says(column, Meaning::Counter) => Fit::No,
        _ if named == Says::Word || says(column, Meaning::Date) || is_unit_alone => Fit::Sure,
        Unit::Fits(..) if named == Says::Symbol => Fit::Sure,
        _ if named == Says::Symbol => Fit::Duration,
        Unit::Fits(_, true) => Fit::Duration,
        Unit::Fits(..) if !is_other(Says::Word) => Fit::Aside,
        _ if is_other(Says::Symbol) || is_count && !says(column, Meaning::Axis(0)) => Fit::No,
        _ => Fit::Possible,
    }
}

fn fit(sheet: &Sheet, column: &Column, want: &Want) -> Fit {
    let unit = unit(column, want);
    let is_named = want.meaning.is_some_and(|meaning| says(column, meaning));
    let is_plainly_it = matches!(unit, Unit::Fits(_, true));
    // An empty column that is plainly the one must be refused, and not passed over for another.
    if column.holds_stamps() || !(column.holds_numbers() || is_plainly_it || is_named && column.texts == 0) {
        return Fit::No;
    }
    if want.own_name.as_ref().is_some_and(|name| column.heading.distance(name).is_some()) {
        return Fit::Own;
    }
    if !is_plainly_it && is_counter(sheet, column) {
        return Fit::No;
    }
    if want.is(Meaning::Time) {
        return fit_of_time(column, &unit);
    }
    let is_word = |meaning: Meaning| column.heading.says(meaning) == Says::Word;
    let is_rival = match want.meaning {
        Some(Meaning::Axis(_)) => (0..3).any(|axis| is_word(Meaning::Axis(axis))),
        Some(Meaning::Solid | Meaning::Liquid) => is_word(Meaning::Solid) || is_word(Meaning::Liquid),
        _ => false,
    };
    let is_distinct = DISTINCT.iter().any(|&other| !want.is(other) && is_word(other));
    match unit {
        Unit::Other(_) => Fit::WrongUnit,
        _ if !is_named && (is_rival || is_distinct && !is_plainly_it) => Fit::No,
        _ if is_distinct && want.is_phase_fraction() => Fit::No,
        _ if !is_named && !matches!(unit, Unit::Fits(..)) => Fit::Possible,
        _ if says(column, Meaning::Aside) && matches!(want.meaning, Some(Meaning::Axis(_))) => Fit::No,
        _ if says(column, Meaning::Aside) => Fit::Aside,
        // Which of several lengths is x shows by its name, and so does which share is the solid's.
        _ if is_named && (matches!(want.meaning, Some(Meaning::Axis(_))) || want.is_phase_fraction()) => Fit::Named,
        _ => Fit::Sure,
    }
}

/// Whether a column's own name or unit shows it to hold what is wanted.
pub(super) fn is_plainly(sheet: &Sheet, column: usize, want: &Want) -> bool {
    fit(sheet, &sheet.columns[column], want) >= Fit::Sure
}

/// Each column or group of columns that tells the date or the time of day.
fn calendars(sheet: &Sheet) -> Vec<Source> {
    let columns = &sheet.columns;
    let part = |names: &[&str]| {
        columns.iter().position(|column| column.holds_numbers() && names.contains(&&*column.heading.bare_name()))
    };
    let parts = DATE_PARTS.map(part);
    let stamp_of = |column: &Column| {
        let is_named =
            || says(column, Meaning::Date) || says(column, Meaning::Time) && [10, 12, 14].contains(&column.first.len());
        column.first_stamp().or_else(|| stamp::parse_compact(&column.first).filter(|_| is_named()))
    };
    let stamps: Vec<_> =
        columns.iter().enumerate().filter_map(|(number, column)| Some((number, stamp_of(column)?))).collect();
    let (mut sources, mut waiting) = (Vec::new(), stamps.iter().map(|stamp| stamp.0).collect::<Vec<_>>());
    for &(date, _) in
        stamps.iter().filter(|(number, stamp)| stamp.clock.is_none() && !sheet.has_clock(*number)).take(10)
    {
        let clocks = stamps.iter().filter(|(number, stamp)| stamp.date.is_none() && waiting.contains(number));
        let clock = clocks.map(|stamp| stamp.0).min_by_key(|clock| (clock.abs_diff(date), *clock < date));
        waiting.retain(|&number| number != date && Some(number) != clock);
        let hours = parts[3].filter(|_| clock.is_none() && columns[date].varies);
        sources.push(Source::Stamps([date].into_iter().chain(clock).collect(), hours));
    }
    let is_fraction = |column: &usize| {
        let last = sheet.rows.last().and_then(|row| sheet.cells(row).get(*column)?.parse::<u32>().ok());
        last.is_some_and(|last| last < 1000) && sheet.columns[column - 1].varies
    };
    let thousandths = |stamp: usize| part(&["ms", "msec"]).filter(|&column| column == stamp + 1).filter(is_fraction);
    sources.extend(waiting.into_iter().map(|column| Source::Stamps(vec![column], thousandths(column))));
    if parts[1].is_some() && parts[2].is_some() {
        sources.push(Source::Parts(parts));
    }
    // The day of an export, written in every row, is no time.
    sources.retain(|source| sheet.rows.len() == 1 || source.columns().iter().any(|&column| columns[column].varies));
    sources
}

/// A short name that `columns` would find this column by.
fn handle(sheet: &Sheet, column: usize) -> String {
    let name = sheet.columns[column].heading.parts().next().unwrap_or_default();
    let is_unique = find(sheet, name).is_ok_and(|found| found == column);
    format!("{:?}", if is_unique && name.len() <= 30 { name.to_owned() } else { (column + 1).to_string() })
}

fn find(sheet: &Sheet, name: &str) -> Result<usize, Complaint> {
    let distances: Vec<_> = sheet.columns.iter().map(|column| column.heading.distance(name)).collect();
    let least = distances.iter().flatten().min().copied();
    let nearest: Vec<usize> = (0..distances.len()).filter(|&n| least.is_some() && distances[n] == least).collect();
    let numbered = name.parse::<usize>().ok().filter(|number| (1..=sheet.columns.len()).contains(number));
    match (&nearest[..], numbered) {
        (&[column], _) => Ok(column),
        (&[one, other, ..], _) => Err((
            sheet.at_header(&format!("`{name}` could be {} or {}", sheet.label(one), sheet.label(other))),
            format!("in `columns`, give its whole heading or its number, such as \"{}\"", one + 1),
        )),
        ([], Some(number)) => Ok(number - 1),
        ([], None) => {
            let names: Vec<String> = sheet
                .columns
                .iter()
                .map(|column| column.heading.text())
                .filter(|name| !name.is_empty())
                .take(80)
                .collect();
            let remedy = suggest(name, names.iter().map(String::as_str))
                + "; a number such as \"2\" works too, and `first_line` says where the header is";
            Err((format!("{} has no column `{name}`", sheet.name), remedy))
        }
    }
}

fn as_asked(sheet: &Sheet, names: &[String], wants: &[Want]) -> Result<Choice, Complaint> {
    let mut sources = Vec::new();
    for (name, want) in names.iter().zip(wants) {
        let calendars = if want.is(Meaning::Time) { calendars(sheet) } else { Vec::new() };
        let found = find(sheet, name);
        // A date that is spread over columns has no one name.
        if let (Err(_), [calendar], true) = (&found, &calendars[..], name.eq_ignore_ascii_case("time")) {
            sources.push(calendar.clone());
            continue;
        }
        let column = found?;
        let alone = if sheet.columns[column].holds_stamps() && want.is(Meaning::Time) {
            Source::Stamps(vec![column], None)
        } else {
            Source::Numbers(column)
        };
        sources.push(calendars.into_iter().find(|source| source.columns().contains(&column)).unwrap_or(alone));
    }
    Ok(Choice { sources, is_named: names.iter().any(|name| name.parse::<usize>().is_err()) })
}

/// The search for columns that nobody has named.
struct Search<'a> {
    sheet: &'a Sheet<'a>,
    wants: &'a [Want],
    /// For each want, how well each column suits it.
    fits: Vec<Vec<Fit>>,
    sources: Vec<Option<Source>>,
}

impl Search<'_> {
    /// The free columns that suit a want best, and how well.
    fn best(&self, want: usize) -> (Vec<usize>, Fit) {
        let taken: Vec<usize> = self.sources.iter().flatten().flat_map(Source::columns).collect();
        let free = || (0..self.sheet.columns.len()).filter(|column| !taken.contains(column));
        let top =
            free().map(|column| self.fits[want][column]).fold(Fit::No, |top, fit| if fit > top { fit } else { top });
        (free().filter(|&column| top > Fit::No && self.fits[want][column] == top).collect(), top)
    }

    fn open(&self) -> Vec<usize> {
        (0..self.wants.len()).filter(|&want| self.sources[want].is_none()).collect()
    }

    /// An example of `columns`, with one want's column given.
    fn remedy(&self, want: usize, column: Option<usize>) -> String {
        let name = |other: usize| {
            let known = self.sources[other].as_ref().map(|source| source.columns()[0]);
            let likely = || self.best(other).0.into_iter().find(|&likely| Some(likely) != column);
            let column = if other == want { column } else { known.or_else(likely) };
            column.map_or_else(|| "\"…\"".to_owned(), |column| handle(self.sheet, column))
        };
        let names: Vec<String> = (0..self.wants.len()).map(name).collect();
        let order: Vec<&str> = self.wants.iter().map(Want::name).collect();
        format!(
            "name the columns of {} beside `file`, by heading or by number: `columns: [{}]`",
            order.join(", "),
            names.join(", ")
        )
    }

    fn ask(&self, want: usize, columns: &[usize]) -> Complaint {
        let listed: Vec<String> = columns.iter().take(6).map(|&column| self.sheet.label(column)).collect();
        let more = if columns.len() > listed.len() { " and others" } else { "" };
        let name = self.wants[want].name();
        let problem = match columns {
            [] => format!("there is no column of {name}"),
            _ => format!("more than one column could hold the {name}: {}{more}", listed.join(", ")),
        };
        let is_bare = self.sheet.columns.iter().all(|column| column.heading.is_empty());
        let hint = if is_bare { "; decimal commas need semicolons between the columns" } else { "" };
        (self.sheet.at_header(&problem), self.remedy(want, columns.first().copied()) + hint)
    }

    /// Dates and clocks give the time, unless a column of numbers is named as the time.
    fn take_calendar(&mut self) -> Result<(), Complaint> {
        let (calendars, columns) = (calendars(self.sheet), &self.sheet.columns);
        let spare = |column: &usize| {
            columns[*column].holds_numbers() && calendars.iter().all(|source| !source.columns().contains(column))
        };
        let is_named = |column: &usize| {
            self.fits[0][*column] >= Fit::Duration
                && (self.fits[0][*column] > Fit::Duration || says(&columns[*column], Meaning::Time))
        };
        let named: Vec<usize> = (0..columns.len()).filter(spare).filter(is_named).collect();
        let has_enough = (0..columns.len()).filter(spare).count() >= self.wants.len();
        match (&calendars[..], &named[..]) {
            ([], _) => {}
            // Beside a date, a bare `Time` of 1030 is more likely half past ten than seconds.
            ([Source::Stamps(dates, None)], &[time])
                if has_enough
                    && columns[dates[0]].first_stamp().is_some_and(|stamp| stamp.clock.is_none())
                    && dates.len() == 1
                    && unit(&columns[time], &self.wants[0]) == Unit::Absent =>
            {
                return Err(self.ask(0, &[time, dates[0]]));
            }
            (_, &[time]) if has_enough => self.sources[0] = Some(Source::Numbers(time)),
            (_, [_, _, ..]) => return Err(self.ask(0, &named)),
            ([calendar], _) => self.sources[0] = Some(calendar.clone()),
            (several, _) => {
                return Err(self.ask(0, &several.iter().map(|source| source.columns()[0]).collect::<Vec<_>>()));
            }
        }
        Ok(())
    }

    /// Gives each want the one column that suits it better than any other, the surest first.
    fn take_named(&mut self) {
        for least in [Fit::Own, Fit::Named, Fit::Sure, Fit::Sure, Fit::Duration, Fit::Aside] {
            for want in self.open() {
                if let (columns, fit) = self.best(want)
                    && fit >= least
                    && let [column] = columns[..]
                {
                    self.sources[want] = Some(Source::Numbers(column));
                }
            }
        }
    }

    /// Gives the wants that are left the columns that are left, in order, if they are as many.
    fn take_in_order(&mut self) -> Result<(), Complaint> {
        let open = self.open();
        let mut pool: Vec<usize> = open
            .iter()
            .flat_map(|&want| {
                Some(self.best(want)).filter(|best| best.1 >= Fit::Possible).map(|best| best.0).unwrap_or_default()
            })
            .collect();
        pool.sort_unstable();
        pool.dedup();
        if pool.len() == open.len()
            && open.iter().zip(&pool).all(|(&want, &column)| self.fits[want][column] >= Fit::Possible)
        {
            open.iter().zip(pool).for_each(|(&want, column)| self.sources[want] = Some(Source::Numbers(column)));
            return Ok(());
        }
        let lacking = open.iter().find(|&&want| self.best(want).1 < Fit::Possible);
        let want = *lacking.or(open.iter().find(|&&want| self.best(want).0.len() > 1)).unwrap_or(&open[open.len() - 1]);
        match self.best(want) {
            // Reading it will say what its unit is not.
            (columns, Fit::WrongUnit)
                if open.len() == 1 && columns.len() == 1 && !self.wants[want].is(Meaning::Time) =>
            {
                self.sources[want] = Some(Source::Numbers(columns[0]));
                Ok(())
            }
            (columns, fit) => {
                Err(self.ask(want, if fit >= Fit::Possible && columns.len() > 1 { &columns } else { &[] }))
            }
        }
    }
}

pub(super) fn columns(sheet: &Sheet, keys: &TableFile, wants: &[Want]) -> Result<Choice, Complaint> {
    if let Some(names) = &keys.columns {
        return as_asked(sheet, names, wants);
    }
    let fits = wants.iter().map(|want| sheet.columns.iter().map(|column| fit(sheet, column, want)).collect());
    let mut search = Search { sheet, wants, fits: fits.collect(), sources: vec![None; wants.len()] };
    let is_path = matches!(wants[1].meaning, Some(Meaning::Axis(0)));
    if is_path && sheet.columns.iter().any(|column| column.heading.bare_name() == "mode") {
        let problem = "there is no column of time: a scan path with a `Mode` holds dwells and speeds";
        return Err((
            sheet.at_header(problem),
            "give the time at which the beam is at each point; `columns` names that column".to_owned(),
        ));
    }
    if wants[0].is(Meaning::Time) {
        search.take_calendar()?;
    }
    search.take_named();
    let open = search.open();
    search.take_in_order()?;
    // A column of an unknown name is taken for the time only where a time would stand: before the others, or alone.
    if let (true, Some(Source::Numbers(time))) = (is_path && open.contains(&0), &search.sources[0])
        && search.sources[1..].iter().flatten().any(|source| source.columns()[0] < *time)
    {
        search.sources[0] = None;
        return Err(search.ask(0, &[]));
    }
    Ok(Choice { sources: search.sources.into_iter().flatten().collect(), is_named: open.is_empty() })
}
