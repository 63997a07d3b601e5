//! `meltfront check`.

use meltfront_solver::Algorithm;

use super::text::{Listing, bytes, figure};
use super::{CaseArguments, note};
use crate::Error;
use crate::case::Survey;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
}

pub(super) fn execute(arguments: &Arguments) -> Result<String, Error> {
    let case = arguments.case.load()?;
    case.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let (problem, survey) = (case.problem(), Survey::new(&case));
    let counts: Vec<String> = problem.mesh.axes.iter().map(|axis| axis.cells().to_string()).collect();
    let mut report = Listing::new(&format!("Ready to run: {}", case.title()));
    report.line("cells", format_args!("{} ({})", problem.mesh.cells(), counts.join(" × ")));
    let flow = match (problem.has_flow(), problem.numerics.algorithm) {
        (false, _) => "none: nothing drives it",
        (true, Algorithm::Piso) => "solved by PISO",
        (true, Algorithm::Simple) => "solved by SIMPLE",
    };
    report.line("flow", flow);
    for (name, value, basis) in &survey.numbers {
        report.line(name, format_args!("{:<10} {basis}", figure(*value)));
    }
    report.line("memory", format_args!("about {}", bytes(survey.memory_bytes)));
    let snapshots = case.schedule().times.len() + 1;
    report.line(
        "results",
        format_args!("{snapshots} snapshots to {} s, about {}", figure(case.end_time()), bytes(survey.result_bytes)),
    );
    report.line("warnings", case.warnings().len());
    Ok(report.finish())
}
