//! Whether a table's numbers have a decimal point or a decimal comma.

use super::choose::{Choice, Source};
use super::meaning::{Meaning, words};
use super::number::{read, split};
use super::request::{DECIMAL_COMMA, DECIMAL_POINT, TableFile, Want};
use super::sheet::Sheet;
use super::stamp::Date;
use crate::case::read::files::Complaint;

/// Words of the languages that write a point between thousands.
const CONTINENTAL: &str = "zeit uhrzeit datum temperatur dichte leistung wert messwert enthalpie temps tiempo fecha \
    temperatura densidad potencia tempo potenza tijd temperatuur tid czas";

/// No table holds a temperature of this many thousands.
const HOTTEST: f64 = 6.0;

/// A number as written, with its line.
type Example = Option<(usize, String)>;

/// What a column's numbers show of the decimal mark. Each example is the first.
#[derive(Clone, Default)]
pub(super) struct Marks {
    needs_comma: Example,
    needs_point: Example,
    has_comma: Example,
    has_point: Example,
    /// Of the numbers like `1.150`: the largest, and whether one ends in a zero.
    largest: f64,
    ends_in_zero: bool,
    /// Whether one is like `950`.
    has_hundreds: bool,
}

impl Marks {
    pub fn see(&mut self, line: usize, cell: &str) {
        let has_comma = cell.contains(',');
        if !has_comma && (self.needs_point.is_some() || !cell.contains('.')) {
            self.has_hundreds |= cell.len() == 3 && cell.parse::<u32>().is_ok_and(|number| number >= 100);
            return;
        }
        let Some((number, _)) = split(cell) else { return };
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
        if number.contains('.') {
            self.has_point.get_or_insert_with(seen);
            self.largest = self.largest.max(read(number, '.').map_or(0.0, f64::abs));
            self.ends_in_zero |= number.ends_with('0');
        }
    }

    pub fn needs_comma(&self) -> bool {
        self.needs_comma.is_some()
    }
}

fn remedy() -> String {
    format!(
        "say which beside `file`: `units: [{DECIMAL_POINT:?}]` or `units: [{DECIMAL_COMMA:?}]`, after any other units"
    )
}

/// Whether the names, the dates or the notes are as written where a point marks thousands.
fn is_continental(sheet: &Sheet) -> bool {
    let is_foreign = |word: &str| {
        let word = word.to_lowercase();
        word.contains(['ä', 'ö', 'ü', 'é', 'à', 'í', 'ó']) || CONTINENTAL.split(' ').any(|known| known == word)
    };
    let has_comma = |word: &str| split(word).is_some_and(|parts| read(parts.0.trim_end_matches(','), '.').is_none());
    sheet.notes.iter().any(|line| line.text.split([' ', ';', '\t']).any(has_comma))
        || sheet.columns.iter().any(|column| {
            words(&column.heading.text()).into_iter().any(is_foreign)
                || matches!(column.first_stamp().and_then(|stamp| stamp.date), Some(Date::Open { is_dotted: true, .. }))
        })
}

/// For a table in which every point has three digits after it, and could mark thousands.
fn of_points(sheet: &Sheet, choice: &Choice, wants: &[Want]) -> Result<(char, Option<Complaint>), Complaint> {
    let taken = choice.sources.iter().zip(wants).filter_map(|(source, want)| match source {
        Source::Numbers(column) => Some((&sheet.columns[*column].marks, want)),
        Source::Calendar(_) => None,
    });
    let taken: Vec<(&Marks, &Want)> = taken.filter(|pair| pair.0.has_point.is_some()).collect();
    let Some((line, number)) = taken.iter().filter_map(|pair| pair.0.has_point.as_ref()).min() else {
        return Ok(('.', None));
    };
    let mut beside = Marks::default();
    for note in &sheet.notes {
        let cells = sheet.cells(note);
        cells
            .iter()
            .filter(|cell| split(cell).is_some_and(|parts| parts.1.is_empty()))
            .for_each(|cell| beside.see(0, cell));
    }
    if taken.iter().any(|(marks, want)| want.is(Meaning::Temperature) && marks.largest >= HOTTEST) {
        return Ok(('.', None));
    }
    let (has_semicolons, is_continental) = (sheet.separator() == ';', is_continental(sheet));
    // Neither a fixed number of decimals nor the fewest would write both `950` and `1.150`.
    let is_grouped = taken.iter().any(|(marks, _)| marks.has_hundreds && marks.ends_in_zero);
    let is_mixed = has_semicolons && taken.iter().any(|(marks, _)| marks.has_hundreds);
    let problem = sheet.at_line(*line, &format!("the point in `{number}` could mark decimals or thousands"));
    if beside.needs_point.is_none() && (beside.needs_comma() || is_grouped && (has_semicolons || is_continental)) {
        Ok((',', None))
    } else if is_continental || is_grouped || is_mixed {
        Err((problem, remedy()))
    } else {
        let is_open = has_semicolons && beside.needs_point.is_none();
        Ok(('.', is_open.then(|| (problem + ", and is taken to mark decimals", remedy()))))
    }
}

/// The decimal mark, and any doubt about it.
pub(super) fn mark(
    sheet: &Sheet,
    keys: &TableFile,
    choice: &Choice,
    wants: &[Want],
) -> Result<(char, Option<Complaint>), Complaint> {
    if let Some((_, mark)) = [(DECIMAL_POINT, '.'), (DECIMAL_COMMA, ',')].into_iter().find(|form| keys.says(form.0)) {
        return Ok((mark, None));
    }
    // A clock's `10.30` says nothing of the numbers.
    let of_time = if let Source::Calendar(calendar) = &choice.sources[0] { calendar.columns() } else { Vec::new() };
    let first = |example: fn(&Marks) -> &Example| {
        let columns = sheet.columns.iter().enumerate().filter(|column| !of_time.contains(&column.0));
        columns.filter_map(|column| example(&column.1.marks).as_ref()).min_by_key(|example| example.0)
    };
    let has_point = first(|marks| &marks.has_point).is_some();
    match (first(|marks| &marks.needs_comma), first(|marks| &marks.needs_point), first(|marks| &marks.has_comma)) {
        (Some((line, comma)), Some((_, point)), _) => Err((
            sheet.at_line(*line, &format!("`{comma}` has a decimal comma, but `{point}` a decimal point")),
            format!("use one decimal mark throughout; or, if the columns that are read have one, {}", remedy()),
        )),
        (Some(_), None, _) => Ok((',', None)),
        (None, None, Some(_)) if sheet.separator() == ';' && !has_point => Ok((',', None)),
        (None, None, Some((line, number))) => {
            Err((sheet.at_line(*line, &format!("the comma in `{number}` could mark decimals or thousands")), remedy()))
        }
        (None, None, None) if sheet.separator() != ',' => of_points(sheet, choice, wants),
        _ => Ok(('.', None)),
    }
}
