//! Shapes from STL files, and cases whose inputs or results are long.

use std::fs;
use std::path::Path;

use meltfront::{Case, Simulation};

use crate::support::*;

const BAR: &str = r#"Case(
    mesh: (x: (length: "40 mm", cells: 20)), fill: "n-octadecane", initial: (temperature: 293),
    boundaries: {"x_min": (heat: Temperature(333))}, time: (end: 60, step: 30),
)"#;

type Facet = [[f32; 3]; 3];

/// A box from `low` to `high` along x and `half` to either side, whose facets face out.
fn block(low: f32, high: f32, half: f32) -> Vec<Facet> {
    let ends = [[low, high], [-half, half], [-half, half]];
    let face = |axis: usize, side: usize| {
        let corner = |(u, v): (usize, usize)| std::array::from_fn(|n| ends[n][[side, u, v][(n + 3 - axis) % 3]]);
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(corner);
        if side == 1 { [[a, b, c], [a, c, d]] } else { [[a, c, b], [a, d, c]] }
    };
    (0..6).flat_map(|number| face(number / 2, number % 2)).collect()
}

fn turned(facets: &[Facet]) -> Vec<Facet> {
    facets.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

fn text_stl(facets: &[Facet], normal: &str) -> Vec<u8> {
    let facet = |corners: &Facet| {
        let corners: String = corners.iter().map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).collect();
        format!("facet normal {normal}\nouter loop\n{corners}endloop\nendfacet\n")
    };
    format!("solid vertex holder\n{}endsolid\n", facets.iter().map(facet).collect::<String>()).into_bytes()
}

fn binary_stl(facets: &[Facet]) -> Vec<u8> {
    let facet = |corners: &Facet| {
        [f32::NAN; 3]
            .iter()
            .chain(corners.as_flattened())
            .flat_map(|value| value.to_le_bytes())
            .chain([0, 0])
            .collect::<Vec<_>>()
    };
    [
        &b"solid"[..],
        &[b' '; 75],
        &(facets.len() as u32).to_le_bytes(),
        &facets.iter().flat_map(facet).collect::<Vec<_>>(),
    ]
    .concat()
}

const INSERT: &str = r#"regions={"insert": (shape: Stl(file: "insert.stl", scale: "1 mm"), material: "copper")}"#;

/// A `#` for each cell of 2 mm that the file fills.
fn filled(stl: Vec<u8>) -> String {
    let folder = workspace(&parse(BAR));
    fs::write(folder.path().join("demo/insert.stl"), stl).unwrap();
    let case = Case::load(folder.path().join("demo")).unwrap().with([INSERT]).unwrap_or_else(|error| panic!("{error}"));
    values(&Simulation::new(&case), "material")
        .iter()
        .map(|&material| if material == 1.0 { '#' } else { '.' })
        .collect()
}

#[test]
fn an_stl_holds_the_union_of_its_bodies_less_their_cavities() {
    let (outer, inner) = (block(4.0, 24.0, 10.0), block(10.0, 18.0, 5.0));
    let (whole, hollow) = ("..##########........", "..###....###........");
    let mut careless = outer.clone();
    careless[2].swap(0, 1);
    for (bodies, expected) in [
        (vec![block(4.0, 18.0, 10.0), block(10.0, 24.0, 10.0)], whole),
        (vec![block(4.0, 18.0, 10.0), turned(&block(10.0, 24.0, 8.0))], whole),
        (vec![block(4.0, 12.0, 10.0), block(12.0, 24.0, 10.0)], whole),
        (vec![block(4.0, 12.0, 10.0), outer.clone()], whole),
        (vec![outer.clone(), outer.clone()], whole),
        (vec![outer.clone(), inner.clone()], whole),
        (vec![turned(&outer)], whole),
        (vec![outer.clone(), turned(&inner)], hollow),
        (vec![turned(&outer), inner.clone()], hollow),
        (vec![careless, turned(&inner)], hollow),
        (vec![outer.clone(), turned(&inner), block(12.0, 14.0, 2.0)], "..###.#..###........"),
        (vec![outer.clone(), turned(&inner), turned(&block(30.0, 34.0, 2.0))], "..###....###...##..."),
    ] {
        assert_eq!(filled(binary_stl(&bodies.concat())), expected, "{bodies:?}");
    }
    let with_sliver = [outer.clone(), vec![[outer[0][0], outer[0][1], outer[0][1]]]].concat();
    for normal in ["nan nan nan", "-1.#IND00 1.#QNAN -nan(ind)", "0 0 0", ""] {
        assert_eq!(filled(text_stl(&with_sliver, normal)), whole, "{normal}");
    }
}

#[test]
fn among_many_regions_each_cell_has_the_last_that_holds_it() {
    let mut random = fastrand::Rng::with_seed(4);
    let discs: Vec<[f64; 3]> = (0..300).map(|_| [random.f64(), random.f64(), 0.06 * random.f64() + 0.001]).collect();
    let region = |(n, [x, y, radius]): (usize, &[f64; 3])| {
        format!("\"{n}\": (shape: Sphere(centre: ({x}, {y}), radius: {radius}), initial: (temperature: {})),", 400 + n)
    };
    let regions = format!("regions={{{}}}", discs.iter().enumerate().map(region).collect::<String>());
    let case = parse(BAR)
        .with(["mesh=(x: (length: 1, cells: 40), y: (length: 1, cells: 40), cut_cells: false)", &regions])
        .unwrap();
    for (cell, temperature) in values(&Simulation::new(&case), "temperature").into_iter().enumerate() {
        let [x, y] = [cell % 40, cell / 40].map(|index| (index as f64 + 0.5) / 40.0);
        let last = discs.iter().rposition(|disc| (x - disc[0]).hypot(y - disc[1]) <= disc[2]);
        assert_close(temperature, last.map_or(293.0, |n| 400.0 + n as f64), 1e-9);
    }
}

fn size(path: impl AsRef<Path>) -> u64 {
    fs::metadata(path).unwrap().len()
}

#[test]
fn a_long_table_goes_beside_the_case_as_run_and_reads_back_exactly() {
    let folder = workspace(&parse(BAR));
    let (here, results) = (folder.path(), folder.path().join("demo/results"));
    let record = |shift: f64| {
        (0..20_000).map(|n| format!("{},{}\n", f64::from(n) / 3.0, shift + f64::from(n).sin())).collect::<String>()
    };
    fs::write(here.join("demo/record.csv"), record(320.0)).unwrap();
    let changes = [
        r#"boundaries.x_min.heat=Temperature((file: "record.csv", repeat: "2 h"))"#,
        r#"beams.lamp=(on: "x_max", profile: TopHat(radius: 1), power: (file: "record.csv"), path: (file: "record.csv"))"#,
        r#"references={"all": (of: History("max_temperature"), file: "record.csv")}"#,
    ];
    let run = |more: &[&str]| {
        meltfront(here, &[&["run", "demo"], &changes.map(|change| ["--set", change]).concat()[..], more].concat())
    };
    assert_eq!(run(&[]).status, 0);
    assert!(size(results.join("case.ron")) < 10_000 && size(results.join("checkpoint.bin")) < 50_000);
    assert!(size(results.join("report.html")) < 500_000);
    let [written, stored] =
        [Case::load(here.join("demo")).unwrap().with(changes), Case::load(&results)].map(|case| case.unwrap().to_ron());
    assert!(written == stored);
    succeed(here, &["report", "demo"]);
    assert_eq!(run(&["--resume", "--set", "time.end=90"]).status, 0);
    fs::write(here.join("demo/record.csv"), record(321.0)).unwrap();
    assert!(run(&["--resume", "--set", "time.end=120"]).stderr.contains("inputs/table-1.csv has changed"));
}

#[test]
#[cfg(target_os = "linux")]
fn ten_times_the_snapshots_write_ten_times_the_bytes() {
    let folder = workspace(&parse(BAR).with(["time.step=1", "output.every=1", "mesh.x.cells=4"]).unwrap());
    // A shell's count of bytes takes in those of the children that it has waited for.
    let written = |count: usize| {
        let script = format!(
            "\"$0\" run demo --quiet --overwrite --set time.end={count} >/dev/null && grep wchar /proc/$$/io; exit"
        );
        let output = std::process::Command::new("sh")
            .current_dir(folder.path())
            .args(["-c", &script, env!("CARGO_BIN_EXE_meltfront")])
            .output();
        String::from_utf8(output.unwrap().stdout)
            .unwrap()
            .split_whitespace()
            .last()
            .map(|bytes| bytes.parse::<f64>().unwrap())
    };
    // Some sandboxes keep no such count.
    if let [Some(few), Some(many)] = [60, 600].map(written) {
        assert!(many <= 11.0 * few, "{few} and {many}");
    }
    let list = read(folder.path().join("demo/results/fields.pvd"));
    let (entries, rest) = list.rsplit_once("/>\n").unwrap();
    assert_eq!((entries.matches("<DataSet").count(), rest.trim()), (601, "</Collection>\n</VTKFile>"));
}

#[test]
fn a_copied_results_folder_resumes_or_names_the_file_that_has_changed() {
    let folder = workspace(&parse(BAR).with(["output.every=30"]).unwrap());
    let here = folder.path();
    fs::write(here.join("demo/insert.stl"), binary_stl(&block(4.0, 24.0, 10.0))).unwrap();
    succeed(here, &["run", "demo", "--set", INSERT, "--set", "time.end=120", "--output", "whole"]);
    let resume = |name: &str, change: &dyn Fn(&Path)| {
        succeed(here, &["run", "demo", "--set", INSERT, "--output", name]);
        change(&here.join(name));
        meltfront(here, &["run", name, "--output", name, "--resume", "--set", "time.end=120"])
    };
    let edit = |path: &Path, from: &str, to: &str| fs::write(path, read(path).replace(from, to)).unwrap();
    let to_windows = |copy: &Path| {
        for name in ["history.csv", "probes.csv", "fronts.csv", "case.ron", "fields.pvd", ".meltfront-files"] {
            edit(&copy.join(name), "\n", "\r\n");
        }
    };
    assert_eq!(resume("bare", &|copy| fs::remove_file(copy.join(".meltfront-files")).unwrap()).status, 0);
    assert_eq!(resume("windows", &to_windows).status, 0);
    for (copy, name) in ["bare", "windows"]
        .into_iter()
        .flat_map(|copy| ["history.csv", "fronts.csv", "fields.pvd"].map(|name| (copy, name)))
    {
        assert_eq!(read(here.join(copy).join(name)), read(here.join("whole").join(name)), "{copy}/{name}");
    }
    let edited = resume("edited", &|copy| edit(&copy.join("history.csv"), "293", "294"));
    assert!(edited.status == 2 && edited.stderr.contains("history.csv has changed"), "{}", edited.stderr);
    let moved =
        resume("moved", &|copy| fs::write(copy.join("inputs/1.stl"), binary_stl(&block(10.0, 30.0, 10.0))).unwrap());
    assert!(moved.status == 2 && moved.stderr.contains("inputs/1.stl has changed"), "{}", moved.stderr);
}

#[test]
#[cfg(unix)]
fn a_disk_that_fills_with_the_report_leaves_a_finished_run() {
    let folder = workspace(&parse(BAR));
    let results = folder.path().join("demo/results");
    let output = limited(folder.path(), "-f 30", "run demo");
    assert_eq!(output.status, 0, "{}", output.stderr);
    assert!(
        summary(&results)["status"] == "finished" && summary(&results)["warnings"].to_string().contains("no report")
    );
    assert!(!results.join("report.html").exists());
    succeed(folder.path(), &["report", "demo"]);
}

#[test]
fn a_format_2_checkpoint_resumes_with_the_table_beside_it() {
    let (stored, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/checkpoint-2/record"),
        tempfile::tempdir().unwrap(),
    );
    for name in read(stored.join(".meltfront-files")).lines().filter(|name| stored.join(name).is_file()) {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::copy(stored.join(name), folder.path().join(name)).unwrap();
    }
    succeed(folder.path(), &["run", ".", "--output", ".", "--resume", "--set", "time.end=1000"]);
    assert!(read(folder.path().join("history.csv")).starts_with(&read(stored.join("history.csv"))));
    // The flux rises by 1 W/m² each second.
    assert_close(*column(folder.path().join("history.csv"), "energy_gained").last().unwrap(), 5e5, 1e-9);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_does_not_fit_the_memory_is_refused() {
    let folder = workspace(&parse(BAR));
    fs::write(folder.path().join("demo/insert.stl"), binary_stl(&block(4.0, 24.0, 10.0).repeat(50_000))).unwrap();
    fs::write(folder.path().join("demo/long.csv"), "1,300\n".repeat(2_000_000)).unwrap();
    for change in [INSERT, r#"boundaries.x_min.heat=Temperature((file: "long.csv"))"#] {
        let output = limited(folder.path(), "-v 200000", &format!("check demo --set '{change}'"));
        assert!(output.status == 2 && output.stderr.contains("GB are available"), "{}", output.stderr);
    }
}
