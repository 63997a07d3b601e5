//! Putting a table's rows in the order in which its argument rises.

use super::convert::Extract;
use super::meaning::Meaning;
use super::request::Want;
use crate::case::read::files::Complaint;

/// A measured temperature may waver by this share of its range, and by no more than this many kelvin, in a record of
/// at least this many rows. A calorimeter's does, before its ramp begins.
const WAVER_SHARE: f64 = 0.02;
const WAVER_KELVIN: f64 = 1.0;
const RECORD_ROWS: usize = 20;

/// Leaves out the rows at which a measured temperature has not passed all before it, if it only wavers there.
fn steady(extract: &mut Extract, sign: f64) {
    let values = &extract.columns[0];
    let allowed = (WAVER_SHARE * (values[values.len() - 1] - values[0]).abs()).min(WAVER_KELVIN);
    let mut furthest = f64::NEG_INFINITY;
    let lags: Vec<f64> = values
        .iter()
        .map(|value| {
            let lag = furthest - sign * value;
            furthest = furthest.max(sign * value);
            lag
        })
        .collect();
    if let Some(first) = lags.iter().position(|&lag| lag > 0.0).filter(|_| lags.iter().all(|&lag| lag <= allowed)) {
        let is_kept: Vec<bool> = lags.iter().map(|&lag| lag < 0.0).collect();
        let count = is_kept.iter().filter(|is_kept| !**is_kept).count();
        let note = format!(
            "left out: {count} rows at which the temperature wavers, the first on line {}",
            extract.lines[first]
        );
        extract.reading.details.push(note);
        extract.keep_rows(&is_kept);
    }
}

/// Holds each value through the interval that it is the mean of, so that the sum over time is the file's.
pub(super) fn as_steps(extract: &mut Extract, interval: f64) {
    let mut rows: Vec<(f64, f64, usize)> = Vec::new();
    for ((&time, &value), &line) in extract.columns[0].iter().zip(&extract.columns[1]).zip(&extract.lines) {
        match rows.last_mut() {
            Some(last) if last.1 == value && last.0 > 0.0 => last.0 = time,
            last => {
                let start = (time - interval).max(last.map_or(0.0, |last| last.0));
                rows.extend((start < time).then_some((start, value, line)));
                rows.push((time, value, line));
            }
        }
    }
    extract.columns = vec![rows.iter().map(|row| row.0).collect(), rows.iter().map(|row| row.1).collect()];
    extract.lines = rows.iter().map(|row| row.2).collect();
    extract.reading.details.push(format!("each value holds for the {interval} s before its row"));
}

pub(super) fn rising(mut extract: Extract, argument: &Want) -> Result<Extract, Complaint> {
    let (name, count) = (argument.name(), extract.lines.len());
    let sign = if extract.columns[0][0] > extract.columns[0][count - 1] { -1.0 } else { 1.0 };
    if argument.is(Meaning::Temperature) && count >= RECORD_ROWS {
        steady(&mut extract, sign);
    }
    let values = &extract.columns[0];
    if !values.is_sorted() && !values.iter().rev().is_sorted() {
        // The first turn is at fault, whichever way the rows began.
        let start = values.windows(2).find(|pair| pair[0] != pair[1]).map_or(sign, |pair| (pair[1] - pair[0]).signum());
        let row = values.windows(2).position(|pair| start * (pair[1] - pair[0]) < 0.0).map_or(0, |row| row + 1);
        let before = row.saturating_sub(1);
        let problem =
            format!("the rows are out of order: the {name} {} follows {}, in SI units", values[row], values[before]);
        let summer = if argument.is(Meaning::Time) && (0.0..=3600.0).contains(&(values[before] - values[row])) {
            "; where summer time ends, write the stamps with their zone"
        } else {
            ""
        };
        let remedy = format!(
            "sort the rows by that column, or read one stretch with `last_line: {}` or `first_line: {}`{summer}",
            extract.lines[before], extract.lines[row]
        );
        return Err((extract.at_row(row, &problem), remedy));
    }
    if values.len() > 2 && values[0] == values[values.len() - 1] {
        let problem = format!("the {name} is {} in every row, in SI units", values[0]);
        return Err((
            extract.at_row(0, &problem),
            format!("name the column of {name} with `columns: […]` beside `file`"),
        ));
    }
    if let Some(row) = (extract.most_alike..values.len()).find(|&row| values[row] == values[row - extract.most_alike]) {
        let remedy = "write the stamps in full, with their hours and seconds; or name a column of elapsed time with `columns: […]`";
        return Err((extract.at_row(row, "this row has the same stamp as the one above"), remedy.to_owned()));
    }
    if sign < 0.0 {
        extract.columns.iter_mut().for_each(|values| values.reverse());
        extract.lines.reverse();
    }
    Ok(extract)
}
