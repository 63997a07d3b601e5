//! Tables in long format, whose rows belong to several sensors.

use std::collections::HashSet;

use super::choose::Choice;
use super::lookup::{find, handle};
use super::meaning::words;
use super::sheet::{Column, Sheet};
use crate::case::read::files::Complaint;

/// The words of a heading over the names of sensors.
const NAMING: &str = "sensor sensorid channel chan ch probe device deviceid station node logger thermocouple variable \
    parameter quantity measurement metric location site name id serial address entity tagname element material label \
    topic position point place zone room tc kanal fühler messstelle capteur sonde";

/// Names are looked for in this many columns, and a column with more different cells than this holds none.
const MOST_COLUMNS: usize = 100;
const MOST_SENSORS: usize = 1000;

/// A column, and what it holds in the rows to keep.
pub(super) type Condition = (usize, String);

/// An entry of `columns`, such as `Value where Sensor = A`: the column's name, and the conditions.
pub(super) fn conditions<'a>(sheet: &Sheet, entry: &'a str) -> Result<(&'a str, Vec<Condition>), Complaint> {
    let mut pieces = entry.split(" where ");
    let name = pieces.next().unwrap_or_default();
    let pairs: Option<Vec<_>> = pieces.map(|piece| piece.split_once('=')).collect();
    let Some(pairs) = pairs.filter(|_| find(sheet, entry).is_err()) else { return Ok((entry, Vec::new())) };
    let condition = |(column, cell): (&str, &str)| Ok((find(sheet, column.trim())?, cell.trim().to_owned()));
    Ok((name, pairs.into_iter().map(condition).collect::<Result<_, Complaint>>()?))
}

/// Keeps the rows that meet a condition.
pub(super) fn keep(sheet: &mut Sheet, (column, wanted): &Condition) -> Result<(), Complaint> {
    let rows: Vec<_> = sheet.rows.iter().filter(|row| sheet.cell(row, *column) == *wanted).copied().collect();
    if rows.is_empty() {
        let Column { labels, first, .. } = &sheet.columns[*column];
        let known = if labels.is_empty() { first.clone() } else { labels.join("`, `") };
        return Err((
            sheet.at_header(&format!("no row has `{wanted}` in {}", sheet.label(*column))),
            format!("in `columns`, write what it holds after the `=`, such as `{known}`"),
        ));
    }
    sheet.rows = rows;
    Ok(())
}

/// How one column's cells change from row to row.
#[derive(Default)]
struct Course {
    column: usize,
    is_named: bool,
    seen: HashSet<String>,
    /// The first cell; and the first that differs from it, with its line.
    first: String,
    second: Option<(usize, String)>,
    last: Option<(String, f64)>,
    /// How often the argument falls, stays and rises: where the cell stays, and where it changes.
    steps: [[usize; 3]; 2],
}

impl Course {
    fn see(&mut self, line: usize, cell: &str, argument: f64) {
        match self.last.replace((cell.to_owned(), argument)) {
            Some((last, before)) => {
                let step = usize::from(argument >= before) + usize::from(argument > before);
                self.steps[usize::from(last != cell)][step] += 1;
                if last != cell && self.second.is_none() {
                    self.second = Some((line, cell.to_owned()));
                }
            }
            None => self.first = cell.to_owned(),
        }
        if !self.seen.contains(cell) {
            self.seen.insert(cell.to_owned());
        }
    }

    /// A state that changes at a jump must not pass for a sensor, nor must a second reading.
    fn names_sensors(&self, is_text: bool, starts_alike: bool) -> bool {
        let [same, changed] = self.steps;
        let (changes, sensors) = (changed.iter().sum::<usize>(), self.seen.len());
        let steps = changes + same.iter().sum::<usize>();
        let takes_turns = 3 * changes > 2 * steps && 2 * sensors <= steps + 1;
        let starts_again =
            changed[0] > 0 && same[0] == 0 && same[2] > 0 || changed[2] > 0 && same[2] == 0 && same[0] > 0;
        let tells_repeats_apart = changed[1] >= 2 && same[1] == 0;
        self.is_named && (starts_again || changes >= sensors && (is_text || takes_turns || tells_repeats_apart))
            || takes_turns && tells_repeats_apart && (is_text || starts_alike)
    }
}

fn is_naming(column: &Column) -> bool {
    let name = column.heading.text();
    let is_in = |list: &str, word: &str| list.split(' ').any(|known| known.eq_ignore_ascii_case(word));
    let words = words(&name);
    words.iter().any(|word| is_in(NAMING, word))
        && words.iter().all(|word| is_in(NAMING, word) || is_in("no nr number tag", word))
        && !name.contains(|c: char| c.is_ascii_digit())
        && (!column.holds_numbers() || column.first.parse::<u64>().is_ok())
}

/// Refuses rows that hold more than one curve. The `arguments` are those of the rows, NaN where there is none.
pub(super) fn check(sheet: &Sheet, choice: &Choice, arguments: &[f64]) -> Result<(), Complaint> {
    let repeats = arguments.windows(2).filter(|pair| pair[0] == pair[1]).count();
    let taken: Vec<usize> = choice.sources.iter().flat_map(|source| source.columns()).collect();
    let mut courses: Vec<Course> = (0..sheet.columns.len().min(MOST_COLUMNS))
        .filter(|column| !taken.contains(column))
        .map(|column| Course { column, is_named: is_naming(&sheet.columns[column]), ..Course::default() })
        .filter(|course| course.is_named || repeats >= 2)
        .collect();
    for (row, &argument) in sheet.rows.iter().zip(arguments).filter(|pair| !pair.1.is_nan()) {
        if courses.is_empty() {
            break;
        }
        let cells = sheet.cells(row);
        courses.retain_mut(|course| {
            if let Some(cell) = cells.get(course.column).filter(|cell| !cell.is_empty()) {
                course.see(row.number, cell, argument);
            }
            course.seen.len() <= MOST_SENSORS
        });
    }
    let is_text = |course: &Course| !sheet.columns[course.column].holds_numbers();
    let starts_alike = arguments.first() == arguments.get(1);
    courses.retain(|course| course.names_sensors(is_text(course), starts_alike));
    let found = courses.iter().min_by_key(|course| (!course.is_named, !is_text(course)));
    let Some(Course { column, first, second: Some((line, second)), .. }) = found else { return Ok(()) };
    let mut names: Vec<String> = choice.sources.iter().map(|source| handle(sheet, source.columns()[0])).collect();
    for (column, cell) in choice.conditions.iter().chain([&(*column, first.clone())]) {
        names[1] += &format!(" where {} = {cell}", handle(sheet, *column));
    }
    let problem = format!("the rows hold more than one curve: {} has `{first}` and `{second}`", sheet.label(*column));
    Err((sheet.at_line(*line, &problem), format!("pick one beside `file`: `columns: {names:?}`")))
}
