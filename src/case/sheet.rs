//! A table of numbers from a CSV file, as spreadsheets and loggers write them.
//!
//! The separator and the decimal mark are worked out from the whole file. Where that leaves two readings,
//! the file is refused.

use super::error::suggest;
use super::files::Complaint;
use super::quantity::{Bound, Kind, Quantity};
use super::units::{self, Conversion};

/// In order of preference, where two split as many rows into numbers.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

/// What may stand between groups of three digits, besides a point or a comma.
const GROUP_MARKS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

#[derive(Clone, Debug)]
struct Row {
    /// From one.
    line: usize,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn numbers(&self) -> usize {
        self.cells
            .iter()
            .filter(|cell| split_number(cell).is_some_and(|(_, unit)| unit.is_empty() || is_unit(unit)))
            .count()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    name: String,
    /// For each column; empty where it has none.
    headers: Vec<String>,
    /// The columns that hold numbers.
    numeric: Vec<usize>,
    rows: Vec<Row>,
    decimal_mark: char,
}

fn is_unit(text: &str) -> bool {
    !text.contains([',', ';', '\t', '|'])
        && text.starts_with(|c: char| c.is_alphabetic() || "°%".contains(c))
        && matches!(Conversion::new(text, [0; 5], false), Ok(_) | Err(units::UnitError::WrongDimension(_)))
}

/// A cell's number as written, and what follows it.
fn split_number(cell: &str) -> Option<(&str, &str)> {
    let mut end = 0;
    for (at, c) in cell.char_indices() {
        let (before, after) = (&cell[..at], &cell[at + c.len_utf8()..]);
        let digits_after = after.len() - after.trim_start_matches(|c: char| c.is_ascii_digit()).len();
        let belongs = match c {
            '0'..='9' | '.' | ',' => true,
            '+' | '-' | '−' => at == 0 || before.ends_with(['e', 'E']),
            'e' | 'E' => at > 0 && after.trim_start_matches(['+', '-', '−']).starts_with(|c: char| c.is_ascii_digit()),
            _ => GROUP_MARKS.contains(&c) && digits_after == 3 && before.ends_with(|c: char| c.is_ascii_digit()),
        };
        if !belongs {
            break;
        }
        end = at + c.len_utf8();
    }
    let number = &cell[..end];
    ['.', ','].into_iter().any(|mark| read_number(number, mark).is_some()).then(|| (number, cell[end..].trim()))
}

/// The value of a number whose decimal mark is known. The other mark may only separate thousands.
fn read_number(number: &str, decimal_mark: char) -> Option<f64> {
    let is_group_mark = |c: char| c != decimal_mark && (c == '.' || c == ',' || GROUP_MARKS.contains(&c));
    let (whole, rest) = number.split_at(number.find([decimal_mark, 'e', 'E']).unwrap_or(number.len()));
    let groups: Vec<&str> = whole.trim_start_matches(['+', '-', '−']).split(is_group_mark).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let plain = (whole.replace(is_group_mark, "") + &rest.replace(decimal_mark, ".")).replace('−', "-");
    plain.parse().ok().filter(|_| (groups.len() == 1 || is_grouped) && !rest.contains(is_group_mark))
}

/// A spreadsheet's error values begin like comments.
fn is_comment(line: &str) -> bool {
    let errors = ["#DIV/0!", "#N/A", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#NV", "#WERT!"];
    line.starts_with('#') && !errors.iter().any(|error| line.starts_with(error))
}

/// East Asian keyboards type brackets, digits and letters at full width.
fn narrowed(c: char) -> char {
    let narrow = u32::from(c).checked_sub(0xfee0).and_then(char::from_u32).filter(char::is_ascii_graphic);
    narrow.filter(|narrow| !",;|".contains(*narrow)).unwrap_or(c)
}

/// A unit from a header in capitals, such as `TIME (S)` or `Y Mm`, as it was meant.
fn recased(unit: &str) -> String {
    let word = |word: &str| match word.to_lowercase() {
        letter if ["k", "c", "f"].contains(&letter.trim_end_matches(|c: char| !c.is_alphabetic())) => {
            letter.to_uppercase()
        }
        word => [("w", "W"), ("j", "J"), ("pa", "Pa"), ("degc", "degC"), ("degf", "degF")]
            .iter()
            .fold(word, |word, (from, to)| word.replace(from, to)),
    };
    unit.split_inclusive(|c: char| !c.is_alphabetic()).map(word).collect()
}

fn split_rows(text: &str, separator: u8) -> Vec<Row> {
    let lines = text.lines().enumerate().filter(|(_, line)| !is_comment(line.trim_start()));
    let cells = |line: &str| -> Vec<String> {
        if !line.contains('"') {
            return line.split(char::from(separator)).map(str::to_owned).collect();
        }
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .buffer_capacity(256)
            .from_reader(line.as_bytes());
        reader.records().next().and_then(Result::ok).iter().flatten().map(str::to_owned).collect()
    };
    let tidy = |cell: &String| {
        cell.trim().trim_start_matches("=\"").trim_matches('"').trim_start_matches('\'').trim().to_owned()
    };
    let rows = lines.map(|(index, line)| {
        let cells = cells(line).iter().map(tidy).filter(|cell| separator != b' ' || !cell.is_empty()).collect();
        Row { line: index + 1, cells }
    });
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect()
}

/// The unit that a header names: in brackets, or after `/`, `,`, ` in ` or `_`. One in brackets must be sound.
fn header_unit<K: Kind>(header: &str) -> Option<String> {
    let header = header.trim();
    let bracketed = [('[', ']'), ('(', ')')]
        .into_iter()
        .find_map(|(open, close)| Some(header.strip_suffix(close)?.split_once(open)?.1));
    let is_sound = |unit: &String| Conversion::new(unit, K::DIMENSION, false).is_ok();
    let after =
        ["/", ",", " in ", " "].into_iter().filter_map(|mark| Some(header.split_once(mark)?.1.trim().to_owned()));
    let suffixes = header
        .match_indices('_')
        .flat_map(|(at, _)| [header[at + 1..].replacen('_', "/", 1).replace('_', " "), header[at + 1..].to_owned()]);
    // `°C` alone is a unit, but `C` or `F` alone may be a column's name.
    let whole = Some(header.to_owned()).filter(|header| header.chars().count() > 1 || header == "%");
    let written: Vec<_> = bracketed.map(str::to_owned).into_iter().chain(after).chain(suffixes).chain(whole).collect();
    let as_written = written.iter().filter(|unit| !["Mm", "Ms"].contains(&unit.as_str())).cloned();
    let found = as_written.chain(written.iter().map(|unit| recased(unit))).find(is_sound);
    found.or(bracketed.filter(|unit| !["-", "–", "1"].contains(&unit.trim())).map(str::to_owned))
}

impl Sheet {
    /// `name` is what messages call the file.
    pub fn parse(name: &str, text: &str) -> Result<Self, Complaint> {
        let text = &text.chars().map(narrowed).collect::<String>();
        let sample = &text[..text.match_indices('\n').nth(300).map_or(text.len(), |found| found.0)];
        let score = |separator: &u8| split_rows(sample, *separator).iter().filter(|row| row.numbers() >= 2).count();
        let separator = SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(b',');
        let mut rows = split_rows(text, separator);
        let Some(first) = rows.iter().position(|row| row.numbers() >= 2) else {
            let remedy =
                "give a row of numbers on each line, separated by commas, semicolons or tabs; write times as numbers";
            return Err((format!("{name} has no row with two numbers"), remedy.to_owned()));
        };
        // A row with a value missing is data with a gap, and not a title.
        let numeric: Vec<usize> =
            (0..rows[first].cells.len()).filter(|&column| split_number(rows[first].cell(column)).is_some()).collect();
        let has_data = |row: &Row| {
            numeric.iter().any(|&column| split_number(row.cell(column)).is_some_and(|parts| parts.1.is_empty()))
        };
        let first = first - rows[..first].iter().rev().take_while(|row| has_data(row) && row.cells.len() > 1).count();
        let above: Vec<Row> = rows.drain(..first).collect();
        rows.truncate(rows.iter().rposition(has_data).map_or(rows.len(), |last| last + 1));
        rows.retain(|row| above.iter().all(|header| header.cells != row.cells));

        let is_header = |row: &&Row| numeric.iter().filter(|&&column| !row.cell(column).is_empty()).count() >= 2;
        let mut headings = above.iter().rev().take_while(is_header);
        let (last, before) = (headings.next(), headings.next());
        let bare = |cell: &str| cell.trim_matches(['[', ']']).trim_matches(['(', ')']).to_owned();
        let holds_units = |row: &Row| {
            numeric.iter().all(|&column| {
                ["", "-"].contains(&&*bare(row.cell(column)))
                    || is_unit(&recased(&bare(row.cell(column))))
                    || is_unit(&bare(row.cell(column)))
            })
        };
        let header = |column: usize| match (before, last) {
            (Some(names), Some(units)) if holds_units(units) && ["", "-"].contains(&&*bare(units.cell(column))) => {
                names.cell(column).to_owned()
            }
            (Some(names), Some(units)) if holds_units(units) => {
                format!("{} [{}]", names.cell(column), units.cell(column).trim_matches(['[', ']']))
            }
            (_, names) => names.map_or("", |names| names.cell(column)).to_owned(),
        };
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let mut sheet =
            Self { name: name.to_owned(), headers: (0..width).map(header).collect(), numeric, rows, decimal_mark: '.' };
        sheet.decimal_mark = sheet.find_decimal_mark(separator)?;
        sheet.check_widths(last.filter(|_| separator == b','))?;
        Ok(sheet)
    }

    /// Decimal commas between commas show as rows that are wider than the header, or than each other.
    fn check_widths(&self, header: Option<&Row>) -> Result<(), Complaint> {
        let reference = header.unwrap_or(&self.rows[0]);
        let width = reference.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let is_wider = |row: &Row| row.cells.iter().skip(width).any(|cell| split_number(cell).is_some());
        self.rows.iter().position(is_wider).map_or(Ok(()), |row| {
            let problem = format!(
                "this row has more numbers than line {} has columns, so a comma may be a decimal mark",
                reference.line
            );
            Err((self.at_row(row, &problem), "separate the columns with semicolons, or use decimal points".to_owned()))
        })
    }

    fn find_decimal_mark(&self, separator: u8) -> Result<char, Complaint> {
        let numbers = || {
            let cells =
                self.rows.iter().enumerate().flat_map(|(index, row)| row.cells.iter().map(move |cell| (index, cell)));
            cells.filter_map(|(row, cell)| {
                Some((row, split_number(cell).filter(|parts| parts.1.is_empty() || is_unit(parts.1))?.0))
            })
        };
        let against = |mark: char| numbers().find(|number| read_number(number.1, mark).is_none());
        let with = |mark: char| numbers().find(|number| number.1.contains(mark));
        match (against('.'), against(','), with(',')) {
            (Some((row, comma)), Some((_, point)), _) => Err((
                self.at_row(row, &format!("`{comma}` has a decimal comma, but `{point}` a decimal point")),
                "use one decimal mark throughout".to_owned(),
            )),
            (Some(_), None, _) => Ok(','),
            (None, None, Some(_)) if separator == b';' && with('.').is_none() => Ok(','),
            (None, None, Some((row, number))) => Err((
                self.at_row(row, &format!("the comma in `{number}` could mark decimals or thousands")),
                "save the numbers with decimal points and no separator for thousands".to_owned(),
            )),
            _ => Ok('.'),
        }
    }

    /// How many columns hold numbers.
    pub fn width(&self) -> usize {
        self.numeric.len()
    }

    /// The column with exactly this name before its unit, such as `x` for `x_m` or `x (mm)`.
    pub fn named(&self, name: &str) -> Option<usize> {
        self.headers.iter().position(|header| {
            header.split(|c: char| !c.is_alphanumeric()).next().is_some_and(|word| word.eq_ignore_ascii_case(name))
        })
    }

    /// A problem, with the file and the line of a row.
    pub fn at_row(&self, row: usize, problem: &str) -> String {
        format!("{}, line {}: {problem}", self.name, self.rows[row].line)
    }

    /// The columns that are `asked` for by name or by number; otherwise the only `N` with numbers.
    fn choose<const N: usize>(&self, asked: Option<&[String]>) -> Result<[usize; N], Complaint> {
        let find = |name: &String| {
            let is_named = |header: &String| {
                [&**header, header.split(['(', '[']).next().unwrap_or_default().trim()]
                    .iter()
                    .any(|header| header.eq_ignore_ascii_case(name.trim()))
            };
            let numbered = name
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=self.headers.len()).contains(number))
                .map(|number| number - 1);
            self.headers.iter().position(is_named).or(numbered).ok_or_else(|| {
                let named = self.headers.iter().map(String::as_str).filter(|header| !header.is_empty());
                (
                    format!("{} has no column `{name}`", self.name),
                    suggest(name, named) + "; a number such as \"2\" works too",
                )
            })
        };
        // With just enough columns, one that holds few numbers is taken too, so that its bad cell is named.
        let usual = if self.headers.len() == N { (0..N).collect() } else { self.numeric.clone() };
        let columns = asked.map_or(Ok(usual), |names| names.iter().map(find).collect())?;
        <[usize; N]>::try_from(columns).map_err(|columns| {
            let numbers: Vec<String> = (1..=N).map(|number| format!("\"{number}\"")).collect();
            let remedy = format!("name them in order, by header or by number: columns: [{}]; decimal commas need semicolons between the columns", numbers.join(", "));
            (format!("{} gives {} columns of numbers, and {N} are needed", self.name, columns.len()), remedy)
        })
    }

    /// [`Sheet::choose`], for columns of which the first holds an `X`. Where the header shows that another does, and
    /// no order is asked for, that one comes first.
    pub fn choose_against<X: Kind, const N: usize>(&self, asked: Option<&[String]>) -> Result<[usize; N], Complaint> {
        let mut columns = self.choose::<N>(asked)?;
        let holds_it = |column: &usize| {
            let unit = header_unit::<X>(&self.headers[*column]).filter(|unit| !unit.is_empty());
            unit.is_some_and(|unit| Conversion::new(&unit, X::DIMENSION, false).is_ok())
                || X::NAME.rsplit(' ').next().and_then(|noun| self.named(noun)) == Some(*column)
        };
        if let Some(found) = columns.iter().position(holds_it).filter(|_| asked.is_none()) {
            columns[..=found].rotate_right(1);
        }
        Ok(columns)
    }

    /// A column's values in SI units. A `unit` that is given wins over the header's.
    pub fn column<K: Kind>(&self, column: usize, unit: Option<&str>) -> Result<Vec<Quantity<K>>, Complaint> {
        let convert = |unit: &str, text: &str| {
            Conversion::new(unit, K::DIMENSION, K::BOUND == Bound::Absolute)
                .map_err(|error| Quantity::<K>::explain(error, text))
        };
        let header = &self.headers[column];
        let usual = convert(
            &unit.map(str::to_owned).or_else(|| header_unit::<K>(header)).unwrap_or_default(),
            unit.unwrap_or(header),
        );
        let usual = usual.map_err(|(problem, _)| {
            let remedy = format!("this column must hold {}; `columns: […]` and `units: […]` beside `file` say which columns to read, and how", K::NAME);
            (format!("{}, column {}: {problem}", self.name, column + 1), remedy)
        })?;
        let value = |row: &Row| {
            let cell = row.cell(column);
            let parts =
                split_number(cell).and_then(|(number, unit)| Some((read_number(number, self.decimal_mark)?, unit)));
            let Some((number, unit)) = parts else {
                let problem = if cell.is_empty() {
                    format!("there is a gap in column {}", column + 1)
                } else {
                    format!("`{cell}` is not a number")
                };
                return Err((problem, "fill it in, or remove the row".to_owned()));
            };
            let conversion = if unit.is_empty() { usual } else { convert(unit, cell)? };
            Quantity::checked(conversion.apply(number), &cell).map_err(|(problem, _)| {
                (problem, "a column with no unit is in SI; give one in its header, like `T (degC)`".to_owned())
            })
        };
        let values = self
            .rows
            .iter()
            .enumerate()
            .map(|(index, row)| value(row).map_err(|(problem, remedy)| (self.at_row(index, &problem), remedy)));
        values.collect()
    }
}
