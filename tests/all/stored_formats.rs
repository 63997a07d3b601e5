//! Files stored by a release must open in every later one. The fixtures are never edited.

use std::path::{Path, PathBuf};

use meltfront::Case;

use crate::support::*;

/// The methods that the stored runs began with, and go on with.
const AS_STORED: &[&str] = &["mesh.cut_cells=false", "solver.front=Porous"];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

#[test]
fn format_1_cases_and_results_keep_their_meaning() {
    let (stored, folder) = (fixture("format-1/results"), tempfile::tempdir().unwrap());
    let case = Case::load(fixture("format-1")).unwrap();
    assert_eq!(case.to_ron(), Case::load(&stored).unwrap().to_ron());
    meltfront::run(&case, folder.path(), &Default::default()).unwrap();

    for file in ["history.csv", "probes.csv", "fronts.csv"] {
        let header = |folder: &Path| {
            read(folder.join(file)).lines().next().unwrap().split(',').map(str::to_owned).collect::<Vec<_>>()
        };
        assert!(header(&stored).iter().all(|name| header(folder.path()).contains(name)), "{file}");
    }
    let (then, now) = (summary(&stored), summary(folder.path()));
    assert!(then.as_object().unwrap().keys().all(|key| now.get(key).is_some()));
    assert_close(now["liquid_fraction"].as_f64().unwrap(), then["liquid_fraction"].as_f64().unwrap(), 0.01);
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy(&from, &to);
        } else {
            std::fs::copy(from, to).unwrap();
        }
    }
}

#[test]
fn format_1_checkpoints_resume_and_start_new_cases() {
    for name in ["gallium", "alloy", "weld", "casting", "column", "two-ranks"] {
        let (stored, folder) = (fixture("checkpoint-1").join(name), tempfile::tempdir().unwrap());
        copy(&stored, folder.path());
        let case = Case::load(&stored).unwrap();
        let longer = case.with([format!("time.end={}", 2.0 * case.end_time())]).unwrap();
        let resumed = meltfront::run(&longer, folder.path(), &crate::restart::resuming()).unwrap().diagnostics;
        assert!(read(folder.path().join("history.csv")).starts_with(&read(stored.join("history.csv"))));
        assert!(resumed.energy_error < 1e-10 && resumed.solute_error < 1e-10 && resumed.mass_error < 1e-10);
        let unbroken = finish(&changed(&longer, AS_STORED)).diagnostics();
        assert_close(resumed.liquid_fraction, unbroken.liquid_fraction, 0.01);
        assert_close(resumed.voids.pipe, unbroken.voids.pipe, 0.01);
        assert_close(resumed.voids.microporosity, unbroken.voids.microporosity, 0.01);
        assert!(resumed.voids.error < 1e-3, "{name}");

        // No new case starts under a fallen surface.
        if name == "column" {
            continue;
        }
        let started = meltfront::Simulation::new(&changed(&changed(&case, AS_STORED), &["start_from=."]));
        assert_close(
            started.diagnostics().liquid_fraction,
            summary(&stored)["liquid_fraction"].as_f64().unwrap(),
            1e-12,
        );
    }
}

#[test]
fn a_report_reads_format_1_snapshots_whole_and_in_pieces() {
    for name in ["gallium", "two-ranks"] {
        let folder = tempfile::tempdir().unwrap();
        copy(&fixture("checkpoint-1").join(name), folder.path());
        succeed(folder.path(), &["report", "."]);
        assert!(read(folder.path().join("report.html")).contains("data:image/png"), "{name}");
    }
}

#[test]
fn format_2_checkpoints_resume() {
    for name in ["gallium", "alloy", "weld", "casting", "steady"] {
        let (stored, folder) = (fixture("checkpoint-2").join(name), tempfile::tempdir().unwrap());
        copy(&stored, folder.path());
        let case = Case::load(&stored).unwrap();
        let longer = case.with([format!("time.end={}", 2.0 * case.end_time())]).unwrap();
        let resumed = meltfront::run(&longer, folder.path(), &crate::restart::resuming()).unwrap().diagnostics;
        assert!(read(folder.path().join("history.csv")).starts_with(&read(stored.join("history.csv"))), "{name}");
        assert!(resumed.energy_error < 1e-10 && resumed.solute_error < 1e-10 && resumed.mass_error < 1e-10, "{name}");
        let unbroken = finish(&changed(&longer, AS_STORED)).diagnostics();
        assert_close(resumed.liquid_fraction, unbroken.liquid_fraction, 0.01);
        assert_close(resumed.peak_temperature, unbroken.peak_temperature, 0.01);
    }
}
