//! `meltfront validate`.

use std::fmt::Write;
use std::time::Instant;

use super::text::{figure, precise};
use super::{Report, note};
use crate::benchmarks::{BENCHMARKS, Benchmark, Check, Evidence, Findings, Tolerance};
use crate::case::suggest;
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
    Ok(table(&results))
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

fn table(results: &[(&Benchmark, Findings)]) -> Report {
    let checks = || {
        results.iter().flat_map(|(benchmark, findings)| {
            findings.checks.iter().map(|(evidence, check)| (benchmark.name, evidence.parts(), check))
        })
    };
    let width = checks().map(|(name, _, check)| name.len() + 2 + check.quantity.chars().count()).max().unwrap_or(0);
    let mut text = String::new();
    let mut line = |first: &str, [ours, reference, error, allowed, verdict]: [String; 5], source: &str| {
        let _ = writeln!(
            text,
            "{first:<width$} {ours:>11} {reference:>11} {error:>10} {allowed:>10}  {verdict:<6}  {source}"
        );
    };
    for (kind, heading) in Evidence::KINDS.into_iter().enumerate() {
        for (row, (name, (_, source), check)) in checks().filter(|(_, (of_kind, _), _)| *of_kind == kind).enumerate() {
            if row == 0 {
                line(
                    &heading.to_uppercase(),
                    ["ours", "reference", "error", "tolerance", ""].map(str::to_owned),
                    "source",
                );
            }
            line(&format!("{name}: {}", check.quantity), columns(check), source);
        }
    }
    let misses = checks().filter(|(.., check)| !check.passes()).count();
    let judged = checks().filter(|(.., check)| check.tolerance != Tolerance::Stated || !check.passes()).count();
    let _ = writeln!(text, "\n{} of {judged} checks are within tolerance.", judged - misses);
    Report { text, succeeded: misses == 0 }
}
