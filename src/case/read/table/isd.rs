//! NOAA's Integrated Surface Database, whose quoted cells hold a value and its codes: `"+0225,1"` is 22.5 °C.

/// The codes of quality that call a value suspect or wrong.
const REJECTED: [&str; 4] = ["2", "3", "6", "7"];

/// The tenths of a degree in a cell, and their code.
pub(super) fn coded(cell: &str) -> Option<(i32, &str)> {
    let (tenths, code) = cell.split_once(',')?;
    let is_coded = tenths.len() == 5 && tenths.starts_with(['+', '-']) && code.len() == 1;
    Some((tenths.parse().ok().filter(|_| is_coded)?, code))
}

/// Such a file with its temperatures written out, and no comma left in a cell that could pass for a decimal mark.
pub(super) fn written_out(text: &str) -> Option<String> {
    let mut top = text.lines().take(20);
    top.find(|line| line.split(',').any(|name| name.trim_matches([' ', '"']) == "TMP"))?;
    top.find(|line| line.split('"').any(|cell| coded(cell).is_some()))?;
    let mut plain = String::with_capacity(text.len() + text.len() / 4);
    for line in text.split_inclusive('\n') {
        for (number, piece) in line.split('"').enumerate() {
            plain.extend((number > 0).then_some('"'));
            match coded(piece) {
                _ if number % 2 == 0 => plain += piece,
                Some((tenths, code)) if tenths == 9999 || REJECTED.contains(&code) => plain += "NaN",
                Some((tenths, _)) => plain += &format!("{:.1} °C", f64::from(tenths) / 10.0),
                None => plain += &piece.replace(',', "~"),
            }
        }
    }
    Some(plain)
}
