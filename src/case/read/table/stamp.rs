//! A date, a time of day or both, as one cell writes them. What only the whole column can tell is left open.

use chrono::Month;

/// No stamp is longer, bytes.
const LONGEST: usize = 60;

/// Zones by name, with their hours ahead of UTC. Only a change within a file matters.
const ZONES: &[(&str, f64)] = &[
    ("z", 0.0),
    ("utc", 0.0),
    ("gmt", 0.0),
    ("wet", 0.0),
    ("west", 1.0),
    ("bst", 1.0),
    ("cet", 1.0),
    ("cest", 2.0),
    ("mez", 1.0),
    ("mesz", 2.0),
    ("eet", 2.0),
    ("eest", 3.0),
    ("est", -5.0),
    ("edt", -4.0),
    ("cst", -6.0),
    ("cdt", -5.0),
    ("mst", -7.0),
    ("mdt", -6.0),
    ("pst", -8.0),
    ("pdt", -7.0),
    ("jst", 9.0),
    ("aest", 10.0),
    ("aedt", 11.0),
    ("acst", 9.5),
    ("acdt", 10.5),
    ("nzst", 12.0),
    ("nzdt", 13.0),
    ("nst", -3.5),
    ("ndt", -2.5),
    ("ast", -4.0),
    ("adt", -3.0),
    ("akst", -9.0),
    ("akdt", -8.0),
    ("hst", -10.0),
];

/// The months in German, French, Spanish and Italian, as far as their short forms are not English.
const MONTHS: [&str; 12] = [
    "januar janv ene gen",
    "februar févr fév",
    "mär mrz märz mars",
    "avr abr",
    "mai mag",
    "juni juin giu",
    "juli juil lug",
    "août ago",
    "sept set",
    "okt oktober ott",
    "",
    "dez dezember déc dic",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Date {
    /// The year, the month and the day.
    Known([u32; 3]),
    /// Three numbers as written, none of which is a year of four digits in front.
    Open { fields: [u32; 3], is_dotted: bool },
    /// The month and the day, or those two the other way round, with no year.
    Yearless { fields: [u32; 2], is_known: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Clock {
    /// Seconds since midnight.
    Known(f64),
    /// Hours and minutes, or minutes and seconds: the value in the smaller unit.
    Open(f64),
    /// Seconds, in a form that counts days too.
    Elapsed(f64),
}

impl Clock {
    /// In seconds, where it is known to be a time of day.
    pub fn of_day(self) -> f64 {
        match self {
            Self::Known(seconds) | Self::Elapsed(seconds) => seconds,
            Self::Open(minutes) => 60.0 * minutes,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Stamp {
    pub date: Option<Date>,
    pub clock: Option<Clock>,
    /// Of its zone, s ahead of UTC.
    pub offset: f64,
}

fn digits(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// `20240325`, with up to three more pairs of digits for the time, after a `T`, a `:`, a space or nothing.
pub(super) fn parse_compact(cell: &str) -> Option<Stamp> {
    let (date, time) = cell.trim_end_matches('Z').split_at_checked(8)?;
    let (date, time) = (digits(date)?, time.strip_prefix(['T', ':', ' ', '_', '-']).unwrap_or(time));
    let [year, month, day] = [date / 10_000, date / 100 % 100, date % 100];
    let pair = |n: usize| if time.len() > 2 * n { digits(time.get(2 * n..2 * n + 2)?) } else { Some(0) };
    let [hour, minute, second] = [pair(0)?, pair(1)?, pair(2)?];
    let is_sound = (1800..2200).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day);
    let clock = (!time.is_empty()).then(|| Clock::Known(f64::from(3600 * hour + 60 * minute + second)));
    (is_sound && time.len() <= 6 && hour <= 24 && minute < 60 && second <= 60).then_some(Stamp {
        date: Some(Date::Known([year, month, day])),
        clock,
        offset: 0.0,
    })
}

/// `has_clock` says that a time follows, without which two numbers are no date.
fn parse_date(text: &str, has_clock: bool) -> Option<Date> {
    if text.len() == 8 && digits(text).is_some() {
        return parse_compact(text).filter(|_| has_clock)?.date;
    }
    let words = text.split([' ', ',', '.', '/', '-', '年', '月', '日']).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.skip_while(|word| word.parse::<chrono::Weekday>().is_ok()).take(4).collect();
    let month = |word: &str| {
        let foreign =
            || (1..).zip(MONTHS).find(|month| month.1.split(' ').any(|name| name == word)).map(|month| month.0);
        word.parse::<Month>().map(|month| month.number_from_month()).ok().or_else(foreign)
    };
    let short = |word: &str| digits(word).filter(|_| word.len() <= 2);
    let year = |word: &str| digits(word).filter(|_| [2, 4].contains(&word.len()));
    let is_numeric = !text.contains([' ', ',']) || text.contains(". ") || text.contains('年');
    match words[..] {
        [a, b, c] if a.len() == 4 && digits(a).is_some() => {
            Some(Date::Known([year(a)?, month(b).or(short(b).filter(|_| is_numeric))?, short(c)?]))
        }
        [a, b, c] if month(b).is_some() => Some(Date::Known([year(c)?, month(b)?, short(a)?])),
        [a, b, c] if month(a).is_some() => Some(Date::Known([year(c)?, month(a)?, short(b)?])),
        [a, b, c] if is_numeric => {
            Some(Date::Open { fields: [short(a)?, short(b)?, year(c)?], is_dotted: text.contains('.') })
        }
        [a, b] if month(b).is_some() => Some(Date::Yearless { fields: [month(b)?, short(a)?], is_known: true }),
        [a, b] if month(a).is_some() => Some(Date::Yearless { fields: [month(a)?, short(b)?], is_known: true }),
        [a, b] if has_clock && text.ends_with('.') => {
            Some(Date::Yearless { fields: [short(b)?, short(a)?], is_known: true })
        }
        [a, b] if has_clock && text.contains(['/', '-']) => {
            Some(Date::Yearless { fields: [short(a)?, short(b)?], is_known: false })
        }
        _ => None,
    }
}

/// A zone such as `Z`, `CET`, `+01:00` or `GMT-4`, in seconds ahead of UTC.
fn parse_zone(text: &str) -> Option<f64> {
    let (name, shift) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let named = if name.trim().is_empty() { 0.0 } else { ZONES.iter().find(|zone| zone.0 == name.trim())?.1 };
    let Some((sign, size)) = shift.split_at_checked(1) else { return Some(3600.0 * named) };
    let size = size.replace(':', "");
    let (size, per_hour) = (digits(&size).filter(|_| size.len() <= 4)?, if size.len() > 2 { 100 } else { 1 });
    let seconds = f64::from(3600 * (size / per_hour) + 60 * (size % per_hour));
    Some(3600.0 * named + if sign == "-" { -seconds } else { seconds })
}

/// The zone that a cell holds alone, in seconds ahead of UTC.
pub(super) fn zone(cell: &str) -> Option<f64> {
    // `-300` may be minutes.
    let is_clear = !cell.is_empty() && (cell.len() != 4 || cell.parse::<i32>().is_err());
    parse_zone(&cell.to_lowercase()).filter(|offset| is_clear && offset.abs() <= 14.0 * 3600.0)
}

/// 0 for a cell that holds `AM` alone, and 1 for `PM`.
pub(super) fn half(cell: &str) -> Option<u32> {
    let cell = cell.to_lowercase().replace(['.', ' ', '\u{a0}', '\u{202f}'], "");
    [["am", "vorm", "午前", "上午", "오전"], ["pm", "nachm", "午後", "下午", "오후"]]
        .iter()
        .position(|names| names.contains(&&*cell))
        .map(|half| half as u32)
}

/// Days, hours, minutes and seconds, as Keysight's loggers write them: `000:00:00:10.000` or `00:00:00:10:000`.
fn parse_elapsed(text: &str) -> Option<Clock> {
    let (days, rest) = text.split_once(':')?;
    let colons = rest.matches(':').count();
    let has_days = colons == 3 || colons == 2 && (days.len() == 3 || rest.contains(['.', ',']));
    let (time, _) = parse_clock(Some(rest).filter(|_| has_days)?)?;
    Some(Clock::Elapsed(86_400.0 * f64::from(digits(days)?) + time.of_day()))
}

/// A stamp with colons in its time, from one with a date and then `10.30`, `10.30.15` or `10h30`.
fn with_colons(cell: &str) -> Option<String> {
    let (date, time) = cell.rsplit_once(' ')?;
    let fields: Vec<&str> = time.split(['.', 'h']).collect();
    let is_time = (2..=3).contains(&fields.len())
        && digits(fields[0]).is_some_and(|hour| hour <= 24)
        && fields[1..].iter().all(|field| field.len() == 2 && digits(field).is_some());
    is_time.then(|| format!("{} {}", date.trim_end_matches(" klo").trim_end_matches(" kl."), fields.join(":")))
}

/// A time, and the offset of its zone.
fn parse_clock(text: &str) -> Option<(Clock, f64)> {
    let (time, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len()));
    let rest = rest.trim().replace('.', "").replace("a m", "am").replace("p m", "pm");
    // Between spaces, `a. m.` joins its time a word at a time.
    let rest = if ["a", "p"].contains(&&*rest) { rest + "m" } else { rest };
    let half = ["am", "pm"].into_iter().position(|half| rest.starts_with(half));
    let offset = parse_zone(if half.is_some() { &rest[2..] } else { &rest })?;
    let sixtieths = |field: &str| {
        let value = field.replace(',', ".").parse::<f64>().ok()?;
        (field.starts_with(|c: char| c.is_ascii_digit()) && value <= 60.0).then_some(value)
    };
    let mut fields = time.split(':');
    let (first, second, third) = (digits(fields.next()?)?, fields.next()?, fields.next().map(sixtieths));
    // Some loggers write milliseconds as a fourth field.
    let thousandths = fields.next().map_or(Some(0), |field| digits(field).filter(|_| field.len() == 3))?;
    let hours = match half {
        Some(half) if first <= 12 => first % 12 + 12 * half as u32,
        Some(_) => return None,
        None => first,
    };
    let minutes = 60.0 * f64::from(hours) + sixtieths(second)?;
    let clock = match third {
        Some(seconds) => Clock::Known(60.0 * minutes + seconds? + f64::from(thousandths) / 1e3),
        None if half.is_some() || !rest.is_empty() => Clock::Known(60.0 * minutes),
        None => Clock::Open(minutes),
    };
    fields.next().is_none().then_some((clock, offset))
}

pub(super) fn parse(cell: &str) -> Option<Stamp> {
    if cell.len() > LONGEST || !cell.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    if cell.as_bytes().get(8).is_some_and(|mark| b"T: _-".contains(mark))
        && let Some(stamp) = parse_compact(cell).filter(|stamp| stamp.clock.is_some())
    {
        return Some(stamp);
    }
    let cell = cell.to_lowercase().replace(['\u{a0}', '\u{202f}'], " ");
    if let Some(clock) = parse_elapsed(&cell) {
        return Some(Stamp { clock: Some(clock), ..Stamp::default() });
    }
    let cell = with_colons(&cell).unwrap_or(cell);
    let Some(colon) = cell.find(':') else {
        return Some(Stamp { date: Some(parse_date(&cell, false)?), ..Stamp::default() });
    };
    let before = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (clock, offset) = parse_clock(&cell[before.len()..])?;
    if before.is_empty() {
        return Some(Stamp { date: None, clock: Some(clock), offset });
    }
    let before = before.strip_suffix('t').unwrap_or(before).trim_end_matches([' ', ',', '_', '-']);
    // As pandas and Python write a duration.
    let days = before.strip_suffix(" days").or(before.strip_suffix(" day")).and_then(digits);
    Some(match (days, clock) {
        (Some(days), Clock::Known(time)) => {
            Stamp { date: None, clock: Some(Clock::Elapsed(86_400.0 * f64::from(days) + time)), offset }
        }
        _ => Stamp { date: Some(parse_date(before, true)?), clock: Some(clock), offset },
    })
}
