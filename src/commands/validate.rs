//! `meltfront validate`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::text::{figure, precise};
use super::{Report, note};
use crate::benchmarks::{BENCHMARKS, Benchmark, Check, Evidence, Findings, Tolerance};
use crate::case::suggest;
use crate::report::Page;
use crate::{Error, InputError};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The benchmarks to run [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Use the fine grids, which takes much longer
    #[arg(long)]
    full: bool,
    /// Show the benchmarks
    #[arg(long)]
    list: bool,
    /// Change or add one value in every case that is run; may be repeated
    #[arg(long = "set", value_name = "PATH=VALUE")]
    overrides: Vec<String>,
    /// Where the report with its overlays goes
    #[arg(long, value_name = "FILE.html", default_value = "validation-report.html")]
    output: PathBuf,
    /// Also write the table as DIR/validation.md, with its pictures in DIR/images
    #[arg(long, value_name = "DIR")]
    markdown: Option<PathBuf>,
}

fn chosen(names: &[String]) -> Result<Vec<&'static Benchmark>, InputError> {
    if names.is_empty() {
        return Ok(BENCHMARKS.iter().collect());
    }
    let find = |name: &String| {
        BENCHMARKS.iter().find(|benchmark| benchmark.name == name).ok_or_else(|| {
            InputError::plain(
                format!("there is no benchmark called `{name}`"),
                suggest(name, BENCHMARKS.iter().map(|benchmark| benchmark.name)),
            )
        })
    };
    names.iter().map(find).collect()
}

pub(super) fn execute(arguments: &Arguments) -> Result<Report, Error> {
    if arguments.list {
        return Ok(BENCHMARKS
            .iter()
            .map(|benchmark| format!("{:<22} {}\n", benchmark.name, benchmark.title))
            .collect::<String>()
            .into());
    }
    let run = |benchmark: &'static Benchmark| {
        let started = Instant::now();
        let findings = benchmark.run(arguments.full, &arguments.overrides)?;
        note(format_args!("{}: {:.1} s", benchmark.name, started.elapsed().as_secs_f64()));
        Ok((benchmark, findings))
    };
    let results = crate::jobs::map(&chosen(&arguments.names)?, |benchmark| run(benchmark))
        .into_iter()
        .collect::<Result<Vec<_>, Error>>()?;
    let (sections, mut report) = (sections(&results), table(&results));
    let mut page = Page::new("meltfront validation");
    page.text("p", "", report.text.lines().last().unwrap_or_default());
    page.charts("Overlays", results.iter().flat_map(|result| &result.1.overlays));
    for (heading, rows) in &sections {
        page.heading(heading);
        page.table(true, rows);
    }
    // The verdict stands whether or not its page can be kept.
    match super::report::write_page(&arguments.output, &page.finish()) {
        Ok(()) => report.text += &format!("The overlays are in {}\n", arguments.output.display()),
        Err(error) => note(format_args!("warning: {error}")),
    }
    if let Some(directory) = &arguments.markdown {
        write_markdown(directory, &results, arguments.full)
            .map_err(|source| Error::Output { path: directory.clone(), source })?;
    }
    Ok(report)
}

/// A check's values as text: ours, the reference, the error, the tolerance and the verdict.
fn columns(check: &Check) -> [String; 5] {
    let Check { ours, reference, tolerance, .. } = *check;
    let relative = format!("{:+.2} %", 100.0 * (ours / reference - 1.0));
    let (error, allowed) = match tolerance {
        Tolerance::Relative(share) => (relative, format!("{} %", figure(100.0 * share))),
        Tolerance::Absolute(bound) => (figure(ours - reference), figure(bound)),
        Tolerance::AtLeast => (String::new(), "at least".to_owned()),
        Tolerance::AtMost => (String::new(), "at most".to_owned()),
        Tolerance::Stated => (if reference == 0.0 { figure(ours) } else { relative }, String::new()),
    };
    let verdict = match (check.passes(), tolerance) {
        (false, _) => "MISS",
        (true, Tolerance::Stated) => "stated",
        (true, _) => "ok",
    };
    [precise(ours), precise(reference), error, allowed, verdict.to_owned()]
}

type Results = [(&'static Benchmark, Findings)];

/// For each kind of evidence that any check has, its heading and a table with a header.
fn sections(results: &Results) -> Vec<(&'static str, Vec<Vec<String>>)> {
    let section = |(kind, heading)| {
        let checks = results.iter().flat_map(|(benchmark, findings)| {
            findings.checks.iter().map(|(evidence, check)| (benchmark.name, evidence.parts(), check))
        });
        let rows = checks.filter(|(_, (of_kind, _), _)| *of_kind == kind).map(|(name, (_, source), check)| {
            [format!("{name}: {}", check.quantity)]
                .into_iter()
                .chain(columns(check))
                .chain([source.to_owned()])
                .collect()
        });
        let header = ["quantity", "ours", "reference", "error", "tolerance", "", "source"].map(str::to_owned).to_vec();
        (heading, [header].into_iter().chain(rows).collect::<Vec<_>>())
    };
    Evidence::KINDS.into_iter().enumerate().map(section).filter(|section| section.1.len() > 1).collect()
}

fn write_markdown(directory: &Path, results: &Results, full: bool) -> std::io::Result<()> {
    let command = if full { "meltfront validate --full" } else { "meltfront validate" };
    let mut text = format!(
        "# Validation\n\n`{command} --markdown docs` writes this page. {}\n",
        include_str!("validation_notes.md")
    );
    for (number, (heading, rows)) in sections(results).iter().enumerate() {
        if number == 0 {
            let _ = writeln!(text, "| {} |\n|---|--:|--:|--:|--:|---|---|", rows[0].join(" | "));
        }
        let _ = writeln!(text, "| **{heading}** | | | | | | |");
        rows[1..].iter().for_each(|row| text += &format!("| {} |\n", row.join(" | ")));
    }
    std::fs::create_dir_all(directory.join("images"))?;
    for (benchmark, findings) in results {
        for (number, chart) in findings.overlays.iter().enumerate() {
            let file = format!("images/{}-{}.svg", benchmark.name, number + 1);
            std::fs::write(directory.join(&file), chart.to_svg())?;
            let _ = write!(text, "\n{0}:\n\n![{0}]({file})\n", chart.title);
        }
    }
    std::fs::write(directory.join("validation.md"), text)
}

fn table(results: &Results) -> Report {
    let (sections, mut text) = (sections(results), String::new());
    let width = sections.iter().flat_map(|section| &section.1).map(|row| row[0].chars().count()).max().unwrap_or(0);
    for (heading, rows) in sections {
        for (number, row) in rows.iter().enumerate() {
            let first = if number == 0 { &heading.to_uppercase() } else { &row[0] };
            let _ = writeln!(
                text,
                "{first:<width$} {:>11} {:>11} {:>10} {:>10}  {:<6}  {}",
                row[1], row[2], row[3], row[4], row[5], row[6]
            );
        }
    }
    let checks = || results.iter().flat_map(|result| &result.1.checks);
    let misses = checks().filter(|(.., check)| !check.passes()).count();
    let judged = checks().filter(|(.., check)| check.tolerance != Tolerance::Stated || !check.passes()).count();
    let _ = writeln!(text, "\n{} of {judged} checks are within tolerance.", judged - misses);
    Report { text, succeeded: misses == 0 }
}
