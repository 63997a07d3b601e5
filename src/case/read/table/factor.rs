//! A power of ten in a heading, as in `q (10^3 W/m2)`, `μ·10⁶` or `tenths of degrees C`.

use super::heading::fitting;
use super::meaning::{Meaning, Says};
use super::request::Want;

const TIMES: [char; 5] = ['*', '×', '·', '⋅', '∙'];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";

/// How each begins, how much of that is the factor, and its size.
const WORDS: &[(&str, usize, f64)] = &[
    ("tenths", 6, 0.1),
    ("tenth of", 5, 0.1),
    ("zehntel", 7, 0.1),
    ("hundredths", 10, 0.01),
    ("hundertstel", 11, 0.01),
    ("thousandths", 11, 1e-3),
    ("hundreds", 8, 1e2),
    ("thousands", 9, 1e3),
    ("millions", 8, 1e6),
    ("decideg", 4, 0.1),
    ("centideg", 5, 0.01),
    ("millideg", 5, 1e-3),
    ("deci-", 5, 0.1),
    ("centi-", 6, 0.01),
    ("milli-deg", 6, 1e-3),
    ("m°", 1, 1e-3),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    /// `10^3`, `10³` or `1e3`.
    Power,
    /// `tenths`.
    Word,
    /// `0.1`, `1/10` or `1000`, which may as well be a depth or a resolution.
    Plain,
    /// A power that has lost its superscript or its base: `10-3`, `103`, `E-3`.
    Garbled,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Factor {
    pub written: String,
    /// Its value as written.
    pub value: f64,
    /// What the numbers must be multiplied by, if that is certain.
    pub size: Option<f64>,
    /// Whether it would be a resolution, if the numbers have decimals.
    pub needs_whole: bool,
}

/// The length of the exponent at the start of a text, and ten to that power.
fn exponent(text: &str) -> Option<(usize, f64)> {
    let inner = text.trim_start_matches(['(', '{']);
    let (mut end, mut plain) = (0, String::new());
    for c in inner.chars().take(3) {
        let raised = SUPERSCRIPTS.chars().zip("0123456789-+".chars()).find(|pair| pair.0 == c);
        match raised.map_or(c, |pair| pair.1) {
            digit @ '0'..='9' => plain.push(digit),
            '-' | '−' | '–' if end == 0 => plain.push('-'),
            '+' if end == 0 => {}
            _ => break,
        }
        end += c.len_utf8();
    }
    let closing = usize::from(inner.len() < text.len() && inner[end..].starts_with([')', '}']));
    Some((text.len() - inner.len() + end + closing, format!("1e{plain}").parse().ok()?))
}

/// The length, value and form of the power of ten at the start of a text.
fn power_at(text: &str) -> Option<(usize, f64, Form)> {
    let starts = |start: &str| text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start));
    if let Some(&(_, length, size)) = WORDS.iter().find(|word| starts(word.0)) {
        let links = [" of a ", " of ", "_of_"].into_iter().find(|link| text[length..].starts_with(link));
        return Some((length + links.map_or(0, str::len), size, Form::Word));
    }
    let is_raised = text.strip_prefix("10").is_some_and(|rest| rest.starts_with(|c| SUPERSCRIPTS.contains(c)));
    let bases = [("10^", true), ("10**", true), ("1e", true), ("1.0e", true), ("10e", false), ("e", false)];
    let is_signed = ["10-", "10−", "10–"].into_iter().any(starts);
    let bare = (is_raised || is_signed).then_some(("10", is_raised));
    if let Some((base, is_sound)) = bases.into_iter().find(|base| starts(base.0)).or(bare) {
        let (length, value) = exponent(&text[base.len()..]).filter(|power| base != "e" || power.0 > 1)?;
        return Some((base.len() + length, value, if is_sound { Form::Power } else { Form::Garbled }));
    }
    let start = if starts("1/1") { 2 } else { 0 };
    let run = text[start..].split(|c: char| !c.is_ascii_digit() && c != '.' && c != ',').next()?;
    let run = run.trim_end_matches(['.', ',']);
    let value: f64 = if run.starts_with('0') { run.replace(',', ".") } else { run.replace(',', "") }.parse().ok()?;
    if run.trim_matches(['0', '.', ',']) == "1" && value != 1.0 && run.starts_with(['0', '1']) {
        Some((start + run.len(), if start > 0 { value.recip() } else { value }, Form::Plain))
    } else {
        (run.len() == 3 && (102.0..=109.0).contains(&value)).then(|| (3, 10_f64.powf(value - 100.0), Form::Garbled))
    }
}

/// A text as far as the bracket that closes round it, or a comma.
fn within_bracket(text: &str) -> &str {
    let mut depth = 0;
    let ends = |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth < 0 || c == ',' || c == ';'
    };
    &text[..text.find(ends).unwrap_or(text.len())]
}

/// What stands before a sign of multiplication at the end of a text. The `x` of `Flux10` or `5x10` is none.
fn multiplied(text: &str, form: Form) -> Option<&str> {
    let is_sign = |name: &&str| {
        let is_capital = text.ends_with('X') && name.ends_with(char::is_lowercase);
        is_capital || !name.ends_with(char::is_alphanumeric) || form == Form::Power && !text.ends_with("lux")
    };
    text.strip_suffix(TIMES).or(text.strip_suffix(['x', 'X']).filter(is_sign))
}

/// The factor at a place in a heading, and the heading without it.
fn split_at(text: &str, at: usize, want: &Want) -> Option<(String, Factor)> {
    let (length, value, form) = power_at(&text[at..])?;
    let (before, after) = (text[..at].trim_end(), text[at + length..].trim_start_matches([' ', '_']));
    let name = multiplied(before, form);
    let unit = within_bracket(after).trim_start_matches(TIMES).trim();
    let precedes_unit = fitting(unit, want.dimension).is_some();
    // `1000k`, but not `10cm` or `100 T`, which may be places.
    let is_coefficient =
        at == 0 && value >= 1e3 && want.meaning.is_some_and(|meaning| meaning.in_name(after) == Says::Symbol);
    let is_inside = text[..at].ends_with(|c: char| c.is_alphanumeric() || ".±".contains(c)) && name.is_none()
        || form != Form::Word
            && text[at + length..].starts_with(char::is_alphanumeric)
            && !precedes_unit
            && !is_coefficient;
    if is_inside || want.is_phase_fraction() && value == 100.0 {
        return None;
    }
    let opens = before.is_empty() || before.ends_with(['(', '[', '{', ',', '/']) || before.ends_with("in");
    let opens = opens && !before.trim_end_matches('/').ends_with(|c: char| c.is_ascii_digit());
    let is_last = unit.is_empty() || unit.starts_with(['(', '[']);
    let is_operand = name.is_some() || opens && before.ends_with('/');
    // `T_x10 (°C)` is a thermocouple at x = 10.
    let is_place = before.ends_with("_x") && !after.is_empty();
    let ends_in_unit = || unit.rsplit(' ').next().is_some_and(|word| fitting(word, want.dimension).is_some());
    let is_factor = match form {
        Form::Power | Form::Word => true,
        _ if is_operand && !is_place && (is_last || precedes_unit) => form == Form::Plain || !before.ends_with('/'),
        Form::Plain if value < 1.0 => precedes_unit || opens && ends_in_unit(),
        Form::Plain => opens && precedes_unit || at == 0 && after.starts_with(TIMES) || is_coefficient,
        Form::Garbled => opens && precedes_unit && value < 1.0,
    };
    // Handbooks head a small property `μ·10⁶` and list it multiplied. Elsewhere writers mean either way.
    let names_small_property = |name: &str| {
        let is_small = |meaning: &Meaning| matches!(meaning, Meaning::Viscosity | Meaning::Conductivity);
        want.meaning.filter(is_small).is_some_and(|meaning| meaning.in_name(&name.to_lowercase()) != Says::Nothing)
    };
    let is_handbook = form == Form::Power && value > 1.0 && (!precedes_unit || is_last);
    let size = match name {
        Some(name) => {
            (is_handbook && !name.contains(['(', '[', '/']) && names_small_property(name)).then(|| value.recip())
        }
        None if at == 0 && is_handbook && names_small_property(after) => Some(value.recip()),
        None => {
            let is_prefix = form == Form::Word || opens && (form == Form::Power || form == Form::Plain && value < 1.0);
            (is_prefix && precedes_unit).then_some(value)
        }
    };
    let kept = name.unwrap_or(if precedes_unit { &text[..at] } else { before.trim_end_matches('/') });
    let gap = if kept.ends_with(['(', '[', '{', '/', ' ', '_']) { "" } else { " " };
    let rest = format!("{kept}{gap}{}", after.trim_start_matches(TIMES)).trim().to_owned();
    let written = text[at..at + length].trim().to_owned();
    is_factor.then_some((rest, Factor { written, value, size, needs_whole: form == Form::Plain }))
}

/// A heading without its factor, and that.
pub(super) fn split(text: &str, want: &Want) -> Option<(String, Factor)> {
    text.char_indices().find_map(|(at, _)| split_at(text, at, want))
}

/// The number in front of a unit that a case gives, such as `"0.1 degC"`, and the unit.
pub(super) fn leading(unit: &str) -> (f64, &str) {
    let (first, rest) = unit.trim().split_once(' ').unwrap_or((unit.trim(), ""));
    let power = power_at(first).filter(|power| power.0 == first.len() && power.2 == Form::Power).map(|power| power.1);
    let size = first.parse().ok().or(power).filter(|size: &f64| size.is_normal() && !rest.starts_with('/'));
    size.map_or((1.0, unit), |size| (size, rest))
}
