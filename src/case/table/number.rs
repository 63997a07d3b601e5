//! A number in a cell, with either decimal mark.

use crate::case::units::{Conversion, UnitError};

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

/// What a file's numbers show of its decimal mark. Each is the first such number, with its line.
#[derive(Default)]
pub(super) struct Marks {
    needs_comma: Option<(usize, String)>,
    needs_point: Option<(usize, String)>,
    has_comma: Option<(usize, String)>,
    has_point: bool,
}

impl Marks {
    pub fn see(&mut self, line: usize, cell: &str) {
        let has_comma = cell.contains(',');
        if !has_comma && (self.needs_point.is_some() || !cell.contains('.')) {
            return;
        }
        let Some((number, _)) = split(cell) else { return };
        self.has_point |= number.contains('.');
        let seen = || (line, number.to_owned());
        if self.needs_comma.is_none() && read(number, '.').is_none() {
            self.needs_comma = Some(seen());
        }
        if self.needs_point.is_none() && read(number, ',').is_none() {
            self.needs_point = Some(seen());
        }
        if has_comma {
            self.has_comma.get_or_insert_with(seen);
        }
    }

    /// The decimal mark; or a line, its problem and the remedy.
    pub fn decide(&self, separator: char) -> Result<char, (usize, String, &'static str)> {
        match (&self.needs_comma, &self.needs_point, &self.has_comma) {
            (Some((line, comma)), Some((_, point)), _) => Err((
                *line,
                format!("`{comma}` has a decimal comma, but `{point}` a decimal point"),
                "use one decimal mark throughout",
            )),
            (Some(_), None, _) => Ok(','),
            (None, None, Some(_)) if separator == ';' && !self.has_point => Ok(','),
            (None, None, Some((line, number))) => Err((
                *line,
                format!("the comma in `{number}` could mark decimals or thousands"),
                "save the numbers with decimal points and no separator for thousands",
            )),
            _ => Ok('.'),
        }
    }
}
