//! A number in a cell, with either decimal mark.

use crate::case::read::units::{Conversion, UnitError};

/// What may stand between groups of three digits, besides a point or a comma.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// No number or unit is longer, bytes.
const LONGEST: usize = 400;

/// Whether it is a number as programs write them, with a decimal point if any.
pub(super) fn is_plain(cell: &str) -> bool {
    cell.ends_with(|c: char| c.is_ascii_digit()) && cell.parse::<f64>().is_ok()
}

/// Whether it is a unit, of any dimension.
pub(super) fn is_unit(text: &str) -> bool {
    text.len() <= LONGEST
        && !text.contains([',', ';', '\t', '|'])
        && text.starts_with(|c: char| c.is_alphabetic() || "°%℃℉˚".contains(c))
        && matches!(Conversion::new(text, [0; 5], false), Ok(_) | Err(UnitError::WrongDimension(_)))
}

/// A cell's number as written, and what follows it.
pub(super) fn split(cell: &str) -> Option<(&str, &str)> {
    if is_plain(cell) {
        return Some((cell, ""));
    }
    let mut end = 0;
    for (at, c) in cell.char_indices().take(LONGEST) {
        let (before, after) = (&cell[..at], &cell[at + c.len_utf8()..]);
        let digits_after = || after.len() - after.trim_start_matches(|c: char| c.is_ascii_digit()).len();
        let belongs = match c {
            '0'..='9' | '.' | ',' => true,
            '+' | '-' | '−' => at == 0 || before.ends_with(['e', 'E', 'D']),
            'e' | 'E' => at > 0 && after.trim_start_matches(['+', '-', '−']).starts_with(|c: char| c.is_ascii_digit()),
            // Some loggers set the sign apart.
            ' ' if ["+", "-"].contains(&before) => after.starts_with(|c: char| c.is_ascii_digit()),
            // Fortran's exponent.
            'D' => at > 0 && after.starts_with(['+', '-']),
            _ => GROUP_MARKS.contains(&c) && before.ends_with(|c: char| c.is_ascii_digit()) && digits_after() == 3,
        };
        if !belongs {
            break;
        }
        end = at + c.len_utf8();
    }
    let number = &cell[..end];
    (end > 0 && ['.', ','].into_iter().any(|mark| read(number, mark).is_some())).then(|| (number, cell[end..].trim()))
}

/// The value of a number whose decimal mark is known. The other mark may only separate thousands.
pub(super) fn read(number: &str, decimal_mark: char) -> Option<f64> {
    if decimal_mark == '.'
        && let Ok(value) = number.parse()
    {
        return Some(value);
    }
    let is_group_mark = |c: char| c != decimal_mark && (c == '.' || c == ',' || GROUP_MARKS.contains(&c));
    let (whole, rest) = number.split_at(number.find([decimal_mark, 'e', 'E', 'D']).unwrap_or(number.len()));
    let groups: Vec<&str> = whole.trim_start_matches(['+', '-', '−', ' ']).split(is_group_mark).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let plain = whole.replace(is_group_mark, "") + &rest.replace(decimal_mark, ".").replace('D', "e");
    plain.replace('−', "-").parse().ok().filter(|_| (groups.len() == 1 || is_grouped) && !rest.contains(is_group_mark))
}

/// The value of a number that has no marks between thousands, such as a part of a date.
pub(super) fn loose(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}
