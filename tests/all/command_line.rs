//! The commands, as a user runs them.

use std::fs;
use std::path::Path;

use crate::support::*;

#[test]
fn a_new_case_checks_runs_and_leaves_its_results() {
    let folder = tempfile::tempdir().unwrap();
    let (here, results) = (folder.path(), folder.path().join("demo/results"));
    succeed(here, &["new", "demo", "--from", "gallium"]);
    assert_eq!(meltfront(here, &["new", "demo", "--from", "tin"]).status, 2);

    let check = succeed(here, &["check", "demo"]).stdout;
    // Pr = μ c / k, Ste = c ΔT / L and Ra = g β ΔT H³ / (ν α), worked out from the case's values.
    assert!(["5376", "0.02158", "0.03912", "6.059e5"].iter().all(|number| check.contains(number)), "{check}");
    assert!(!results.exists());

    let run = succeed(
        here,
        &["run", "demo", "--set", "mesh.x.cells=21", "--set", "time.end=150", "--set", "output.probes.wall=(0, 0.03)"],
    );
    assert!(
        ["liquid fraction", "energy balance", "throughput", "fields.pvd"]
            .iter()
            .all(|words| run.stdout.contains(words))
    );
    assert!(run.stderr.contains("100%") && !run.stderr.contains(['\r', '\u{1b}']), "{}", run.stderr);

    let summary = summary(&results);
    assert_eq!(
        (summary["status"].as_str(), summary["time"].as_f64(), summary["cells"].as_u64()),
        (Some("finished"), Some(150.0), Some(21 * 64))
    );
    let times = column(results.join("history.csv"), "time");
    assert!(times.is_sorted_by(|a, b| a < b) && [0.0, 60.0, 120.0, 150.0].iter().all(|time| times.contains(time)));
    assert_eq!(column(results.join("probes.csv"), "time"), times);
    assert!(
        column(results.join("probes.csv"), "wall_temperature")
            .last()
            .is_some_and(|last| (305.0..311.15).contains(last))
    );
    assert_eq!(read(results.join("fields.pvd")).matches("file=\"fields/").count(), 4);
    let fronts = column(results.join("fronts.csv"), "x");
    assert_close(
        fronts.iter().rev().take(64).sum::<f64>() / (64.0 * 0.0889),
        summary["liquid_fraction"].as_f64().unwrap(),
        1e-12,
    );
    assert!(read(results.join("run.log")).contains("finished"));

    // The history's own heat flows add up to the energy it says was stored.
    let flows = ["x_min", "x_max"].map(|side| column(results.join("history.csv"), &format!("heat_flow_{side}")));
    let net = |row: usize| flows[0][row] + flows[1][row];
    let entered: f64 =
        (1..times.len()).map(|row| 0.5 * (net(row) + net(row - 1)) * (times[row] - times[row - 1])).sum();
    assert_close(entered, *column(results.join("history.csv"), "energy_gained").last().unwrap(), 5e-3);

    let again = succeed(here, &["run", "demo/results/case.ron", "--output", "again", "--quiet", "--threads", "1"]);
    assert_eq!(again.stderr, "");
    for file in ["history.csv", "case.ron", "fields/000003.vtr"] {
        assert!(read(results.join(file)) == read(here.join("again").join(file)), "{file}");
    }
}

#[test]
fn every_bundled_case_is_listed_and_sound() {
    let folder = tempfile::tempdir().unwrap();
    let listed = succeed(folder.path(), &["new", "--list"]).stdout;
    let cases = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    for entry in fs::read_dir(&cases).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir()) {
        let name = entry.file_name().into_string().unwrap();
        assert!(listed.lines().any(|line| line.starts_with(&format!("{name} "))), "{name}");
        assert!(read(cases.join("README.md")).contains(&format!("`{name}`")), "{name}");
        succeed(folder.path(), &["new", &name, "--from", &name]);
        assert_eq!(succeed(folder.path(), &["check", &name]).stderr, "", "{name}");
    }
}

#[test]
fn results_are_never_destroyed_unasked_and_only_ours_are_overwritten() {
    let folder = workspace(&coarse_gallium(&[]));
    let (here, results) = (folder.path(), folder.path().join("demo/results"));
    succeed(here, &["run", "demo"]);
    let refused = meltfront(here, &["run", "demo"]);
    assert!(refused.status == 2 && refused.stderr.contains("--overwrite") && refused.stderr.contains("--resume"));
    assert_eq!(meltfront(here, &["run", "demo", "--overwrite", "--set", "time.end=-1"]).status, 2);
    assert!(results.join("fields/000005.vtr").exists());

    for own in ["notes.txt", "fields/mine.vtr"] {
        fs::write(results.join(own), "mine").unwrap();
    }
    succeed(here, &["run", "demo", "--overwrite", "--set", "time.end=60"]);
    assert!(!results.join("fields/000002.vtr").exists());
    assert_eq!(read(results.join("notes.txt")) + &read(results.join("fields/mine.vtr")), "minemine");

    let case = read(here.join("demo/case.ron"));
    assert_eq!(meltfront(here, &["run", "demo", "--output", "demo", "--overwrite", "--set", "time.end=1"]).status, 2);
    assert_eq!(read(here.join("demo/case.ron")), case);
}

#[test]
fn bad_input_exits_2_before_anything_is_written() {
    let folder = workspace(&coarse_gallium(&[]));
    for arguments in [
        &["run", "demo", "--set", "mesh.x.cells=0"][..],
        &["run", "nowhere"],
        &["run", "demo", "--threads", "0"],
        &["new", "x", "--from", "galium"],
        &["melt"],
    ] {
        let output = meltfront(folder.path(), arguments);
        assert!(
            output.status == 2 && output.stderr.starts_with("error: ") && output.stdout.is_empty(),
            "{arguments:?}"
        );
    }
    assert!(!folder.path().join("demo/results").exists());
}

#[test]
fn a_run_that_cannot_go_on_exits_1_says_where_and_keeps_its_results() {
    let folder = workspace(&case("neumann", &["boundaries.x_min.heat=Flux(-20000)", "output.every=100"]));
    let (output, results) = (meltfront(folder.path(), &["run", "demo"]), folder.path().join("demo/results"));
    assert_eq!(output.status, 1);
    assert!(output.stderr.contains("below absolute zero near (x, y, z) = (5.0000e-4"), "{}", output.stderr);
    assert_eq!(summary(&results)["status"], "failed");
    assert!(summary(&results)["failed_steps"].as_u64() > Some(5));
    let coldest = column(results.join("history.csv"), "min_temperature");
    assert!(coldest.iter().all(|&kelvin| kelvin > 0.0) && coldest.last() < Some(&1.0));
    assert!(read(results.join("fields.pvd")).matches("<DataSet").count() > 5);
}

#[test]
fn a_run_stops_when_frozen_melted_or_steady() {
    for (changes, fraction) in [
        (&["time.stop=Frozen"][..], 0.0),
        (&["time.stop=Melted", "initial.temperature=270", "boundaries.x_min.heat=Temperature(290)"], 1.0),
        (&["time.stop=Steady", "boundaries.x_min.heat=Temperature(290)"], 1.0),
    ] {
        let folder =
            workspace(&case("neumann", &[&["mesh.x.cells=20", "time.end=1e8", "output=()"], changes].concat()));
        succeed(folder.path(), &["run", "demo"]);
        let summary = summary(&folder.path().join("demo/results"));
        assert!(summary["time"].as_f64() < Some(5e6) && summary["liquid_fraction"] == fraction, "{summary}");
    }
}

#[test]
fn a_snapshot_that_cannot_be_written_fails_the_run_even_if_it_is_the_last() {
    for blocked in ["000001.vtr", "000002.vtr"] {
        let folder = workspace(&coarse_gallium(&["time.end=120"]));
        let results = folder.path().join("demo/results");
        std::fs::create_dir_all(results.join("fields").join(blocked)).unwrap();
        let output = meltfront(folder.path(), &["run", "demo"]);
        assert_eq!(output.status, 1);
        assert!(output.stderr.contains(blocked), "{}", output.stderr);
        assert_eq!(summary(&results)["status"], "failed");
        let series = read(results.join("fields.pvd"));
        assert!(series.contains("000000.vtr") && !series.contains(blocked));
    }
}

#[test]
fn help_has_examples_shells_get_completions_and_no_color_is_obeyed() {
    let here = Path::new(".");
    for name in ["run", "check", "new", "estimate", "study", "report", "materials", "validate"] {
        assert!(succeed(here, &[name, "--help"]).stdout.contains(&format!("\n  meltfront {name}")), "{name}");
    }
    assert_eq!(succeed(here, &["--version"]).stdout, concat!("meltfront ", env!("CARGO_PKG_VERSION"), "\n"));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(succeed(here, &["completions", shell]).stdout.contains("resume"), "{shell}");
    }
    let is_coloured = |no_color| {
        let help = command(here, &["--help"]).env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output().unwrap();
        help.stdout.contains(&0x1b)
    };
    assert!(is_coloured("") && !is_coloured("1"));
}

#[test]
fn a_study_gives_the_same_on_any_number_of_threads() {
    let folder = workspace(&case("gallium", &["mesh.x.cells=8", "mesh.y.cells=6", "time.end=10"]));
    let study = |threads| succeed(folder.path(), &["study", "demo", "--grids", "--threads", threads]).stdout;
    assert_eq!(study("1"), study("3"));
}

#[test]
fn a_study_does_not_judge_rounding() {
    // Heat only moves from one half to the other, so none is gained.
    let case = parse(
        r#"Case(mesh: (x: (length: 0.04, cells: 10)), fill: "copper", initial: (temperature: 300), time: (end: 5),
        regions: {"hot": (shape: Box(x: (0, 0.02)), initial: (temperature: 900))})"#,
    );
    let table = succeed(workspace(&case).path(), &["study", "demo", "--grids", "1,2,4"]).stdout;
    let row = table.lines().find(|line| line.contains("energy_gained")).unwrap();
    assert!(row.contains("zero, but for rounding") && !row.contains('%'), "{table}");
}
