//! One column's heading: its name and its unit.

use std::cell::OnceCell;

use super::factor::{self, Factor};
use super::meaning::{self, Meaning, Says};
use super::number::is_unit;
use super::request::Want;
use crate::case::read::units::{Conversion, Dimension};

/// Only this many characters of a heading are read.
const LONGEST: usize = 160;

/// In brackets these say that there is no unit, or what the column is a function of.
const NO_UNIT: &[&str] = &["", "-", "–", "1", "t", "T", "x", "y", "z", "SI"];

/// After a name, these are more often labels than units, as in `T_a` or `run d`.
pub(super) const LABELS: &[&str] = &["a", "A", "D", "Ma", "ma", "my"];

/// What a heading says of the unit of some quantity.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Unit {
    /// One of the right dimension, and whether it could be nothing but a unit.
    Fits(String, bool),
    /// One of another dimension.
    Other(String),
    /// Something that is written like a unit.
    Unreadable(String),
    Absent,
}

/// A unit from a header in capitals or in small letters, as it was meant. `MW` and `mW` cannot be told apart then.
fn recased(unit: &str) -> String {
    let word = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphabetic());
        let meant = match &*word.to_lowercase() {
            letter @ ("k" | "c" | "f") => letter.to_uppercase(),
            "mw" | "mj" => return piece.to_uppercase().replace('M', "?"),
            "cp" => "cP".to_owned(),
            "btu" => "Btu".to_owned(),
            pair @ ("mk" | "gk" | "kgk" | "gc" | "kgc") => {
                pair[..pair.len() - 1].to_owned() + &pair[pair.len() - 1..].to_uppercase()
            }
            long if long.len() > 4 => long.to_owned(),
            short => [
                ("w", "W"),
                ("j", "J"),
                ("pa", "Pa"),
                ("degc", "degC"),
                ("degf", "degF"),
                ("myr", "Myr"),
                ("gyr", "Gyr"),
            ]
            .iter()
            .fold(short.to_owned(), |word, (from, to)| word.replace(from, to)),
        };
        meant + &piece[word.len()..]
    };
    unit.split_inclusive(|c: char| !c.is_alphabetic()).map(word).collect()
}

/// The ways to read a text as a unit. Old code pages and wrong decodings garble the degree sign.
fn spellings(text: &str) -> Vec<String> {
    let text = text
        .trim()
        .trim_start_matches("in ")
        .replace("^{\\circ}", "°")
        .replace("^\\circ", "°")
        .replace(['$', '{', '}'], "");
    let garbled = ["Â°", "ï¿½", "\u{fffd}", "ø", "¡", "?", "^o", "*", "'"];
    let degrees =
        garbled.iter().find_map(|sign| text.strip_prefix(sign)).filter(|scale| ["C", "F", "K"].contains(scale));
    let text =
        degrees.map_or_else(|| text.replace('Â', "").replace(['ø', '\u{fffd}'], "°"), |scale| format!("°{scale}"));
    let text =
        if text.contains("_per_") { text.replace('_', " ") } else { text.replacen('_', "/", 1).replace('_', " ") };
    let recased = recased(&text);
    // A header in title case means millimetres and milliseconds.
    let mut all = if ["Mm", "Ms"].contains(&&*text) { vec![recased] } else { vec![text, recased] };
    // A name that may hold no slash has `kWm2` or `JkgK`.
    let divided = |unit: &String| {
        let (top, bottom) = unit.split_at(unit.find(['W', 'J']).filter(|_| !unit.contains(['/', '-']))? + 1);
        bottom.starts_with(['m', 'c', 'k', 'g']).then(|| format!("{top}/{bottom}"))
    };
    all.extend(all.iter().find_map(divided));
    all
}

/// The text as a unit of this dimension, if it is one.
pub(super) fn fitting(text: &str, dimension: Dimension) -> Option<String> {
    let is_sound = |unit: &String| {
        unit.contains(|c: char| c.is_alphabetic() || "%℃℉".contains(c))
            && Conversion::new(unit, dimension, false).is_ok()
    };
    let joined = text.replace('_', " ");
    spellings(text).into_iter().chain(spellings(&joined)).find(is_sound)
}

pub(super) fn is_any_unit(text: &str) -> bool {
    spellings(text).iter().any(|unit| is_unit(unit.trim_start_matches(['(', '1', '/'])))
}

/// A text without its outermost brackets, and what each of them holds.
fn brackets(text: &str) -> (String, Vec<&str>) {
    let (mut outside, mut inside, mut depth, mut start) = (String::new(), Vec::new(), 0_usize, 0);
    for (at, c) in text.char_indices() {
        match c {
            '(' | '[' | '{' | '<' => {
                start = if depth == 0 { at + 1 } else { start };
                depth += 1;
            }
            ')' | ']' | '}' | '>' if depth > 0 => {
                depth -= 1;
                inside.extend((depth == 0).then(|| text[start..at].trim()));
            }
            _ if depth == 0 => outside.push(c),
            _ => {}
        }
    }
    inside.extend((depth > 0).then(|| text[start..].trim()));
    (outside.trim().to_owned(), inside)
}

/// Each tail of a text at which a unit could begin, longest first, with the character before it.
fn tails(text: &str) -> Vec<(char, &str)> {
    let mut tails = Vec::new();
    for ((at, c), last) in text.char_indices().skip(1).zip(text.chars()) {
        let follows_name = ["time", "temp", "temperature"].iter().any(|name| text[..at].eq_ignore_ascii_case(name));
        let is_capital = c.is_uppercase() && last.is_lowercase();
        if " /,_-:.=".contains(last) || "°º˚℃℉%".contains(c) || is_capital || follows_name && c.is_alphabetic() {
            tails.push((last, text[at..].trim()));
        }
    }
    tails
}

/// The unit at the end of a text. `speed mm/s` does not end in a unit of time.
fn trailing(text: &str, dimension: Dimension) -> Option<String> {
    let may_be_divisor = dimension.iter().filter(|&&power| power != 0).count() == 1;
    let mut follows_unit = false;
    for (before, tail) in tails(text).into_iter().filter(|tail| !tail.1.starts_with('/')) {
        if may_be_divisor && follows_unit && ("/_".contains(before) || text.contains(" per ")) {
            return None;
        }
        // A thermocouple of type K does not read in kelvin.
        let is_label = LABELS.contains(&tail) || tail == "K" && text.to_lowercase().contains("typ");
        let is_balanced = tail.matches(['(', '[', '{']).count() == tail.matches([')', ']', '}']).count();
        if let Some(unit) = fitting(tail, dimension).filter(|_| is_balanced && !is_label) {
            return Some(unit);
        }
        // In `T_min_C` and `T in/°C`, what precedes the unit is part of the name.
        let is_name = match Meaning::of(dimension) {
            Some(Meaning::Temperature) => !tail.contains(['W', 'J']) && !tail.starts_with('1'),
            _ => tail.starts_with("in ") || LABELS.contains(&tail.split(['_', '/']).next().unwrap_or_default()),
        };
        follows_unit = !is_name && is_any_unit(tail);
    }
    None
}

/// A tail that is a unit of some dimension, or is written like one, and could hardly be part of a name.
fn plain_tail(text: &str) -> Option<&str> {
    let is_plain = |&(before, tail): &(char, &str)| {
        let lower = tail.to_lowercase();
        let is_worded =
            ["deg", "grad ", "in "].iter().any(|start| lower.starts_with(start)) && !lower.starts_with("in the");
        tail.starts_with(['°', 'º', '˚', '℃', '℉', '%'])
            || before == '/' && !tail.is_empty()
            || is_worded && meaning::words(tail).len() <= 3
            || (tail.contains(['/', '_'])
                && tail.len() > 3
                && !tail.starts_with(|c: char| c.is_ascii_digit())
                && tail.contains(['W', 'J'])
                || ["W", "kW", "mW", "J", "kJ", "Pa"].contains(&tail))
                && is_any_unit(tail)
            || ["V", "mV", "mA", "Ohm", "ohm"].contains(&tail)
    };
    tails(text).into_iter().find(is_plain).map(|tail| tail.1)
}

/// Whether a text is a name with its unit, though the two multiplied might make a unit: `cP` times `J/(g K)` does.
fn starts_with_name(text: &str) -> bool {
    let before_bracket = text.strip_suffix([')', ']']).and_then(|text| Some(text[..text.find(['(', '['])?].trim_end()));
    before_bracket.is_some_and(|name| !name.is_empty() && name.chars().all(char::is_alphabetic))
        || text != "cP" && meaning::words(&text.to_lowercase()).first() == Some(&"cp")
}

/// The unit of a time that its name spells out at the start: `Hours since start`, `Day of year`.
fn leading_time(name: &str, dimension: Dimension) -> Option<Unit> {
    let first = meaning::words(name).first()?.to_lowercase();
    if ["month", "months", "monat", "doy", "julian"].contains(&&*first) {
        return Some(Unit::Unreadable(first));
    }
    fitting(&first, dimension).filter(|_| first.len() > 2 && first != "min").map(|unit| Unit::Fits(unit, true))
}

/// What one line of a heading says. It `stands_below` another, and so may be a unit alone.
fn unit_in(text: &str, want: &Want, stands_below: bool) -> Unit {
    let unscaled = factor::split(text, want).map(|parts| parts.0);
    let text = unscaled.as_deref().unwrap_or(text);
    let (dimension, (outside, inside)) = (want.dimension, brackets(text));
    // `°C` alone is a unit, but `C` alone may be a column's name.
    let may_be_unit = stands_below || text.chars().count() > 1 && !starts_with_name(text) || "%℃℉".contains(text);
    if let Some(unit) = fitting(text, dimension).filter(|_| may_be_unit) {
        return Unit::Fits(unit, true);
    }
    if want.is(Meaning::Temperature) && text.replace(' ', "").contains("-273.15") {
        return Unit::Fits("degC".to_owned(), true);
    }
    let is_share = |text: &str| {
        text.contains('%') || ["percent", "per cent", "pct"].iter().any(|word| text.to_lowercase().contains(word))
    };
    if want.is_phase_fraction() && is_share(text) {
        return Unit::Fits("%".to_owned(), true);
    }
    let pieces = || inside.iter().rev().flat_map(|inner| std::iter::once(*inner).chain(inner.split([',', ';'])));
    if let Some(unit) = pieces().find_map(|piece| fitting(piece, dimension)) {
        return Unit::Fits(unit, true);
    }
    if let Some(unit) = leading_time(&outside, dimension).filter(|_| want.is(Meaning::Time)) {
        return unit;
    }
    let after_name =
        [text, &outside].into_iter().chain(outside.split([',', ';'])).find_map(|text| trailing(text, dimension));
    match after_name {
        // The cold side and the fluid, as likely as Celsius and Fahrenheit.
        Some(_) if ["T_c", "T_f"].contains(&&*outside) => return Unit::Unreadable(outside[2..].to_owned()),
        Some(unit) => return Unit::Fits(unit.clone(), unit.contains(['°', '/'])),
        None => {}
    }
    if let Some(unit) =
        inside.iter().find_map(|inner| trailing(inner, dimension).filter(|unit| unit.chars().count() > 1))
    {
        return Unit::Fits(unit, true);
    }
    // As in `°C wall`, or `Temp °C top`.
    let is_degrees = |word: &&str| word.chars().count() > 1 && want.is(Meaning::Temperature);
    if let Some(unit) = outside.split([' ', '_']).filter(is_degrees).find_map(|word| fitting(word, dimension)) {
        return Unit::Fits(unit, true);
    }
    let bracketed =
        inside.iter().rev().copied().filter(|inner| !NO_UNIT.contains(inner) && inner.parse::<u32>().is_err());
    let alone = Some(text).filter(|text| text.starts_with(['°', 'º', '%']) || text.contains('/') && is_any_unit(text));
    let written: Vec<&str> = alone.into_iter().chain(bracketed).chain(plain_tail(&outside)).collect();
    match (written.iter().find(|text| is_any_unit(text)), written.first()) {
        // A fraction is checked by its range, and its brackets mostly hold a phase: `f(s)`, `NPM(LIQUID)`.
        (other, _) if want.is_phase_fraction() && other.is_none_or(|unit| ["s", "l", "S", "L"].contains(unit)) => {
            Unit::Absent
        }
        (Some(unit), _) => Unit::Other((*unit).to_owned()),
        (None, Some(text)) => Unit::Unreadable((*text).to_owned()),
        (None, None) => Unit::Absent,
    }
}

/// Whether a text plainly holds a unit.
pub(super) fn holds_unit(text: &str) -> bool {
    let text: String = text.chars().take(LONGEST).collect();
    let (outside, inside) = brackets(&text);
    let is_spelt = |word: &str| {
        let word = word.to_lowercase();
        ["min", "minutes", "hours", "days", "ms", "mm", "degc", "degf", "celsius", "fahrenheit"].contains(&&*word)
    };
    inside.iter().any(|inner| is_any_unit(inner))
        || text.contains(['°', 'º', '℃', '℉'])
        || plain_tail(&outside).is_some_and(is_any_unit)
        || outside.split(|c: char| !c.is_alphanumeric()).any(is_spelt)
}

/// Whether a text names a quantity or a unit.
pub(super) fn is_telling(text: &str) -> bool {
    let text: String = text.chars().take(LONGEST).collect();
    Meaning::TELLING.iter().any(|meaning| meaning.in_name(&text) != Says::Nothing) || holds_unit(&text)
}

/// What stands above a column.
#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// Its cell in each row of the header, from the top. None is empty.
    parts: Vec<String>,
    /// What a line above or below the table says of its name.
    pub legend: Option<String>,
    /// Its cell in the row of units, if the header has one.
    pub in_unit_row: Option<String>,
    /// Worked out once the header has been read.
    naming_part: OnceCell<String>,
}

impl Heading {
    pub fn add_above(&mut self, part: &str) {
        if !part.is_empty() {
            self.parts.insert(0, part.chars().take(LONGEST).collect());
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().map(String::as_str)
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// All of it on one line.
    pub fn text(&self) -> String {
        self.parts.join(" ")
    }

    /// How closely a name matches it, if at all: 0 for the whole, and more as units and remarks are left off.
    pub fn distance(&self, name: &str) -> Option<usize> {
        let plain = |text: &str| text.trim().trim_start_matches('\'').replace('_', " ");
        let (name, whole) = (plain(name), self.text());
        let distance = |part: &str| {
            let last_off = part.rfind(['(', '[', '{']).map_or(part, |at| &part[..at]);
            let outside = brackets(part).0;
            let unit_off = tails(&outside).into_iter().filter(|tail| is_any_unit(tail.1)).map(|tail| {
                outside[..outside.len() - tail.1.len()].trim_end_matches([' ', '/', ',', '_', '-', ':']).to_owned()
            });
            let first =
                [part.split(['(', '[', '{']).next(), part.split([',', '/']).next()].map(Option::unwrap_or_default);
            let forms = [part, last_off, &outside, first[0]]
                .map(str::to_owned)
                .into_iter()
                .chain(unit_off)
                .chain([first[1].to_owned()]);
            let forms: Vec<String> = forms.map(|form| plain(&form)).collect();
            // `T` and `t` may both be there.
            let exact = forms.iter().position(|form| *form == name).map(|n| n.min(2));
            exact.or(forms.iter().position(|form| form.to_lowercase() == name.to_lowercase()).map(|n| 3 + n.min(2)))
        };
        self.parts().chain([&*whole]).filter_map(distance).min().filter(|_| !name.is_empty())
    }

    /// The line that names it: the lowest that names any quantity, or else the lowest that is not a unit.
    fn naming_part(&self) -> &str {
        self.naming_part.get_or_init(|| {
            let names: Vec<&str> = self.parts().filter(|part| self.in_unit_row.as_deref() != Some(*part)).collect();
            let is_named =
                |part: &&&str| Meaning::TELLING.iter().any(|any| any.in_name(&brackets(part).0) != Says::Nothing);
            names.iter().rfind(is_named).or(names.last()).copied().unwrap_or_default().to_owned()
        })
    }

    /// How plainly its name says something.
    pub fn says(&self, meaning: Meaning) -> Says {
        match meaning {
            // The phase in `f(s)` or `NPM(LIQUID)` is part of the name.
            Meaning::Solid | Meaning::Liquid => meaning.in_name(self.naming_part()),
            _ => meaning.in_name(&brackets(self.naming_part()).0),
        }
    }

    /// Its name alone, in lower case.
    pub fn bare_name(&self) -> String {
        self.parts().next().map(|part| brackets(part).0.trim_end_matches('.').to_lowercase()).unwrap_or_default()
    }

    fn is_own(&self, want: &Want) -> bool {
        want.own_name.as_ref().is_some_and(|name| self.parts().eq([&**name]))
    }

    /// The factor that goes with its unit. Of two, neither is certain.
    pub fn factor(&self, want: &Want) -> Option<Factor> {
        let fits = |text: &str| matches!(unit_in(text, want, true), Unit::Fits(..));
        let legend = self.legend.as_deref().filter(|legend| fits(legend) && !self.parts().any(fits));
        let mut factors = self.parts().chain(legend).filter_map(|text| factor::split(text, want));
        let (rest, first) = factors.next().filter(|_| !self.is_own(want))?;
        let is_alone = factors.next().is_none() && factor::split(&rest, want).is_none();
        Some(Factor { size: first.size.filter(|_| is_alone), ..first })
    }

    /// The unit that it gives for what is wanted, less any factor. Two of its lines must not disagree.
    pub fn unit(&self, want: &Want) -> Unit {
        if self.is_own(want) {
            return Unit::Absent;
        }
        let is_unit_row = |part: &str| self.in_unit_row.as_deref() == Some(part);
        let said: Vec<Unit> = self.parts().map(|part| unit_in(part, want, is_unit_row(part))).collect();
        let mut fits: Vec<_> = said
            .iter()
            .filter_map(|unit| if let Unit::Fits(unit, sure) = unit { Some((unit, *sure)) } else { None })
            .collect();
        if fits.iter().any(|fit| fit.1) {
            fits.retain(|fit| fit.1);
        }
        let size = |unit: &str| Conversion::new(unit, want.dimension, true);
        match fits[..] {
            [(one, _), .., (other, _)] if size(one) != size(other) => {
                return Unit::Unreadable(format!("{one}` or `{other}"));
            }
            [(unit, sure), ..] => return Unit::Fits(unit.clone(), sure),
            [] => {}
        }
        if let Some(unit @ Unit::Fits(..)) = self.legend.as_ref().map(|legend| unit_in(legend, want, true)) {
            return unit;
        }
        let in_row =
            self.in_unit_row.as_ref().map(|cell| factor::split(cell, want).map_or(cell.clone(), |parts| parts.0));
        let in_row = in_row.as_ref().filter(|cell| !NO_UNIT.contains(&cell.trim_matches(['(', ')', '[', ']'])));
        match in_row.filter(|_| want.dimension != [0; 5]) {
            Some(cell) if is_any_unit(cell.trim_matches(['[', ']'])) => Unit::Other(cell.clone()),
            Some(cell) => Unit::Unreadable(cell.clone()),
            None => said.into_iter().rfind(|unit| *unit != Unit::Absent).unwrap_or(Unit::Absent),
        }
    }
}
