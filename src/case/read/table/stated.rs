//! Units that a file states outside the headings: in a note, or in a column of their own.

use super::heading::{self, LABELS};
use super::meaning::{Meaning, Says, words};
use super::request::Want;
use super::sheet::{Column, Sheet};
use super::{factor, number};

const UNIT_WORDS: &str = "unit units uom scale einheit einheiten unité unités unidad unidades";

/// Words that make a note hold for every column.
const GENERAL: &str = "all alle values readings data results channels werte messwerte angaben";

/// Words that do not narrow what a note is about.
const FILLERS: &str = "the a of for are is were given measured reported recorded expressed logged shown stated listed \
    note nb below here this table file measurement measurements label sind engineering heat thermal specific dynamic elapsed";

const LENGTHS: &str = "length lengths dimensions positions coordinates distances";

/// Only this many characters of a note are read.
const LONGEST: usize = 300;

fn is_in(list: &str, word: &str) -> bool {
    let word = word.to_lowercase();
    list.split(' ').any(|known| known == word)
}

/// Whether a text is a label such as `Unit:` or `Y_Unit_Label`.
pub(super) fn is_unit_label(text: &str) -> bool {
    let words = words(text);
    words.len() <= 3 && words.iter().any(|word| is_in(UNIT_WORDS, word))
}

/// Whether a text speaks of Celsius or Fahrenheit.
pub(super) fn speaks_of_degrees(text: &str) -> bool {
    let text = text.to_lowercase().replace([' ', '.', '_'], "").replace('º', "°");
    let scales = ["°c", "°f", "℃", "℉", "degc", "degf", "degreesc", "degreesf", "celsius", "fahrenheit", "centigrade"];
    scales.iter().any(|scale| text.contains(scale))
}

/// A text as a unit of what is wanted. Away from a heading, a capital `S` or `H` is rather a flag or a name.
pub(super) fn as_unit(text: &str, want: &Want) -> Option<String> {
    let text = text.trim_matches(['[', ']', '.', ' ']);
    let inner = text.strip_prefix('(').unwrap_or(text);
    let text = if inner.contains('(') { text } else { inner.strip_suffix(')').unwrap_or(text) };
    let is_label =
        |unit: &String| LABELS.contains(&text) || text.len() == 1 && unit != text && !want.is(Meaning::Temperature);
    heading::fitting(text, want.dimension).filter(|unit| !is_label(unit))
}

/// The column that holds the unit of each row of another. If that other `has_unit`, only its own neighbour counts.
pub(super) fn unit_column(sheet: &Sheet, column: usize, has_unit: bool, want: &Want, wants: &[Want]) -> Option<usize> {
    let at = |number: usize| sheet.columns.get(number).filter(|other| !other.holds_numbers() && other.texts > 0);
    let is_named = |other: &Column| is_unit_label(&other.heading.text());
    let fits = |other: &Column, want: &Want| {
        // Under any other name, a lone `C` or `F` is rather a grade or a flag.
        let may_be_units = other.heading.is_empty()
            || other.labels.iter().all(|label| label.len() > 1 && (label.len() > 3 || !label.is_ascii()));
        let mut fit = other.labels.iter().map(|label| as_unit(label, want).is_some());
        if is_named(other) { fit.any(|fits| fits) } else { may_be_units && fit.all(|fits| fits) }
    };
    let follows_value = column >= 2 && sheet.columns[column - 2].holds_numbers();
    let neighbours = [Some(column + 1), column.checked_sub(1).filter(|_| !(has_unit && follows_value))];
    let mut neighbours = neighbours.into_iter().flatten();
    let own = neighbours.clone().find(|&number| at(number).is_some_and(|other| fits(other, want)));
    if own.is_some() || has_unit {
        return own;
    }
    let named = (0..sheet.columns.len()).find(|&n| at(n).is_some_and(|other| is_named(other) && fits(other, want)));
    // A unit of another dimension must be refused, unless it is that of another column that is read.
    let is_unit = |label: &String| {
        label.len() > 1 && heading::is_any_unit(label) || label.starts_with(['°', '%']) || is_in("v mv ohm deg", label)
    };
    let is_foreign = |other: &Column| {
        is_named(other) && other.labels.iter().any(is_unit) && !wants.iter().any(|want| fits(other, want))
    };
    named.or(neighbours.find(|&number| !want.is(Meaning::Time) && at(number).is_some_and(is_foreign)))
}

/// What a note says of a column's unit.
pub(super) struct Statement {
    pub unit: String,
    pub line: usize,
    /// Whether it can be about nothing else.
    pub is_sure: bool,
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|token| !token.is_empty())
}

/// Whether the words before a unit are surely about a column, or perhaps. None if they are not.
fn is_about(subject: &str, column: &Column, want: &Want) -> Option<bool> {
    let (name, subject) = (column.heading.text(), subject.rsplit('(').next().unwrap_or(subject));
    let names_it = |word: &str| {
        let says = |meaning: Meaning| {
            [word, word.trim_end_matches('s'), word.trim_end_matches("en")]
                .iter()
                .any(|word| meaning.in_name(word) == Says::Word)
        };
        tokens(&name).any(|own| own == word || word.len() > 1 && own.eq_ignore_ascii_case(word))
            || want.meaning.is_some_and(says) && !is_in("thermocouple", word)
            || Meaning::of(want.dimension) == Some(Meaning::Position) && is_in(LENGTHS, word)
    };
    let is_general = |word: &str| is_in(GENERAL, word) || is_in(UNIT_WORDS, word);
    let is_plain = tokens(subject).all(|word| names_it(word) || is_general(word) || is_in(FILLERS, word));
    let may_be = want.is(Meaning::Temperature) && is_unit_label(subject);
    (may_be || tokens(subject).any(names_it) || is_plain && tokens(subject).any(is_general)).then_some(is_plain)
}

/// The unit at the start of some words, and whether nothing after it may change its sense.
fn leading_unit(words: &[&str], may_scale: bool, want: &Want) -> Option<(String, bool)> {
    let text = words.join(" ");
    let (text, factor) = match factor::split(&text, want).filter(|_| may_scale) {
        Some((rest, factor)) => (rest, Some(factor.size)),
        None => (text, None),
    };
    let words: Vec<&str> = text.split(' ').collect();
    let (unit, rest) = (1..=words.len().min(5))
        .rev()
        .find_map(|end| Some((as_unit(&words[..end].join(" "), want)?, &words[end..])))?;
    // `Interval in s: 10` is a setting.
    if rest.iter().find(|word| **word != ":").is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit())) {
        return None;
    }
    let is_whole = rest.first().is_none_or(|word| is_in("unless throughout", word));
    Some(match factor {
        Some(Some(size)) => (format!("{size:e} {unit}"), is_whole),
        _ => (unit, is_whole && factor.is_none()),
    })
}

/// The units that one note gives for a column, and whether each is sure.
fn in_note(text: &str, column: &Column, want: &Want) -> Vec<(String, bool)> {
    let text: String = text.chars().take(LONGEST).filter(|&c| c != '"').collect();
    // A title such as `Time [min]`; the header of another table has several such.
    let is_title = !text.trim_end_matches([',', ';', '\t']).contains([',', ';', '\t', '|'])
        && text.matches(['(', '[']).count() == 1;
    let text = if is_title && !text.contains(" in ") {
        text.replacen(" (", " : (", 1).replacen(" [", " : [", 1)
    } else {
        text
    };
    let text = text.replace([':', '='], " : ").replace(" and ", ",").replace(" und ", ",");
    let clauses: Vec<&str> = text.split([',', ';', '\t', '|']).map(str::trim).filter(|text| !text.is_empty()).collect();
    let (mut found, mut label) = (Vec::new(), "");
    for (number, clause) in clauses.iter().enumerate() {
        let words: Vec<&str> = clause.split_whitespace().collect();
        let links = (0..words.len()).filter(|&n| is_in("in en are :", words[n]) || is_unit_label(words[n]));
        let subjects = links.map(|n| (words[..n + usize::from(is_unit_label(words[n]))].join(" "), n + 1));
        let is_setting = clauses.get(number + 1).is_some_and(|next| next.parse::<f64>().is_ok());
        // In `Units: s, °C` the label holds for the whole list.
        let listed = std::iter::once((label.to_owned(), 0));
        found.extend(subjects.chain(listed).filter(|_| !is_setting).find_map(|(subject, start)| {
            let may_scale =
                start > 0 && words[start - 1] != ":" || tokens(&subject).any(|word| is_in(UNIT_WORDS, word));
            let (unit, is_whole) = leading_unit(&words[start..], may_scale, want)?;
            Some((unit, is_about(&subject, column, want)? && is_whole))
        }));
        label = clause.split(':').next().filter(|start| is_unit_label(start)).unwrap_or(label);
    }
    found
}

/// What the notes round a table say of a column's unit; what is sure comes first.
pub(super) fn in_notes(sheet: &Sheet, column: usize, want: &Want) -> Vec<Statement> {
    let mut all = Vec::new();
    for note in &sheet.notes {
        let found = in_note(note.uncommented(), &sheet.columns[column], want);
        all.extend(found.into_iter().map(|(unit, is_sure)| Statement { unit, line: note.number, is_sure }));
    }
    all.sort_by_key(|statement| !statement.is_sure);
    all
}

/// The line of a note such as `Values x 10` or `Scale factor: 0.1`, and its factor.
pub(super) fn scaling(sheet: &Sheet, column: usize, want: &Want) -> Option<(usize, String)> {
    sheet.notes.iter().find_map(|note| {
        let text: String = note.uncommented().chars().take(LONGEST).collect::<String>().to_lowercase();
        let keys = [
            "scale factor",
            "scaling factor",
            "scale_factor",
            "multiplied by",
            "divided by",
            "multiply by",
            "divide by",
        ];
        let keyed = keys
            .iter()
            .find_map(|key| text.split_once(key))
            .map(|(subject, rest)| (subject, rest.trim_matches([' ', ':', '=', ',', ';', '\t', '"', '.'])));
        let written = match keyed {
            Some((subject, rest)) => {
                let is_meant =
                    tokens(subject).next().is_none() || is_about(subject, &sheet.columns[column], want).is_some();
                Some(rest.to_owned()).filter(|rest| is_meant && number::loose(rest).is_some_and(|size| size != 1.0))?
            }
            None => {
                let factor = factor::split(&text, want)?.1;
                let subject = text.split(&factor.written).next()?.trim_end().trim_end_matches(['x', '×', '*']);
                let subject = subject.strip_suffix(" in").unwrap_or(subject);
                let is_statement = !text.trim_end_matches([',', ';', '\t']).contains([':', '=', ',', ';', '\t']);
                Some(factor.written)
                    .filter(|_| is_statement && is_about(subject, &sheet.columns[column], want) == Some(true))?
            }
        };
        Some((note.number, written))
    })
}
