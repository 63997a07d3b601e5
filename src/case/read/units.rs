//! Reading a number with a unit, such as `"80.16 kJ/kg"`, as an SI value.
//!
//! Everything after a `/` is in the denominator, so `W/m/K`, `W/(m K)` and `W/m K` agree. Where letters
//! can be read in two ways (`W/mK`), the reading with the expected dimension wins.

/// Powers of metre, kilogram, second, kelvin and mole.
pub(crate) type Dimension = [i32; 5];

const NONE: Dimension = [0; 5];
const LENGTH: Dimension = [1, 0, 0, 0, 0];
const MASS: Dimension = [0, 1, 0, 0, 0];
const TIME: Dimension = [0, 0, 1, 0, 0];
const TEMPERATURE: Dimension = [0, 0, 0, 1, 0];
const ENERGY: Dimension = [2, 1, -2, 0, 0];
const PRESSURE: Dimension = [-1, 1, -2, 0, 0];

/// Symbols that take a prefix.
const METRIC: &[(&str, f64, Dimension)] = &[
    ("m", 1.0, LENGTH),
    ("g", 1e-3, MASS),
    ("s", 1.0, TIME),
    ("K", 1.0, TEMPERATURE),
    ("J", 1.0, ENERGY),
    ("W", 1.0, [2, 1, -3, 0, 0]),
    ("N", 1.0, [1, 1, -2, 0, 0]),
    ("Pa", 1.0, PRESSURE),
    ("bar", 1e5, PRESSURE),
    ("P", 0.1, [-1, 1, -1, 0, 0]),
    ("cal", 4.184, ENERGY),
    ("Wh", 3600.0, ENERGY),
    ("L", 1e-3, [3, 0, 0, 0, 0]),
    ("l", 1e-3, [3, 0, 0, 0, 0]),
    ("Hz", 1.0, [0, 0, -1, 0, 0]),
    ("mol", 1.0, [0, 0, 0, 0, 1]),
];

const PREFIXES: &[(&str, f64)] = &[
    ("", 1.0),
    ("k", 1e3),
    ("c", 1e-2),
    ("m", 1e-3),
    ("µ", 1e-6),
    ("μ", 1e-6),
    ("u", 1e-6),
    ("n", 1e-9),
    ("d", 0.1),
    ("M", 1e6),
    ("G", 1e9),
];

const CELSIUS: &[&str] = &["degC", "°C", "C", "℃", "oC", "celsius", "Celsius", "centigrade"];
const FAHRENHEIT: &[&str] = &["degF", "°F", "F", "℉", "oF", "fahrenheit", "Fahrenheit"];

/// Of 365.25 days, s.
const YEAR: f64 = 31_557_600.0;

/// Units that take none, each with its spellings.
const PLAIN: &[(&[&str], f64, Dimension)] = &[
    (&["usec", "µsec", "microsecond", "microseconds"], 1e-6, TIME),
    (&["msec", "millis", "millisecond", "milliseconds"], 1e-3, TIME),
    (&["sec", "secs", "second", "seconds", "sek", "sekunden"], 1.0, TIME),
    (&["min", "mins", "minute", "minutes", "minuten"], 60.0, TIME),
    (&["h", "hr", "hrs", "hour", "hours", "stunden"], 3600.0, TIME),
    (&["d", "day", "days", "tage"], 86_400.0, TIME),
    (&["wk", "week", "weeks"], 604_800.0, TIME),
    (&["a", "yr", "yrs", "year", "years"], YEAR, TIME),
    (&["ka", "ky", "kyr", "kyrs"], 1e3 * YEAR, TIME),
    (&["Ma", "My", "Myr", "Myrs"], 1e6 * YEAR, TIME),
    (&["Ga", "Gyr", "Gyrs"], 1e9 * YEAR, TIME),
    (&["metre", "metres", "meter", "meters"], 1.0, LENGTH),
    (&["centimetre", "centimetres", "centimeter", "centimeters"], 1e-2, LENGTH),
    (&["millimetre", "millimetres", "millimeter", "millimeters"], 1e-3, LENGTH),
    (&["in", "inch", "inches"], 0.0254, LENGTH),
    (&["ft", "foot", "feet"], 0.3048, LENGTH),
    (&["micron", "microns"], 1e-6, LENGTH),
    (&["watt", "watts"], 1.0, [2, 1, -3, 0, 0]),
    (&["mole"], 1.0, [0, 0, 0, 0, 1]),
    (&["cc"], 1e-6, [3, 0, 0, 0, 0]),
    (&["lb"], 0.453_592_37, MASS),
    (&["Btu", "BTU"], 1_055.055_852_62, ENERGY),
    (&["atm"], 101_325.0, PRESSURE),
    (&["kelvin", "Kelvin", "°K", "degK", "\u{212A}"], 1.0, TEMPERATURE),
    (CELSIUS, 1.0, TEMPERATURE),
    (FAHRENHEIT, 5.0 / 9.0, TEMPERATURE),
    (&["%", "wt%", "percent"], 0.01, NONE),
    (&["ppm"], 1e-6, NONE),
];

/// Why a text is not a quantity of the kind expected.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum UnitError {
    NoNumber,
    Comma,
    Unknown(String),
    WrongDimension(String),
}

/// A size in SI units, and its dimension.
type Reading = (f64, Dimension);

fn raised((scale, dimension): Reading, power: i32) -> Reading {
    (scale.powi(power), dimension.map(|exponent| exponent * power))
}

fn product(a: Reading, b: Reading) -> Reading {
    (a.0 * b.0, std::array::from_fn(|base| a.1[base] + b.1[base]))
}

fn symbol(word: &str) -> Option<Reading> {
    let plain = PLAIN.iter().find(|unit| unit.0.contains(&word)).map(|unit| (unit.1, unit.2));
    plain.or_else(|| {
        PREFIXES.iter().find_map(|(prefix, factor)| {
            let rest = word.strip_prefix(prefix)?;
            METRIC.iter().find(|unit| unit.0 == rest).map(|unit| (factor * unit.1, unit.2))
        })
    })
}

/// Every way to read a run of letters as one symbol or two, with `power` on the last.
fn readings(word: &str, power: i32) -> Vec<Reading> {
    let pairs = word
        .char_indices()
        .skip(1)
        // Or `ha` and `ma` would be units.
        .filter(|&(at, _)| &word[..at] != "a" && &word[at..] != "a")
        .filter_map(|(at, _)| Some(product(symbol(&word[..at])?, raised(symbol(&word[at..])?, power))));
    symbol(word).map(|reading| raised(reading, power)).into_iter().chain(pairs).collect()
}

/// Splits the longest number off the front of a text.
fn leading_number(text: &str) -> Option<(f64, &str)> {
    let longest = text.find(|c: char| !matches!(c, '0'..='9' | '.' | 'e' | 'E' | '+' | '-')).unwrap_or(text.len());
    (1..=longest).rev().find_map(|end| Some((text[..end].parse().ok()?, &text[end..])))
}

/// Rewrites the ways people type signs, powers and degrees into one.
fn normalise(text: &str) -> String {
    let plain = text.chars().map(|c| match c {
        '−' | '–' | '⁻' => '-',
        'º' | '˚' => '°',
        _ if c.is_whitespace() => ' ',
        _ => "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|digit| digit.0 == c).map_or(c, |digit| digit.1),
    });
    let spellings = [
        ("**", "^"),
        ("° ", "°"),
        (" per ", "/"),
        ("wt.%", "wt%"),
        ("wt %", "wt%"),
        ("wt. %", "wt%"),
        ("mass%", "wt%"),
    ];
    let text = spellings.iter().fold(
        plain.collect(),
        |text: String, (from, to)| if text.contains(from) { text.replace(from, to) } else { text },
    );
    with_degrees_joined(&text).unwrap_or(text)
}

/// A text in which `deg. C`, `degrees Celsius` or the like has become `°C`, if it has one.
fn with_degrees_joined(text: &str) -> Option<String> {
    let lower = text.to_ascii_lowercase();
    let (at, word) = ["degrees", "degree", "degrés", "deg", "graden", "grados", "grad", "°"]
        .into_iter()
        .find_map(|word| Some((lower.find(word)?, word)))?;
    let rest = lower[at + word.len()..].trim_start_matches([' ', '.', '_', '-']);
    let scale = ["celsius", "centigrade", "fahrenheit", "kelvin", "c", "f", "k"]
        .into_iter()
        .find(|scale| rest.starts_with(scale))?;
    Some(format!("{}°{}{}", &text[..at], scale[..1].to_uppercase(), &text[text.len() - rest.len() + scale.len()..]))
}

/// The SI unit of a dimension, as engineers write it.
pub(crate) fn si_name(dimension: Dimension) -> &'static str {
    let names = [
        "s", "m", "K", "m/s", "W", "W/m2", "W/m3", "W/(m2 K)", "W/(m K)", "J/(kg K)", "J/kg", "J", "kg", "kg/m3", "m3",
        "Pa s", "Pa",
    ];
    names.into_iter().find(|name| scale_of(name, dimension).is_ok()).unwrap_or_default()
}

/// The size in SI units of a unit that must have the `expected` dimension.
fn scale_of(unit: &str, expected: Dimension) -> Result<f64, UnitError> {
    let unknown = || UnitError::Unknown(unit.to_owned());
    let is_letter = |c: char| c.is_alphabetic() || "°%℃℉".contains(c);
    let (mut candidates, mut sign, mut rest) = (vec![(1.0, NONE)], 1, unit);
    while let Some(next) = rest.chars().next() {
        let factor;
        if is_letter(next) {
            let (word, after) = rest.split_at(rest.find(|c| !is_letter(c)).unwrap_or(rest.len()));
            let after = after.strip_prefix('^').unwrap_or(after);
            let digits = usize::from(after.starts_with('-') && after[1..].starts_with(|c: char| c.is_ascii_digit()));
            let digits = digits + usize::from(after[digits..].starts_with(|c: char| c.is_ascii_digit()));
            (factor, rest) = (readings(word, after[..digits].parse().unwrap_or(1)), &after[digits..]);
            if factor.is_empty() {
                return Err(UnitError::Unknown(word.to_owned()));
            }
        } else if next.is_ascii_digit() {
            // The 1 of `1/K`, or the 100 of `cc/100 g`; any other number is a slip.
            let (digits, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
            if !(digits == "1" && after.trim_start().starts_with('/') || digits == "100" && sign < 0) {
                return Err(unknown());
            }
            (factor, rest) = (vec![(digits.parse().map_err(|_| unknown())?, NONE)], after);
        } else if "/ ()*·⋅.×-".contains(next) {
            sign = if next == '/' { -1 } else { sign };
            rest = &rest[next.len_utf8()..];
            continue;
        } else {
            return Err(unknown());
        }
        candidates = candidates
            .iter()
            .flat_map(|&so_far| factor.iter().map(move |&next| product(so_far, raised(next, sign))))
            .take(64)
            .collect();
    }
    let found = candidates.into_iter().find(|reading| reading.1 == expected);
    found.map(|reading| reading.0).ok_or_else(|| UnitError::WrongDimension(unit.to_owned()))
}

/// Converts numbers in one unit to SI.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conversion {
    scale: f64,
    offset: f64,
}

impl Conversion {
    /// `absolute` says that a temperature is meant, not a difference of two, so that °C has an offset.
    /// No unit at all means SI.
    pub fn new(unit: &str, expected: Dimension, absolute: bool) -> Result<Self, UnitError> {
        let unit = normalise(unit);
        let unit = unit.trim();
        if unit.is_empty() {
            return Ok(Self { scale: 1.0, offset: 0.0 });
        }
        let scale = scale_of(unit, expected)?;
        let bare = unit.trim_matches(|c| " ().".contains(c));
        let offset = match absolute {
            true if CELSIUS.contains(&bare) => 273.15,
            true if FAHRENHEIT.contains(&bare) => 459.67 * 5.0 / 9.0,
            _ => 0.0,
        };
        Ok(Self { scale, offset })
    }

    /// For numbers that count in multiples of the unit.
    pub fn times(self, size: f64) -> Self {
        Self { scale: size * self.scale, ..self }
    }

    /// Rounded to 14 digits, so that `29.78 degC` and `302.93 K` are the very same temperature.
    pub fn apply(self, number: f64) -> f64 {
        if (self.scale, self.offset) == (1.0, 0.0) {
            return number;
        }
        format!("{:.13e}", number * self.scale + self.offset).parse().unwrap_or(f64::NAN)
    }
}

/// The SI value of a number followed by a unit; see [`Conversion::new`].
pub(crate) fn parse(text: &str, expected: Dimension, absolute: bool) -> Result<f64, UnitError> {
    if text.len() > 200 {
        return Err(UnitError::NoNumber);
    }
    let text = text.trim().replace(['−', '–'], "-");
    let (number, unit) = leading_number(&text).ok_or(UnitError::NoNumber)?;
    if unit.starts_with(',') {
        return Err(UnitError::Comma);
    }
    Ok(Conversion::new(unit, expected, absolute)?.apply(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONDUCTIVITY: Dimension = [1, 1, -3, -1, 0];

    #[test]
    fn units_read_as_people_type_them() {
        for (texts, dimension, value) in [
            (
                &["38°C", "38 degC", "38 ° C", "100.4 degF", "311.15 K", "311.15", "38 C", "38\u{a0}ºC"][..],
                TEMPERATURE,
                311.15,
            ),
            (
                &["32 W/m/K", "32 W/(m K)", "32 W/mK", "32 W m-1 K-1", "32 W·m⁻¹·K⁻¹", "0.32 W/(cm*degC)", "32 W/m-K"],
                CONDUCTIVITY,
                32.0,
            ),
            (
                &["1.81 mPa·s", "1.81 cP", "1.81e-3 Pa s", "1.81e-3 kg/(m s)", "1.81 mPas", "1.81e-3 Pa.s"],
                [-1, 1, -1, 0, 0],
                1.81e-3,
            ),
            (&["6.093 g/cm³", "6093 kg/m^3", "6093 kg m**-3", "6.093 kg/L"], [-3, 1, 0, 0, 0], 6093.0),
            (&["100 µm", "100um", "0.1 mm", "1e-2cm"], LENGTH, 1e-4),
            (&["1.2e-4 1/K", "1.2e-4 /K", "1.2e-4 K^-1", "120 ppm/degC"], [0, 0, 0, -1, 0], 1.2e-4),
            (&["19 min", "1140 s", "1140000 ms"], TIME, 1140.0),
            (
                &["0.01 Myr", "10 kyr", "10 ka", "1e4 yr", "1e4 a", "1e-5 Gyr", "10000 years"],
                TIME,
                1e4 * 365.25 * 86_400.0,
            ),
            (
                &["38 deg. C", "38 degrees Celsius", "38 Deg C", "38 DEGC", "38 deg_C", "100.4 degrees F"],
                TEMPERATURE,
                311.15,
            ),
            (&["4.5 wt%", "4.5%", "45000 ppm"], NONE, 0.045),
        ] {
            texts.iter().for_each(|text| assert_eq!(parse(text, dimension, true), Ok(value), "{text}"));
        }
        assert_eq!(parse("5 degC", TEMPERATURE, false), Ok(5.0));
        assert_eq!(parse("−10 °C", TEMPERATURE, true), Ok(263.15));
    }

    #[test]
    fn slips_are_refused() {
        assert_eq!(parse("8,89 cm", LENGTH, false), Err(UnitError::Comma));
        assert_eq!(parse("3 kg", LENGTH, false), Err(UnitError::WrongDimension("kg".into())));
        assert_eq!(parse("3 furlong", LENGTH, false), Err(UnitError::Unknown("furlong".into())));
        for text in ["", "cm", "NaN m", "1 000 m", "1.2.3 m", "2 x 3 m", "1-2 m"] {
            assert!(parse(text, LENGTH, false).is_err(), "{text}");
        }
    }
}
