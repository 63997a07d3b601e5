//! Reports, references, studies and the warnings about trust.

use std::fs;

use crate::support::*;

#[cfg(unix)]
#[test]
fn the_tutorial_runs_as_written() {
    let script: String = include_str!("../../docs/tutorial.md")
        .split("```sh\n")
        .skip(1)
        .filter_map(|rest| rest.split("```").next())
        .collect();
    let (folder, binary) = (tempfile::tempdir().unwrap(), std::path::Path::new(env!("CARGO_BIN_EXE_meltfront")));
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let output = std::process::Command::new("sh")
        .args(["-ec", &script])
        .env("PATH", path)
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(
        printed.contains("Gau and Viskanta's fronts: ")
            && printed.contains("mm r.m.s.")
            && printed.contains("my thermocouple: ")
    );
    let fraction = |results: &str| summary(&folder.path().join(results))["liquid_fraction"].as_f64();
    assert!(fraction("finned") > fraction("store/results"));
}

#[test]
fn each_kind_of_reference_is_measured_against() {
    let folder = workspace(&case(
        "neumann",
        &["boundaries.x_max.heat=Temperature(278.15)", "mesh.x.cells=40", "time.end=2e6", "output.every=5e5"],
    ));
    let (here, results) = (folder.path(), folder.path().join("demo/results"));
    // In the steady state the front is at 0.2 × 44/46.8 m, and 234 W cross.
    let front = 200.0 * 44.0 / 46.8;
    for (name, text) in [
        ("front", format!("t (s);x (mm)\n1900000;{}\n", front + 10.0)),
        ("heat", "t,q\n1.9e6,231\n9e9,0\n".to_owned()),
        ("probe", format!("t (h),T (degC)\n500,{}\n", -20.0 + 20.0 * 20.0 / front + 2.0)),
        ("profile", format!("x (cm),T (K)\n10,{}\n", 253.15 + 20.0 * 100.0 / front - 1.0)),
    ] {
        fs::write(here.join(format!("demo/{name}.csv")), text).unwrap();
    }
    let references = r#"references={"front": (of: Front("melt"), file: "front.csv"), "heat": (of: History("heat_flow_x_max"), file: "heat.csv"),
        "probe": (of: Probe(name: "2cm", quantity: "temperature"), file: "probe.csv"),
        "profile": (of: Profile(line: "all", quantity: "temperature", time: 1.7e6), file: "profile.csv")}"#;
    succeed(here, &["run", "demo", "--set", references, "--set", "output.lines.all=(from: (0,), to: (0.2,))"]);
    for (name, distance, slack) in
        [("front", 10.0, 2.6), ("heat", 3.0, 0.01), ("probe", 2.0, 0.01), ("profile", 1.0, 0.01)]
    {
        let found = &summary(&results)["references"][name];
        assert!((found["rms"].as_f64().unwrap() - distance).abs() < slack && found["points"] == 1, "{name}: {found}");
    }
    let page = read(results.join("report.html"));
    fs::remove_file(results.join("report.html")).unwrap();
    fs::remove_file(here.join("demo/front.csv")).unwrap();
    succeed(here, &["report", "demo"]);
    assert!(read(results.join("report.html")) == page && page.contains("Against reference data"));
}

#[test]
fn results_of_format_1_still_make_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let stored = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1/results");
    fs::create_dir(folder.path().join("fields")).unwrap();
    for name in read(stored.join(".meltfront-files")).lines() {
        fs::copy(stored.join(name), folder.path().join(name)).unwrap();
    }
    succeed(folder.path(), &["report", "."]);
    assert!(read(folder.path().join("report.html")).contains("data:image/png"));
}

#[test]
fn a_study_finds_the_order_and_the_limit_of_a_known_answer() {
    let hollow = parse(
        r#"Case(mesh: (geometry: Spherical, x: (start: 1, length: 1, cells: 32)), fill: "a", initial: (temperature: 300), time: (end: 100),
        materials: {"a": (density: 1, specific_heat: 1, conductivity: 1)}, boundaries: {"x_min": (heat: Temperature(301)), "x_max": (heat: Temperature(300))})"#,
    );
    let folder = workspace(&hollow);
    let printed = succeed(folder.path(), &["study", "demo", "--grids"]).stdout;
    let row: Vec<&str> =
        printed.lines().find(|line| line.contains("heat_flow_x_min")).unwrap().split_whitespace().collect();
    assert_close(row[6].parse().unwrap(), 2.0, 0.02);
    assert_close(row[7].parse().unwrap(), 8.0 * std::f64::consts::PI, 1e-4);
    assert_eq!(row.last(), Some(&"converging"));
    assert!(column(folder.path().join("demo/study/study.csv"), "value").len() >= 9);

    let folder = workspace(&coarse_gallium(&["time.end=100", "solver.front=Porous"]));
    let printed = succeed(folder.path(), &["study", "demo"]).stdout;
    assert!(["Grid", "Time step", "Δφ", "Γ"].iter().all(|word| printed.contains(word)), "{printed}");
    assert_eq!(meltfront(folder.path(), &["study", "demo", "--vary", "mesh.x.cels=1,2"]).status, 2);
}

#[test]
fn doubtful_regimes_are_warned_of() {
    assert!(case("gallium", &["mesh.x.cells=10"]).warnings()[0].contains("boundary layer"));
    assert!(case("gallium", &["mesh.y.length=1"]).warnings()[0].contains("turbulent"));
    for (liquidus, is_sensitive) in [(302.94, false), (308.0, true)] {
        let melting = format!("materials.gallium.melting=Range(solidus: 302.93, liquidus: {liquidus})");
        let folder = workspace(&coarse_gallium(&[&melting, "materials.gallium.mush.constant=1e4"]));
        assert_eq!(
            succeed(folder.path(), &["run", "demo"]).stderr.contains("depend on the mushy constant"),
            is_sensitive
        );
    }
}
