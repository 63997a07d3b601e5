//! Files as editors and spreadsheets save them, doubtful cases, limits, and names that must stay text.

use std::fs;

use meltfront::Case;

use crate::support::*;

const PLAIN: &str = r#"Case(
    title: "38 °C",
    mesh: (x: (length: 0.0889, cells: 8), y: (length: 0.0001, cells: 2)),
    materials: {"metal": (
        density: 6093, specific_heat: 381.5, conductivity: 32, viscosity: 0.00181, thermal_expansion: 1.2e-4,
        latent_heat: 80160, melting: Sigmoid(centre: 302.93, width: 0.5),
    )},
    fill: "metal",
    gravity: (0, -9.81),
    initial: (temperature: 301.45),
    boundaries: {"x_min": (heat: Temperature(311.15))},
    time: (end: 90),
)
"#;

fn load(case: &[u8], table: &[u8]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("case.ron"), case).unwrap();
    fs::write(folder.path().join("wall.csv"), table).unwrap();
    Case::load(folder.path()).map(|case| case.to_ron()).map_err(|error| error.to_string())
}

fn encodings(text: &str) -> [Vec<u8>; 6] {
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    [
        marked.clone().into_bytes(),
        wide(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(text, u16::to_le_bytes),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        text.replace('\n', "\r\n").into_bytes(),
    ]
}

#[test]
fn a_case_means_the_same_however_it_is_saved_or_typed() {
    let expected = Ok(parse(PLAIN).to_ron());
    encodings(PLAIN).iter().for_each(|bytes| assert_eq!(load(bytes, b""), expected));
    for (plain, typed) in [
        ("311.15", r#""38°C""#),
        ("311.15", r#""100.4 degF""#),
        ("0.00181", r#""1.81 mPa·s""#),
        ("6093", r#""6.093 g/cm³""#),
        (" 32,", r#" "32 W/m/K","#),
        (" 32,", r#" "32 W/(m K)","#),
        ("0.0001", r#""100 µm""#),
        ("width: 0.5", r#"width: "0.5 °C""#),
        ("1.2e-4", r#""1.2e-4 1/°C""#),
        ("(0, -9.81)", "[0, -9.81]"),
    ] {
        let text = PLAIN.replacen(plain, typed, 1);
        assert_eq!(load(text.as_bytes(), b""), expected, "{typed}");
        assert_eq!(load(&encodings(&text)[4], b""), expected, "{typed}");
    }
}

#[test]
fn a_table_reads_right_as_spreadsheets_write_it_or_names_the_doubt() {
    let expected = Ok(parse(&PLAIN.replace("311.15", "[(0, 303.65), (30, 311.15), (1230, 308.4)]")).to_ron());
    let case = PLAIN.replace("311.15", r#"(file: "wall.csv")"#);
    for table in [
        "0,303.65\n30,311.15\n1230,308.4",
        "time (min);T (°C)\n0;30,5\n0,5;38\n20,5;35,25\n",
        "Wall log, run 3\n\nt [s]\tT [degC]\n0\t30.5\n\n30\t38\n1230\t35.25\n\t\n",
        "WALL (DEGC),TIME (S)\n30.5,0\n38,30\n35.25,1230\n",
        "time (s),wall (°C)\ns,-\n0,30.5\n30,38\n1230,35.25\n",
        "time_s,T_C\n1230,35.25\n30,38\n0,30.5\n",
        "sep=;\ntime;wall\ns;°C\n0;30,5\n30;38\n1.230,0;35,25\n;;\n",
        "\"t (s)\",\"T (°F)\"\n\"0\",\"86,9\"\n\"30\",\"100,4\"\n\"1230\",\"95,45\"\n",
    ] {
        assert_eq!(load(case.as_bytes(), table.as_bytes()), expected, "{table}");
        encodings(table).iter().for_each(|bytes| assert_eq!(load(case.as_bytes(), bytes), expected, "{table}"));
    }
    assert_eq!(load(case.as_bytes(), "t （s）,T （°C）\n0,30.5\n３０,38\n1230,35.25".as_bytes()), expected);
    for (table, words) in [
        ("t,T\n#DIV/0!,303\n30,305\n60,308\n", "line 2: `#DIV/0!` is not a number"),
        ("t,T\n0,303,65\n30,311,15\n", "line 2: this row has more numbers"),
        ("t\tT\n0\t303\n1,230\t308\n", "line 3: the comma in `1,230` could mark"),
        ("t;T\n0;303,5\n30;308.5\n", "decimal comma"),
        ("t,T\n0,303\n30,\n60,308\n", "line 3: there is a gap"),
        ("t,T\n0,303\n30,#N/A\n60,308\n", "`#N/A` is not a number"),
        ("t,T\n0,303\n60,305\n30,308\n", "line 4: the rows are out of order"),
        ("t,T (kg)\n0,303\n60,305\n", "not a temperature"),
    ] {
        let message = load(case.as_bytes(), table.as_bytes()).unwrap_err();
        assert!(message.contains("wall.csv") && message.contains(words), "{message}");
    }
}

#[test]
fn doubtful_cases_are_warned_of_by_check_and_by_run() {
    for (changes, words) in [
        (&["initial.temperature=28.3"][..], "\"28.3 degC\""),
        (&["boundaries.x_max.heat=Convection(coefficient: 10, ambient: [(0, 300), (90, 20)])"], "\"20 degC\""),
        (&["materials.metal.melting=Isothermal(933)", "boundaries.x_min.heat=Temperature(700)"], "\"700 degC\""),
        (&["materials.metal.melting=Isothermal(320)"], "begins to melt at 320.00 K"),
        (&["materials.metal.melting=Isothermal(300)"], "begins to freeze at 300.00 K"),
        (&["boundaries={}"], "nothing can ever change phase"),
        (&["mesh.x.cells=3000", "output.every=1e-3"], " GB"),
    ] {
        let folder = workspace(&parse(PLAIN));
        let sets = changes.iter().flat_map(|change| ["--set", change]);
        for command in [&["check", "demo"][..], &["run", "demo", "--wall-time", "0"]] {
            let said =
                meltfront(folder.path(), &command.iter().copied().chain(sets.clone()).collect::<Vec<_>>()).stderr;
            assert!(said.starts_with("warning: ") && said.contains(words), "{changes:?}: {said}");
        }
    }
    for changes in [
        &[
            "materials.metal.melting=Isothermal(\"63 K\")",
            "initial.temperature=60",
            "boundaries.x_min.heat=Temperature(70)",
        ][..],
        &["materials.metal.melting=Isothermal(400)", "boundaries.x_min.heat=Flux(1e4)"],
        &["boundaries.x_min.heat=Temperature([(0, 305), (90, 311)])"],
    ] {
        assert_eq!(parse(PLAIN).with([changes, &["gravity=(0, 0)"]].concat()).unwrap().warnings(), [""; 0]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn past_a_limit_the_refusal_is_quick_and_takes_no_memory() {
    let folder = workspace(&parse(PLAIN));
    fs::write(folder.path().join("deep.ron"), PLAIN.replace("(0, -9.81)", &"[".repeat(1 << 20))).unwrap();
    fs::File::create(folder.path().join("huge.ron")).unwrap().set_len(1 << 32).unwrap();
    for (arguments, words) in [
        ("demo --set mesh.x.cells=1e14", "more than the limit"),
        ("demo --set mesh.x.cells=2000 --set mesh.y.cells=2000", "GB are available"),
        ("demo --set output.every=1e-9", "the limit is 100000"),
        ("demo --set start_from=../huge.ron", "not a checkpoint"),
        ("deep.ron", "nested too deeply"),
        ("huge.ron", "limit of 32 MB"),
        ("/dev/zero", "limit of 32 MB"),
    ] {
        let output = limited(folder.path(), "-v 1000000", &format!("run {arguments}"));
        assert!(output.status == 2 && output.stderr.contains(words), "{arguments}: {}", output.stderr);
    }
}

#[test]
fn names_stay_text_in_every_result_and_steer_no_path() {
    let name = r#"=../../x<script>"&',"#;
    let changes = [
        format!("title={name:?}"),
        format!("output=(probes: {{{name:?}: (0.01, 0)}}, lines: {{{name:?}: (from: (0, 0), to: (0.01, 0))}})"),
        format!("regions={{{name:?}: (shape: Box(x: (0, 0.02)), heat_source: 1e3)}}"),
    ];
    let folder = workspace(&parse(PLAIN).with(changes).unwrap());
    succeed(folder.path(), &["run", "demo"]);
    let results = folder.path().join("demo/results");
    assert_eq!(summary(&results)["title"], name);
    for file in ["report.html", "fields.pvd", "fields/000001.vtr", "open_in_paraview.py"] {
        assert!(!read(results.join(file)).contains("<script>"), "{file}");
    }
    for file in ["history.csv", "probes.csv", "profiles.csv"] {
        let rows: Vec<_> = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_path(results.join(file))
            .unwrap()
            .records()
            .map(Result::unwrap)
            .collect();
        assert!(
            rows.iter().flatten().any(|cell| cell.contains(name))
                && rows.iter().flatten().all(|cell| !cell.starts_with('=')),
            "{file}"
        );
    }
    assert_eq!([folder.path(), &folder.path().join("demo")].map(|path| fs::read_dir(path).unwrap().count()), [1, 2]);
}
