//! How well a column suits what is wanted, by its name and its unit.

use super::heading::Unit;
use super::meaning::{Meaning, Says, words};
use super::request::Want;
use super::sheet::{Column, Sheet};
use super::{number, stated};
use crate::case::read::quantity::{Kind, kind};

/// A column that is named as one of these does not hold another of them.
const DISTINCT: [Meaning; 4] = [Meaning::Time, Meaning::Temperature, Meaning::Speed, Meaning::Weather];

const PROPERTIES: [Meaning; 5] =
    [Meaning::SpecificHeat, Meaning::Enthalpy, Meaning::Conductivity, Meaning::Viscosity, Meaning::Density];

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Fit {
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

pub(super) fn says(column: &Column, meaning: Meaning) -> bool {
    column.heading.says(meaning) != Says::Nothing
}

/// The unit in its heading, or else beside its numbers.
pub(super) fn unit(column: &Column, want: &Want) -> Unit {
    match (column.heading.unit(want), number::split(&column.first).map_or("", |parts| parts.1)) {
        (Unit::Absent, beside) if column.holds_numbers() && !beside.is_empty() => {
            let fits = crate::case::read::units::Conversion::new(beside, want.dimension, false).is_ok();
            if fits { Unit::Fits(beside.to_owned(), true) } else { Unit::Other(beside.to_owned()) }
        }
        (unit, _) => unit,
    }
}

fn is_counter(sheet: &Sheet, column: &Column) -> bool {
    let is_left_blank = column.heading.is_empty() && sheet.columns.iter().any(|other| !other.heading.is_empty());
    let is_named = says(column, Meaning::Counter)
        && !Meaning::TELLING.iter().any(|&other| column.heading.says(other) == Says::Word);
    // A `Reading` may be what a column of units goes with.
    let has_units =
        || sheet.columns.iter().take(100).any(|other| other.texts > 0 && stated::is_unit_label(&other.heading.text()));
    let is_whole = column.counts_rows()
        || !(column.heading.bare_name() == "reading" && has_units())
            && column.first.parse::<u64>().is_ok()
            && words(&column.heading.text()).len() <= 1;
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
        // LabVIEW's name for it.
        _ if column.heading.text() == "X_Value" => Fit::Sure,
        Unit::Fits(..) if named == Says::Symbol => Fit::Sure,
        _ if named == Says::Symbol => Fit::Duration,
        Unit::Fits(_, true) => Fit::Duration,
        Unit::Fits(..) if !is_other(Says::Word) => Fit::Aside,
        _ if is_other(Says::Symbol) || is_count && !says(column, Meaning::Axis(0)) => Fit::No,
        _ => Fit::Possible,
    }
}

/// Whether a column is that of a thermocouple's cold junction, which measures only the logger.
fn is_cold_junction(column: &Column) -> bool {
    let name = column.heading.text().to_lowercase();
    let has = |known: &[&str]| words(&name).iter().any(|word| known.contains(word));
    has(&["cj", "cjc", "cjt", "coldjunction", "vergleichsstelle", "kaltstelle", "ptemp"])
        || has(&["junction", "junc"]) && has(&["cold", "reference", "ref"])
}

/// Whether a column's name shows that it holds something else. A plain unit outweighs most names.
fn is_another(column: &Column, want: &Want, is_named: bool, is_plainly_it: bool) -> bool {
    let Some(wanted) = want.meaning.filter(|_| !want.is_phase_fraction()) else { return false };
    let is_word = |meaning: &Meaning| column.heading.says(*meaning) == Says::Word;
    let is_any = |meanings: &[Meaning]| meanings.iter().any(|&meaning| meaning != wanted && says(column, meaning));
    let is_open = !is_named && !is_plainly_it;
    let loads = [Meaning::Power, Meaning::Flux];
    match wanted {
        Meaning::Axis(_) if want.is_of_path => !is_named && is_any(&[Meaning::Optics, Meaning::Speed, Meaning::Power]),
        // Entropy has the unit of a specific heat.
        _ if PROPERTIES.contains(&wanted) => {
            is_word(&Meaning::Foreign) && (!is_plainly_it || wanted == Meaning::SpecificHeat && !is_named)
                || is_open && (is_any(&PROPERTIES) || says(column, Meaning::Foreign))
        }
        Meaning::Temperature if is_cold_junction(column) => true,
        Meaning::Temperature | Meaning::Axis(_) if is_open && loads.iter().any(is_word) => true,
        _ => is_open && PROPERTIES.iter().chain([&Meaning::Foreign]).any(is_word),
    }
}

/// Whether a path's other columns are named as axes, and this one as no coordinate at all.
fn is_unlike_axes(sheet: &Sheet, column: &Column, want: &Want) -> bool {
    let Some(Meaning::Axis(axis)) = want.meaning.filter(|_| want.is_of_path) else { return false };
    let (name, letter) = (column.heading.bare_name(), ['x', 'y', 'z'][axis]);
    let is_coordinate = name.is_empty() || name.starts_with(letter) || name == format!("pos{letter}");
    !is_coordinate
        && !says(column, Meaning::Position)
        && sheet.columns.iter().take(100).any(|other| (0..3).any(|axis| says(other, Meaning::Axis(axis))))
}

pub(super) fn fit(sheet: &Sheet, column: &Column, want: &Want) -> Fit {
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
        _ if is_another(column, want, is_named, is_plainly_it) => Fit::No,
        _ if !is_named && is_unlike_axes(sheet, column, want) => Fit::No,
        _ if is_distinct && want.is_phase_fraction() => Fit::No,
        _ if !is_named && !matches!(unit, Unit::Fits(..)) => Fit::Possible,
        _ if says(column, Meaning::Aside) && matches!(want.meaning, Some(Meaning::Axis(_))) => Fit::No,
        _ if says(column, Meaning::Aside) || sheet.layout.aside == Some(&column.heading.bare_name()) => Fit::Aside,
        // Which of several lengths is x shows by its name, and so does which share is the solid's.
        _ if is_named && (matches!(want.meaning, Some(Meaning::Axis(_))) || want.is_phase_fraction()) => Fit::Named,
        _ => Fit::Sure,
    }
}

/// Whether a column's own name or unit shows it to hold what is wanted.
pub(super) fn is_plainly(sheet: &Sheet, column: usize, want: &Want) -> bool {
    fit(sheet, &sheet.columns[column], want) >= Fit::Sure
}
