//! Where the rows of data are, among a file's titles, settings and notes.
//!
//! A line in doubt is taken for a row, so that a bad cell is refused and not passed over.

use std::ops::Range;

use super::heading;
use super::line::{Content, Line, Splitter};

/// Labels of the rows that spreadsheets and loggers add below a table.
const SUMMARIES: &[&str] = &[
    "total",
    "totals",
    "sum",
    "summe",
    "mean",
    "average",
    "avg",
    "mittelwert",
    "median",
    "min",
    "minimum",
    "max",
    "maximum",
    "std",
    "stdev",
    "count",
];

/// The lines between two runs of rows are searched this far up for a header.
const TALLEST_HEADER: usize = 6;

/// A bit for each of the first 128 columns.
type Columns = u128;

/// A stretch of lines that holds a table's rows.
pub(super) struct Block {
    /// Among the file's lines that are not blank. Comments and repeated headers may stand between the rows.
    pub rows: Range<usize>,
    /// The lines above it that may hold its header.
    pub above: Range<usize>,
    /// The columns that hold values.
    pub values: Columns,
    /// Whether `first_line` says where it starts.
    pub is_given: bool,
}

impl Block {
    pub fn size(&self) -> usize {
        self.rows.len() * self.values.count_ones() as usize
    }
}

/// Which cells of a line hold what.
#[derive(Clone, Copy, Default)]
struct Shape {
    values: Columns,
    texts: Columns,
}

impl Shape {
    fn of(line: &Line, splitter: &Splitter) -> Self {
        let mut shape = Self::default();
        if line.comment().is_none() {
            for (column, cell) in splitter.cells(line.text).iter().take(Columns::BITS as usize).enumerate() {
                let content = Content::of(cell);
                shape.values |= Columns::from(content.is_value()) << column;
                shape.texts |= Columns::from(content == Content::Text) << column;
            }
        }
        shape
    }

    fn is_row(self) -> bool {
        self.values.count_ones() >= 2
    }

    /// Whether neither has words where the other has values.
    fn is_like(self, other: Self) -> bool {
        self.values & other.values != 0 && self.values & other.texts == 0 && self.texts & other.values == 0
    }
}

struct Survey<'a> {
    lines: &'a [Line<'a>],
    shapes: Vec<Shape>,
    splitter: &'a Splitter,
}

impl Survey<'_> {
    /// The text in the first of the `values` columns, if a line has one there and it is not a number with a remark.
    fn label(&self, line: usize, values: Columns) -> Option<String> {
        let cell = self.splitter.cells(self.lines[line].text).into_iter().nth(values.trailing_zeros() as usize)?;
        let is_label = Content::of(&cell) == Content::Text
            && (!cell.contains(|c: char| c.is_ascii_digit()) || heading::is_telling(&cell));
        is_label.then(|| cell.to_lowercase())
    }

    /// Whether a line names the `values` columns, some of them perhaps by a number.
    fn is_header(&self, line: usize, values: Columns) -> bool {
        let (shape, mut cells) = (self.shapes[line], self.splitter.cells(self.lines[line].text));
        let is_named = self.label(line, values).is_some_and(|label| heading::is_telling(&label));
        let is_numbered = cells.len() > 2 && cells[0].is_empty() && is_counting(&cells[1..]);
        let telling =
            cells.iter().filter(|cell| Content::of(cell) == Content::Text && heading::is_telling(cell)).count();
        cells.dedup();
        let is_worded = shape.values & values == 0 && (shape.texts & values).count_ones() >= 2 && cells.len() > 1;
        is_worded || is_numbered || is_named && shape.values != 0 || telling >= 2 && shape.texts & values != 0
    }

    /// Whether a line next to a table is one of its rows. `is_apart` says that a blank line stands between.
    fn adjoins(&self, line: usize, values: Columns, is_apart: bool) -> bool {
        let shape = self.shapes[line];
        let is_aside =
            |label: String| is_apart || label.ends_with([':', '=']) || SUMMARIES.contains(&label.trim_end_matches('.'));
        shape.values & values != 0 && !self.is_header(line, values) && !self.label(line, values).is_some_and(is_aside)
    }

    /// Runs of lines that are rows of one shape.
    fn runs(&self) -> Vec<(Range<usize>, Shape)> {
        let mut runs: Vec<(Range<usize>, Shape)> = Vec::new();
        for (line, &shape) in self.shapes.iter().enumerate().filter(|entry| entry.1.is_row()) {
            match runs.last_mut() {
                Some((run, usual))
                    if run.end == line
                        && usual.is_like(shape)
                        && (usual.values == shape.values || !self.lines[line].follows_blank) =>
                {
                    (run.end, usual.values) = (line + 1, usual.values | shape.values);
                }
                _ => runs.push((line..line + 1, shape)),
            }
        }
        runs
    }

    /// Whether the rows of a `run` go on from those of a block, with no header of their own.
    fn continues(&self, block: &Block, run: &Range<usize>, values: Columns) -> bool {
        let above = || self.lines[block.above.clone()].iter().rev().take(TALLEST_HEADER);
        let is_new_header = |line: usize| {
            let text = self.lines[line].text;
            let is_telling = || self.lines[line].comment().is_some_and(heading::holds_unit);
            (self.is_header(line, values) || is_telling()) && above().all(|earlier| earlier.text != text)
        };
        let (shared, all) = ((block.values & values).count_ones(), (block.values | values).count_ones());
        let is_alike = shared >= 2 && 2 * shared >= all && block.values.trailing_zeros() == values.trailing_zeros();
        is_alike
            && !(block.rows.end..run.start).rev().take(TALLEST_HEADER).any(is_new_header)
            && (block.rows.len() > 1
                || block.values == values
                || block.rows.end == run.start && !self.lines[run.start].follows_blank)
    }

    fn blocks(&self) -> Vec<Block> {
        let mut blocks: Vec<Block> = Vec::new();
        for (run, Shape { values, .. }) in self.runs() {
            // A bad cell or a remark cuts a table into runs, and may make a run of its own between them.
            let recent = blocks.len().saturating_sub(2)..blocks.len();
            let is_skippable = |number: usize| blocks[number + 1..].iter().all(|block| block.rows.len() < 3);
            match recent.rev().find(|&number| is_skippable(number) && self.continues(&blocks[number], &run, values)) {
                Some(number) => {
                    blocks.truncate(number + 1);
                    (blocks[number].rows.end, blocks[number].values) = (run.end, blocks[number].values | values);
                }
                None => blocks.push(Block { above: 0..run.start, rows: run, values, is_given: false }),
            }
        }
        blocks
    }

    /// Takes in the rows at either end that have a gap or a bad cell, as far as `bounds`.
    fn widen(&self, block: &mut Block, bounds: Range<usize>) {
        let Block { rows, values, .. } = block;
        while rows.start > bounds.start && self.adjoins(rows.start - 1, *values, self.lines[rows.start].follows_blank) {
            rows.start -= 1;
        }
        while rows.end < bounds.end && self.adjoins(rows.end, *values, self.lines[rows.end].follows_blank) {
            rows.end += 1;
        }
        block.above.end = block.rows.start;
    }
}

/// Whether these cells count from 0 or 1, as pandas heads columns that have no names.
pub(super) fn is_counting(cells: &[impl AsRef<str>]) -> bool {
    let counts_from = |first: usize| (first..).zip(cells).all(|(number, cell)| cell.as_ref() == number.to_string());
    cells.len() > 1 && (counts_from(0) || counts_from(1))
}

/// Each block, in the order of the file.
pub(super) fn all(lines: &[Line], splitter: &Splitter) -> Vec<Block> {
    let mut survey = Survey { lines, shapes: lines.iter().map(|line| Shape::of(line, splitter)).collect(), splitter };
    // pandas' header `,0,1` would pass for a row with a gap.
    if let Some(first) = survey.shapes.iter().position(|shape| shape.is_row())
        && let [empty, numbers @ ..] = &splitter.cells(lines[first].text)[..]
        && empty.is_empty()
        && is_counting(numbers)
    {
        survey.shapes[first] = Shape::default();
    }
    let (mut waiting, mut blocks) = (survey.blocks(), std::collections::BTreeMap::<usize, Block>::new());
    // The largest go first, and may take in small ones.
    waiting.sort_by_key(|block| std::cmp::Reverse((block.size(), block.rows.start)));
    for mut block in waiting {
        let start = blocks.range(..=block.rows.start).next_back().map_or(0, |other| other.1.rows.end);
        let end = blocks.range(block.rows.start..).next().map_or(lines.len(), |other| *other.0);
        block.rows = block.rows.start.max(start)..block.rows.end.min(end);
        if !block.rows.is_empty() {
            survey.widen(&mut block, start..end);
            blocks.insert(block.rows.start, block);
        }
    }
    blocks.into_values().collect()
}

/// The block under the header at `first`; or, if that line is a row, the rows from there on.
pub(super) fn from_line(lines: &[Line], first: usize, splitter: &Splitter) -> Option<Block> {
    let cells = splitter.cells(lines.get(first)?.text);
    let is_row =
        Shape::of(&lines[first], splitter).is_row() && Content::of(&cells[0]).is_value() && !is_counting(&cells);
    if is_row {
        let block = all(lines, splitter).into_iter().find(|block| block.rows.end > first)?;
        return Some(Block { rows: first..block.rows.end, is_given: true, ..block });
    }
    let block = all(&lines[first + 1..], splitter).into_iter().next()?;
    let rows = first + 1 + block.rows.start..first + 1 + block.rows.end;
    // A header that is repeated further down looked new, without the first one in sight.
    let whole = all(&lines[first..], splitter).into_iter().find(|whole| first + whole.rows.end >= rows.end);
    let end = whole.map_or(rows.end, |whole| first + whole.rows.end);
    Some(Block { above: first..rows.start, rows: rows.start..end, is_given: true, ..block })
}
