//! Which column holds each thing that is wanted: as `columns` says, or by name and dimension.

use super::calendar::{self, Calendar, Role};
use super::fit::{Fit, fit, says, unit};
use super::heading::Unit;
use super::lookup::{find, handle};
use super::meaning::Meaning;
use super::packed::Packing;
use super::request::{TableFile, Want};
use super::series::{self, Condition};
use super::sheet::Sheet;
use super::{clocks, dates};
use crate::case::read::files::Complaint;

/// Where one thing's values are.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Source {
    Numbers(usize),
    Calendar(Calendar),
}

impl Source {
    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Numbers(column) => vec![*column],
            Self::Calendar(calendar) => calendar.columns(),
        }
    }
}

pub(super) struct Choice {
    pub sources: Vec<Source>,
    /// Which rows to read.
    pub conditions: Vec<Condition>,
    /// Whether a name or a unit shows each to be what is wanted.
    pub is_named: bool,
}

/// The time that a name in `columns` stands for: its column, with those that complete it.
fn time_as_asked(sheet: &Sheet, name: &str, keys: &TableFile, time: &Want) -> Result<Source, Complaint> {
    let (calendars, found) = (calendar::all(sheet, keys.unit(0)), find(sheet, name));
    // A date that is spread over columns has no one name.
    if found.is_err()
        && name.eq_ignore_ascii_case("time")
        && let [calendar] = &clocks::preferred(sheet, &calendars, keys, time)[..]
    {
        return Ok(Source::Calendar(calendar.clone()));
    }
    let column = found?;
    // Hours that tell the whole time keep their own zero.
    let is_enough = |calendar: &Calendar| {
        [Role::Hour, Role::Minute, Role::Second].iter().any(|&role| calendar.column(role) == Some(column))
            && calendar.columns().iter().all(|&other| other == column || !sheet.columns[other].varies)
            && sheet.layout.records_an_hour.is_none()
    };
    let alone = match keys.unit(0).and_then(Packing::declared) {
        _ if sheet.columns[column].holds_stamps() => Some(Role::Stamp),
        packing => packing.map(Role::Packed),
    };
    let calendar = calendars.into_iter().find(|calendar| calendar.columns().contains(&column) && !is_enough(calendar));
    let calendar = calendar.or(alone.map(|role| Calendar::clock(&[(role, Some(column))])));
    Ok(calendar.map_or(Source::Numbers(column), Source::Calendar))
}

fn as_asked(sheet: &Sheet, entries: &[String], keys: &TableFile, wants: &[Want]) -> Result<Choice, Complaint> {
    let mut choice = Choice { sources: Vec::new(), conditions: Vec::new(), is_named: false };
    for (entry, want) in entries.iter().zip(wants) {
        let (name, conditions) = series::conditions(sheet, entry)?;
        let is_time = want.is(Meaning::Time) && choice.sources.is_empty();
        choice.sources.push(if is_time {
            time_as_asked(sheet, name, keys, want)?
        } else {
            Source::Numbers(find(sheet, name)?)
        });
        choice.conditions.extend(conditions);
        choice.is_named |= name.parse::<usize>().is_err();
    }
    Ok(choice)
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

    /// Of some columns, the one to suggest for a want: one that is named as it, and never a count of rows.
    fn likeliest(&self, want: usize, columns: &[usize]) -> Option<usize> {
        let is_named = |column: &usize| {
            self.wants[want].meaning.is_some_and(|meaning| says(&self.sheet.columns[*column], meaning))
        };
        let may_be =
            |column: &usize| self.fits[want][*column] >= Fit::Sure || !self.sheet.columns[*column].counts_rows();
        let lacks_unit = |column: &usize| unit(&self.sheet.columns[*column], &self.wants[want]) == Unit::Absent;
        let is_secondary = |column: &usize| {
            [Meaning::Aside, Meaning::Secondary].iter().any(|&other| says(&self.sheet.columns[*column], other))
        };
        columns
            .iter()
            .copied()
            .filter(may_be)
            .min_by_key(|column| (is_secondary(column), !is_named(column), lacks_unit(column)))
    }

    /// An example of `columns`, with one want's column given.
    fn remedy(&self, want: usize, column: Option<usize>) -> String {
        let mut used: Vec<usize> = column.into_iter().collect();
        let name = |other: usize| {
            let known = self.sources[other].as_ref().map(|source| source.columns()[0]);
            let (mut free, fit) = self.best(other);
            free.retain(|column| fit >= Fit::Possible && !used.contains(column));
            let column = if other == want { column } else { known.or_else(|| self.likeliest(other, &free)) };
            used.extend(column);
            format!("{:?}", column.map_or_else(|| "…".to_owned(), |column| handle(self.sheet, column)))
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
        (self.sheet.at_header(&problem), self.remedy(want, self.likeliest(want, columns)) + hint)
    }

    /// Dates and clocks give the time, unless a column of numbers is named as the time of the record.
    fn take_calendar(&mut self, keys: &TableFile) -> Result<(), Complaint> {
        let (sheet, columns, time) = (self.sheet, &self.sheet.columns, &self.wants[0]);
        let all = calendar::all(sheet, keys.unit(0));
        let of_time: Vec<usize> = all.iter().flat_map(Calendar::columns).collect();
        for fits in &mut self.fits[1..] {
            of_time.iter().for_each(|&column| fits[column] = Fit::No);
        }
        if let Some(years) = calendar::partial_years(sheet) {
            self.fits.iter_mut().for_each(|fits| fits[years] = Fit::No);
        }
        let spare = |column: &usize| columns[*column].holds_numbers() && !of_time.contains(column);
        let is_named = |column: &usize| {
            self.fits[0][*column] >= Fit::Duration
                && (self.fits[0][*column] > Fit::Duration || says(&columns[*column], Meaning::Time))
        };
        let mut named: Vec<usize> = (0..columns.len()).filter(spare).filter(is_named).collect();
        let has_enough = (0..columns.len()).filter(spare).count() >= self.wants.len();
        let calendars = clocks::preferred(sheet, &all, keys, time);
        if let Some(calendar) = calendars.first().filter(|_| !named.is_empty()) {
            let times = std::cell::LazyCell::new(|| dates::seconds(sheet, calendar, keys).unwrap_or_default().0);
            named.retain(|&column| {
                clocks::is_plain_time(&columns[column], time) || clocks::keeps_pace(sheet, column, &times, keys, time)
            });
        }
        match (&calendars[..], &named[..]) {
            ([], _) => {}
            // Beside dates that change, a bare `Time` may count from each midnight, in any unit.
            ([date], &[column])
                if has_enough
                    && !date.has_clock
                    && keys.unit(0).is_none()
                    && unit(&columns[column], time) == Unit::Absent =>
            {
                return Err(self.ask(0, &[column, date.parts[0].1]));
            }
            (_, &[column]) if has_enough => self.sources[0] = Some(Source::Numbers(column)),
            (_, [_, _, ..]) => return Err(self.ask(0, &named)),
            ([calendar], _) => self.sources[0] = Some(Source::Calendar(calendar.clone())),
            (several, _) => {
                return Err(self.ask(0, &several.iter().map(|calendar| calendar.parts[0].1).collect::<Vec<_>>()));
            }
        }
        Ok(())
    }

    /// Refuses to take a set point or the like for its unit, where a channel beside it only lacks one.
    fn check_channels(&self) -> Result<(), Complaint> {
        for (want, source) in self.sources.iter().enumerate() {
            let Some(&Source::Numbers(taken)) = source.as_ref() else { continue };
            let is = |column: usize, meaning| says(&self.sheet.columns[column], meaning);
            let is_secondary = is(taken, Meaning::Secondary) || is(taken, Meaning::Aside);
            let (mut rivals, fit) = self.best(want);
            rivals.retain(|&column| is(column, Meaning::Channel));
            if is_secondary && self.fits[want][taken] < Fit::Own && fit == Fit::Possible && !rivals.is_empty() {
                rivals.push(taken);
                return Err(self.ask(want, &rivals));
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
        return as_asked(sheet, names, keys, wants);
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
        search.take_calendar(keys)?;
    }
    search.take_named();
    let open = search.open();
    search.take_in_order()?;
    search.check_channels()?;
    // A column of an unknown name is taken for the time only where a time would stand: before the others, or alone.
    if let (true, Some(Source::Numbers(time))) = (is_path && open.contains(&0), &search.sources[0])
        && search.sources[1..].iter().flatten().any(|source| source.columns()[0] < *time)
    {
        search.sources[0] = None;
        return Err(search.ask(0, &[]));
    }
    Ok(Choice {
        sources: search.sources.into_iter().flatten().collect(),
        conditions: Vec::new(),
        is_named: open.is_empty(),
    })
}
