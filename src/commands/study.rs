//! `meltfront study`.

use std::path::PathBuf;
use std::time::Instant;

use meltfront_validation::norms::{Convergence, convergence};

use super::text::{aligned, figure, precise};
use super::{CaseArguments, Report, note};
use crate::output::tables::{as_text, number};
use crate::output::{Earlier, Folder};
use crate::report::{Chart, Page, REPORT_FILE, label};
use crate::study::{self, Sample, Variant};
use crate::{Case, Error, InputError};

#[derive(clap::Args)]
#[command(after_help = "\
With none of the four options, it studies the grid, the step and the mushy constant in turn.

Examples:
  meltfront study demo
  meltfront study demo --mush 1e4,1e6,1e8")]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// Multiply the cells along each axis by each of these
    #[arg(long, value_name = "FACTORS", value_delimiter = ',', num_args = 0..=1, default_missing_value = "0.5,1,2", value_parser = positive)]
    grids: Vec<f64>,
    /// Multiply the time step, or the Courant number that sets it, by each of these
    #[arg(long, value_name = "FACTORS", value_delimiter = ',', num_args = 0..=1, default_missing_value = "1,0.5,0.25", value_parser = positive)]
    steps: Vec<f64>,
    /// Use each of these mushy constants, kg/(m3 s); with --grids, on each grid
    #[arg(long, value_name = "CONSTANTS", value_delimiter = ',', num_args = 0..=1, default_missing_value = "1e4,1e6,1e8", value_parser = positive)]
    mush: Vec<f64>,
    /// Give any key each of some values; may be repeated
    #[arg(long, value_name = "PATH=A,B,…")]
    vary: Vec<String>,
    /// Where study.csv and report.html go; an earlier study there is replaced [default: DIR/study]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Threads to use, over all the runs; the results are the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|&value: &f64| value.is_finite() && value > 0.0)
        .ok_or("give numbers above zero, like 0.5,1,2")
}

/// Runs that differ in one thing.
struct Series {
    title: String,
    variants: Vec<Variant>,
    is_of_mush: bool,
}

fn varied(case: &Case, written: &str) -> Result<Series, InputError> {
    let (key, values) = written.split_once('=').ok_or_else(|| {
        InputError::plain(
            format!("--vary {written} has no `=`"),
            "write it like --vary 'initial.temperature=20 degC,25 degC'",
        )
    })?;
    let mut depth = 0;
    let is_separator = |c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    let variant = |value: &str| {
        Ok(Variant { label: value.trim().to_owned(), size: None, case: case.with([format!("{key}={value}")])? })
    };
    Ok(Series {
        title: key.to_owned(),
        variants: values.split(is_separator).map(variant).collect::<Result<_, InputError>>()?,
        is_of_mush: false,
    })
}

fn plan(case: &Case, arguments: &Arguments) -> Result<Vec<Series>, InputError> {
    let Arguments { grids, steps, mush, vary, .. } = arguments;
    let is_default = grids.is_empty() && steps.is_empty() && mush.is_empty() && vary.is_empty();
    let or_default = |given: &[f64], default: &[f64]| if is_default { default } else { given }.to_vec();
    let about = study::mushy_constant(case)
        .filter(|_| !case.problem().has_sharp_front())
        .map_or(Vec::new(), |(constant, _)| vec![0.01 * constant, constant, 100.0 * constant]);
    let series = |title: String, values: Vec<f64>, case: &Case, make: fn(&Case, f64) -> Result<Variant, InputError>| {
        let mut variants = values.iter().map(|&value| make(case, value)).collect::<Result<Vec<_>, _>>()?;
        variants.sort_by(|a, b| b.size.unwrap_or(0.0).total_cmp(&a.size.unwrap_or(0.0)));
        variants.dedup_by(|a, b| a.label == b.label);
        Ok(Series { is_of_mush: title.starts_with("Mushy"), title, variants })
    };
    let mut all = vec![
        series("Grid".to_owned(), or_default(grids, &[0.5, 1.0, 2.0]), case, study::refined)?,
        series("Time step".to_owned(), or_default(steps, &[1.0, 0.5, 0.25]), case, study::restepped)?,
    ];
    if !all[1].variants.is_empty() {
        all[1].variants.splice(..0, study::with_long_steps(case));
    }
    let on_grids = if mush.is_empty() || grids.is_empty() {
        vec![study::refined(case, 1.0)?]
    } else {
        std::mem::take(&mut all[0].variants)
    };
    for grid in on_grids {
        all.push(series(
            format!("Mushy constant, on {} cells", grid.label),
            or_default(mush, &about),
            &grid.case,
            study::with_mush,
        )?);
    }
    all.extend(vary.iter().map(|written| varied(case, written)).collect::<Result<Vec<_>, _>>()?);
    all.retain(|series| !series.variants.is_empty());
    Ok(all)
}

/// The observed order, Richardson's estimate, the grid-convergence index and a verdict, from the last three results.
fn verdict(points: &[(f64, f64)]) -> [String; 4] {
    let words = |words: &str| ["–", "–", "–", words].map(str::to_owned);
    match points.last_chunk().map(|&last| convergence(last)) {
        None => words("three runs are needed"),
        Some(Convergence::Settled) => words("settled"),
        Some(Convergence::NotFinite) => words("a run gave no number for it"),
        Some(Convergence::NotMonotone) => words("not converging yet: not monotone"),
        Some(Convergence::NotShrinking) => words("not converging yet: the changes do not shrink"),
        Some(Convergence::Monotone { order, limit, index }) => {
            let verdict = if order > 3.0 { "monotone, but too fast to trust" } else { "converging" };
            [format!("{order:.2}"), precise(limit), format!("{} %", figure(100.0 * index)), verdict.to_owned()]
        }
    }
}

/// A series' results, a quantity to a row.
fn table(series: &Series, runs: &[(&Variant, &Sample)]) -> Vec<Vec<String>> {
    let is_refined = series.variants.iter().any(|variant| variant.size.is_some());
    let judged: &[&str] = if is_refined { &["spread", "order", "Richardson", "GCI", ""] } else { &["spread"] };
    let row = |name: &str, cells: Vec<String>| [vec![name.to_owned()], cells].concat();
    let mut rows = vec![row(
        "",
        runs.iter().map(|run| run.0.label.clone()).chain(judged.iter().map(|&name| name.to_owned())).collect(),
    )];
    for (name, last) in runs.last().map_or(&[][..], |run| &run.1.quantities) {
        let points: Vec<_> =
            runs.iter().map(|(variant, sample)| (variant.size.unwrap_or(0.0), value_of(sample, name))).collect();
        let spread = points.iter().map(|point| point.1).fold(*last, f64::max)
            - points.iter().map(|point| point.1).fold(*last, f64::min);
        let is_noise = runs.iter().all(|(_, sample)| value_of(sample, name).abs() < sample.rounding(name));
        let judgement = if is_noise {
            ["–", "–", "–", "zero, but for rounding"].map(str::to_owned)
        } else {
            verdict(&points[runs.iter().take_while(|run| is_refined && run.0.size.is_none()).count()..])
        };
        let spread = if runs.len() < 2 {
            "–".to_owned()
        } else if *last == 0.0 || is_noise {
            figure(spread)
        } else {
            format!("{} %", figure(100.0 * spread / last.abs()))
        };
        rows.push(row(
            name,
            points
                .iter()
                .map(|point| precise(point.1))
                .chain([spread])
                .chain(judgement.into_iter().filter(|_| is_refined))
                .collect(),
        ));
    }
    if series.is_of_mush {
        rows.push(row("largest Pe*", runs.iter().map(|run| figure(run.1.mush_peclet)).collect()));
        for (n, name) in ["Δφ, from the first", "Γ, from the first"].into_iter().enumerate() {
            rows.push(row(name, runs.iter().map(|run| figure(runs[0].1.sensitivity(run.1)[n])).collect()));
        }
    }
    rows
}

fn value_of(sample: &Sample, name: &str) -> f64 {
    sample.quantities.iter().find(|quantity| quantity.0 == name).map_or(f64::NAN, |quantity| quantity.1)
}

/// A run's results, unless it failed, and its warnings.
type Finding = (Result<Sample, Error>, Vec<String>);

/// Runs each different problem once, the largest first.
fn run_all(all: &[Series]) -> Vec<Finding> {
    let is_same = |a: &Case, b: &Case| a.problem() == b.problem() && a.schedule() == b.schedule();
    let mut distinct: Vec<&Variant> = Vec::new();
    for variant in all.iter().flat_map(|series| &series.variants) {
        distinct.extend(distinct.iter().all(|other| !is_same(&other.case, &variant.case)).then_some(variant));
    }
    distinct.sort_by_key(|variant| std::cmp::Reverse(variant.case.problem().mesh.cells()));
    let solved = crate::jobs::map(&distinct, |Variant { label, case, .. }| {
        let (started, result) = (Instant::now(), crate::run::rehearse(case));
        note(format_args!("{label}: {:.1} s", started.elapsed().as_secs_f64()));
        result
    });
    let cases = all.iter().flat_map(|series| &series.variants).map(|variant| &variant.case);
    let sample = |case: &Case| {
        let (_, (result, warnings)) =
            distinct.iter().zip(&solved).find(|(variant, _)| is_same(&variant.case, case)).expect("each was run");
        let sample =
            result.as_ref().map(|simulation| Sample::new(case, simulation)).map_err(|error| Error::Run(*error));
        (sample, [case.warnings(), warnings].concat())
    };
    cases.map(sample).collect()
}

pub(super) fn execute(arguments: &Arguments) -> Result<Report, Error> {
    let case = arguments.case.load()?;
    let all = plan(&case, arguments)?;
    let path = arguments.output.clone().unwrap_or_else(|| arguments.case.directory().join("study"));
    let holds_a_run = path.join(crate::case::CASE_FILE).exists() && !path.join("study.csv").exists();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from)).build();
    let pool = pool.map_err(|error| {
        InputError::plain(format!("cannot start the threads: {error}"), "ask for fewer with --threads")
    })?;
    let folder = Folder::take(&path, if holds_a_run { Earlier::Refuse } else { Earlier::Remove })?;
    let samples = pool.install(|| run_all(&all));
    let (mut samples, mut csv) = (samples.iter(), csv::Writer::from_writer(Vec::new()));
    let (mut report, mut page) = (Report::from(String::new()), Page::new(&format!("Study: {}", case.title())));
    let _ = csv.write_record(["study", "run", "quantity", "value"]);
    for series in &all {
        report.text += &format!("{}\n", series.title);
        page.heading(&series.title);
        let mut runs = Vec::new();
        for (variant, (sample, warnings)) in series.variants.iter().zip(&mut samples) {
            for warning in warnings {
                let warning = format!("{}, {}: {warning}", series.title, variant.label);
                note(format_args!("warning: {warning}"));
                page.text("pre", "warning", &warning);
            }
            match sample {
                Ok(sample) => runs.push((variant, sample)),
                Err(error) => {
                    report = Report {
                        text: format!("{}  {} failed: {error}\n", report.text, variant.label),
                        succeeded: false,
                    };
                    page.text("pre", "failed", &format!("{} failed: {error}", variant.label));
                }
            }
        }
        let rows = table(series, &runs);
        report.text += &(aligned(&rows) + "\n");
        page.table(true, &rows);
        for (variant, (name, value)) in
            runs.iter().flat_map(|(variant, sample)| sample.quantities.iter().map(move |quantity| (variant, quantity)))
        {
            let _ = csv.write_record([as_text(&series.title), as_text(&variant.label), as_text(name), number(*value)]);
        }
        let charts = runs.iter().take(1).flat_map(|first| &first.1.quantities).take(3).map(|(name, _)| {
            let points = runs.iter().filter_map(|(variant, sample)| {
                Some((variant.size? / runs.iter().find_map(|run| run.0.size)?, value_of(sample, name)))
            });
            Chart::new(label(name), "size, over the coarsest", &label(name))
                .line("", points.clone())
                .dots("", points)
                .clone()
        });
        page.charts("Towards the limit", &charts.collect::<Vec<_>>());
    }
    folder.write("study.csv", &csv.into_inner().unwrap_or_default())?;
    folder.write(REPORT_FILE, page.finish().as_bytes())?;
    report.text += &format!("Wrote study.csv and {REPORT_FILE} in {}\n", path.display());
    Ok(report)
}
