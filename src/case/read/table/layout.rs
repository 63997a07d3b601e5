//! Files whose columns are not named in a row above them, or that hold rows which are not data.

use super::line::Line;
use super::number;
use crate::case::read::files::OWN_TABLE;

/// The fields of an EnergyPlus weather record, as far as the wind. Radiation is the sum over an hour, in W h/m².
const EPW_NAMES: [&str; 22] = [
    "Year",
    "Month",
    "Day",
    "Hour",
    "Minute",
    "Flags",
    "Dry-bulb (degC)",
    "Dew-point (degC)",
    "Relative humidity (%)",
    "Pressure (Pa)",
    "Extraterrestrial horizontal (W/m2)",
    "Extraterrestrial normal (W/m2)",
    "Infrared (W/m2)",
    "Global horizontal (W/m2)",
    "Direct normal (W/m2)",
    "Diffuse horizontal (W/m2)",
    "Global illuminance",
    "Direct illuminance",
    "Diffuse illuminance",
    "Zenith luminance",
    "Wind direction",
    "Wind speed (m/s)",
];

/// What is known of a file from the program that wrote it.
#[derive(Clone, Default)]
pub(super) struct Layout {
    /// Those of the columns, if they are not in a header.
    pub names: Option<Vec<String>>,
    /// In an EPW or TMY3 weather file, the records in an hour. Each stands at the end of its interval.
    pub records_an_hour: Option<u32>,
    /// The name of a column that is not the one meant, though it looks it.
    pub aside: Option<&'static str>,
    /// Whether meltfront wrote it, from values that it had checked.
    pub is_own: bool,
}

impl Layout {
    /// Whether a number stands for a missing value.
    pub fn marks_gap(&self, column: usize, value: f64) -> bool {
        let of_epw = match column {
            6 | 7 => 99.9,
            8 | 20 | 21 => 999.0,
            10..=15 => 9999.0,
            _ => 999_999.0,
        };
        [-999.0, -999.9, -999.99, -9900.0, -9999.0, -9999.9, -99999.0].contains(&value) && !self.is_own
            || self.records_an_hour.is_some() && self.names.is_some() && value >= of_epw
    }
}

/// What follows a keyword at the start of a line.
fn after<'a>(line: &Line<'a>, keyword: &str) -> Option<&'a str> {
    let (start, rest) = line.text.trim_start().trim_start_matches('"').split_at_checked(keyword.len())?;
    let is_whole = !rest.starts_with(char::is_alphanumeric);
    (start.eq_ignore_ascii_case(keyword) && is_whole).then(|| rest.trim_matches([' ', '\t', ',', ';', '"']))
}

fn energy_plus(lines: &mut Vec<Line>) -> Option<Layout> {
    let location = lines.iter().take(10).position(|line| after(line, "LOCATION").is_some())?;
    let (last, periods) =
        lines.iter().enumerate().take(location + 20).find_map(|(n, line)| Some((n, after(line, "DATA PERIODS")?)))?;
    let records = periods.split([',', ';', '\t']).nth(1).and_then(|count| count.trim_matches([' ', '"']).parse().ok());
    lines.drain(..=last);
    Some(Layout {
        names: Some(EPW_NAMES.map(str::to_owned).into()),
        records_an_hour: records.filter(|&count| count > 0).or(Some(1)),
        ..Layout::default()
    })
}

fn tmy3(lines: &[Line]) -> Option<Layout> {
    let is_header = |line: &Line| {
        let names = after(line, "Date (MM/DD/YYYY)").unwrap_or_default().to_lowercase();
        names.starts_with("time (hh:mm)") && ["dry-bulb (c)", "ghi (w/m^2)"].iter().any(|name| names.contains(name))
    };
    lines.iter().take(10).any(is_header).then(|| Layout { records_an_hour: Some(1), ..Layout::default() })
}

/// LabVIEW heads each segment with settings, of which only the units matter.
fn labview(lines: &mut Vec<Line>) -> Option<Layout> {
    lines.iter().take(5).find_map(|line| after(line, "LabVIEW Measurement"))?;
    let names = lines.iter().take(100).position(|line| after(line, "X_Value").is_some())?;
    let (names, mut is_setting) = (lines[names].number, true);
    lines.retain(|line| {
        let is_names = after(line, "X_Value").is_some();
        is_setting = is_setting && !is_names || after(line, "Channels").is_some();
        !is_setting || line.number < names && after(line, "Y_Unit_Label").is_some()
    });
    Some(Layout::default())
}

/// Mettler Toledo's STARe lists the reference's temperature beside the sample's, and its results below them.
fn mettler(lines: &mut Vec<Line>) -> Option<Layout> {
    lines.iter().take(100).find_map(|line| after(line, "Curve Values:"))?;
    let mut is_curve = false;
    lines.retain(|line| {
        let is_section = line.text.trim_end_matches([' ', '\t', ',', ';', '"']).ends_with(':');
        is_curve = if is_section { after(line, "Curve Values:").is_some() } else { is_curve };
        is_curve && !is_section
    });
    Some(Layout { aside: Some("tr"), ..Layout::default() })
}

/// A calorimeter of TA Instruments names its signals one to a line, and gives its marker rows a negative time.
fn ta_instruments(lines: &mut Vec<Line>) -> Option<Layout> {
    let start = lines.iter().take(500).position(|line| after(line, "StartOfData").is_some())?;
    let signal = |n: usize| lines[..start].iter().find_map(|line| after(line, &format!("Sig{n}")));
    let names: Vec<String> = (1..=start).map_while(signal).map(str::to_owned).collect();
    let has_time = names.first()?.to_lowercase().starts_with("time");
    lines.drain(..=start);
    lines.retain(|line| !(has_time && line.text.trim_start().starts_with('-')));
    Some(Layout { names: Some(names), ..Layout::default() })
}

/// Thermo-Calc's plot file holds its rows among commands. The place of a label is a row with a quoted text after it.
fn thermo_calc(lines: &mut Vec<Line>) -> Option<Layout> {
    let name = |axis| lines.iter().take(100).find_map(|line| after(line, axis)).map(str::to_owned);
    let names = vec![name("XTEXT")?, name("YTEXT")?];
    let mut is_clipped = true;
    lines.retain_mut(|line| {
        is_clipped = after(line, "CLIP").map_or(is_clipped, |state| !state.eq_ignore_ascii_case("OFF"));
        let is_label = line.text.contains('\'');
        line.text = line.text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c.is_whitespace());
        let words: Vec<&str> = line.text.split_whitespace().take(3).collect();
        is_clipped && !is_label && words.len() == 2 && words.into_iter().all(number::is_plain)
    });
    lines.dedup_by(|row, last| row.text.split_whitespace().eq(last.text.split_whitespace()));
    Some(Layout { names: Some(names), ..Layout::default() })
}

/// PVGIS lists the year of each month above a typical year.
fn drop_years_of_months(lines: &mut Vec<Line>) {
    let Some(start) = lines
        .iter()
        .take(20)
        .position(|line| after(line, "month").is_some_and(|rest| rest.eq_ignore_ascii_case("year")))
    else {
        return;
    };
    let rows = lines[start + 1..].iter().take(12).take_while(|line| !line.text.contains(char::is_alphabetic)).count();
    lines.drain(start..=start + rows);
}

/// Removes the lines that the layout shows to hold no data.
pub(super) fn recognise(lines: &mut Vec<Line>) -> Layout {
    if lines.first().is_some_and(|line| line.text == OWN_TABLE) {
        return Layout { is_own: true, ..Layout::default() };
    }
    drop_years_of_months(lines);
    let programs = [energy_plus, ta_instruments, thermo_calc, labview, mettler];
    tmy3(lines).or_else(|| programs.iter().find_map(|program| program(lines))).unwrap_or_default()
}
