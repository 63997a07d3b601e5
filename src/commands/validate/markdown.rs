//! `validation.md`: a summary, and a section for each benchmark. A benchmark that was not run keeps what the page had.

use std::io;
use std::path::Path;

use super::Results;
use super::tables::{self, SUMMARY_HEADER};
use crate::benchmarks::{BENCHMARKS, Benchmark, Findings, Options};

/// The general text, and after [`NOTES_BY_NAME`] a section for each benchmark that needs one.
const NOTES: &str = include_str!("../validation_notes.md");
const NOTES_BY_NAME: &str = "<!-- Each section below goes into that of its benchmark. -->";

const PICTURES: &str = "images/validation";

/// Opens the comment in which a section keeps its balances, for the summary's line.
const IMBALANCES: &str = "<!-- balances:";

/// A benchmark's part of the page.
struct Entry {
    summary_row: String,
    section: String,
    imbalances: [Option<f64>; 3],
}

/// The text under a second-level heading.
fn section_of<'a>(page: &'a str, heading: &str) -> Option<&'a str> {
    Some(page.split_once(&format!("\n## {heading}\n"))?.1.split("\n## ").next()?.trim())
}

fn row(cells: &[impl AsRef<str>]) -> String {
    cells.iter().map(|cell| format!("| {} ", cell.as_ref().replace('*', "\\*"))).collect::<String>() + "|\n"
}

fn header(cells: &[impl AsRef<str>]) -> String {
    let rule: String =
        cells.iter().map(|cell| if tables::is_numeric(cell.as_ref()) { "|--:" } else { "|---" }).collect();
    row(cells) + &rule + "|\n"
}

fn link(benchmark: &Benchmark) -> String {
    format!("[{0}](#{0})", benchmark.name)
}

impl Entry {
    /// From a benchmark's findings. Writes its pictures.
    fn new(benchmark: &Benchmark, findings: &Findings, options: Options, directory: &Path) -> io::Result<Self> {
        let (name, wrong) = (benchmark.name, benchmark.wrong_input);
        let flags: String = options.overrides.iter().map(|change| format!(" --set '{change}'")).collect();
        let grids = if options.full { " --full" } else { "" };
        let mut parts = vec![format!("{}. From `meltfront validate {name}{grids}{flags}`.", benchmark.title)];
        parts.extend(section_of(NOTES, name).map(str::to_owned));
        for (number, chart) in findings.overlays.iter().enumerate() {
            let (file, svg) = (format!("{PICTURES}/{name}-{}.svg", number + 1), chart.to_svg());
            if svg.is_empty() {
                return Err(io::Error::other(format!("{file} could not be drawn")));
            }
            std::fs::write(directory.join(&file), svg)?;
            parts.push(format!("{0}:\n\n![{0}]({file})", chart.title));
        }
        let (rows, bases) = tables::checks(findings);
        parts.extend(tables::failure(findings));
        parts.push(
            header(&rows[0]) + &rows[1..].iter().map(|cells| row(cells)).collect::<String>() + "\n" + &bases.join("\n"),
        );
        parts.push(format!("Its wrong input is `{}` ({}).", wrong.set, wrong.error));
        let errors = findings.imbalances.map(|error| error.map_or("none".to_owned(), |error| format!("{error:.1e}")));
        parts.push(format!("{IMBALANCES} {} -->", errors.join(" ")));
        let mut cells = tables::summary_row(benchmark, findings);
        cells[0] = link(benchmark);
        Ok(Self { summary_row: row(&cells), section: parts.join("\n\n"), imbalances: findings.imbalances })
    }

    /// From an earlier page, if that has the benchmark.
    fn kept(benchmark: &Benchmark, page: &str) -> Option<Self> {
        let (start, section) = (format!("| {} |", link(benchmark)), section_of(page, benchmark.name)?);
        let mut errors = section.split_once(IMBALANCES)?.1.split_whitespace().map(|error| error.parse().ok());
        Some(Self {
            summary_row: page.lines().find(|line| line.starts_with(&start))?.to_owned() + "\n",
            section: section.to_owned(),
            imbalances: [errors.next()?, errors.next()?, errors.next()?],
        })
    }
}

pub(super) fn write(directory: &Path, results: &Results, options: Options) -> io::Result<()> {
    let path = directory.join("validation.md");
    let earlier = if path.exists() { std::fs::read_to_string(&path)? } else { String::new() };
    std::fs::create_dir_all(directory.join(PICTURES))?;
    let (mut summary, mut sections, mut imbalances) = (header(&SUMMARY_HEADER), String::new(), Vec::new());
    for benchmark in BENCHMARKS {
        let entry = match results.iter().find(|result| result.0.name == benchmark.name) {
            Some((_, findings)) => Some(Entry::new(benchmark, findings, options, directory)?),
            None => Entry::kept(benchmark, &earlier),
        };
        let Some(entry) = entry else {
            summary += &row(&[benchmark.name, "", "", "", "", "", "not run"]);
            continue;
        };
        summary += &entry.summary_row;
        sections += &format!("\n## {}\n\n{}\n", benchmark.name, entry.section);
        imbalances.push(entry.imbalances);
    }
    let (general, _) = NOTES.split_once(NOTES_BY_NAME).expect("the notes have the marker");
    let balances = tables::balance_line(&imbalances);
    std::fs::write(path, format!("# Validation\n\n{summary}\n{balances}\n\n{}\n{sections}", general.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_note_is_lost_to_a_misspelt_heading() {
        for name in NOTES.split_once(NOTES_BY_NAME).unwrap().1.lines().filter_map(|line| line.strip_prefix("## ")) {
            assert!(BENCHMARKS.iter().any(|benchmark| benchmark.name == name), "{name}");
        }
    }
}
