//! Bad input names its line, its value and a remedy.

use meltfront::Case;

use crate::support::*;

const GALLIUM: &str = include_str!("../../cases/gallium/case.ron");

/// Replaces `from` by `to` in a case, and expects an error on that line that says each of `words`.
#[track_caller]
pub fn assert_refused_in(case: &str, from: &str, to: &str, words: &[&str]) {
    let line = case[..case.find(from).expect("the text to replace")].matches('\n').count() + 1;
    let error = Case::parse(&case.replacen(from, to, 1)).err().unwrap_or_else(|| panic!("`{to}` was accepted"));
    let message = error.to_string();
    assert_eq!(error.line(), Some(line), "{message}");
    assert!(message.contains("case.ron:") && message.contains("\nhelp: "), "{message}");
    assert!(words.iter().all(|word| message.contains(word)), "{message}\nshould say {words:?}");
}

#[test]
fn each_kind_of_slip_is_refused_on_its_line() {
    for (from, to, words) in [
        ("density:", "densty:", &["unknown key `densty`", "did you mean `density`"][..]),
        ("Isothermal", "Isotherm", &["`Isotherm`", "did you mean `Isothermal`"]),
        ("fill: \"gallium\"", "fill: \"galium\"", &["did you mean `gallium`"]),
        ("\"x_max\"", "\"right\"", &["no side called `right`", "`y_min`"]),
        ("\"x_max\"", "\"z_max\"", &["2-D mesh"]),
        ("\"x_max\"", "\"x_min\"", &["twice"]),
        ("cells: 84", "cells: 84, cells: 42", &["twice"]),
        ("cells: 84", "cells: 0", &["mesh.x.cells", "at least 1"]),
        ("cells: 84", "cells: 8.5", &["whole number", "8.5"]),
        ("cells: 84", "cells: 1000000000000", &["limit"]),
        (", cells: 84", "", &["mesh.x", "`cells` is missing"]),
        ("cells: 84", "cells: 84, grading: Min(0.2)", &["0.2", "widest"]),
        ("\"6093 kg/m3\"", "-6093", &["materials.gallium.density", "-6093", "greater than zero"]),
        ("\"6093 kg/m3\"", "NaN", &["finite"]),
        ("\"6093 kg/m3\"", "1e999", &["finite"]),
        ("\"6093 kg/m3\"", "1e200", &["1e200", "1e30"]),
        ("\"6093 kg/m3\"", "\"6093 kg/m2\"", &["not a density"]),
        ("\"8.89 cm\"", "\"8,89 cm\"", &["comma"]),
        ("\"8.89 cm\"", "8.89 cm", &["quote"]),
        ("\"8.89 cm\"", "\"8.89 cubits\"", &["unknown unit `cubits`"]),
        ("\"32 W/(m K)\"", "(solid: 32, liquid: -1)", &["conductivity.liquid"]),
        ("Isothermal(\"29.78 degC\")", "Range(solidus: 310, liquidus: 300)", &["solidus (310 K) is above"]),
        ("Isothermal(\"29.78 degC\")", "\"29.78 degC\"", &["Isothermal"]),
        ("Temperature(\"38 degC\")", "Temperature(-20)", &["absolute zero", "degC"]),
        ("Temperature(\"38 degC\")", "Temperature([(5, 300), (2, 310)])", &["order of time"]),
        ("Temperature(\"38 degC\")", "Adiabatic, flow: Moving(velocity: (1, 0))", &["through itself"]),
        ("(0, -9.81, 0)", "-9.81", &["components"]),
        ("\"19 min\"", "\"19 min\", step: 1e-20", &["steps"]),
        ("\"1 min\"", "\"1 ms\"", &["limit"]),
        ("\"1 min\"", "\"1 min\", probes: {\"far\": (5, 0.01)}", &["x = 5 m is outside"]),
        ("format: 1", "format: 7, novelty: 1", &["newer"]),
    ] {
        assert_refused_in(GALLIUM, from, to, words);
    }
}

#[test]
fn a_missing_property_is_named() {
    for key in ["density", "viscosity", "latent_heat"] {
        let text: Vec<&str> = GALLIUM.lines().filter(|line| !line.contains(&format!("{key}:"))).collect();
        let message = Case::parse(&text.join("\n")).unwrap_err().to_string();
        assert!(message.contains(&format!("materials.gallium.{key}")) && message.contains("add it"), "{message}");
    }
}

#[test]
fn overrides_change_add_and_are_blamed_for_their_own_faults() {
    let changed = case(
        "gallium",
        &[
            "time.end=2 min",
            "title=42",
            "mesh.z.cells=3",
            "mesh.z.length=1 cm",
            "output.probes.a=(0, 0, 0)",
            "gravity.1=-1",
        ],
    );
    assert_eq!((changed.end_time(), changed.title(), changed.cells()), (120.0, "42", [84, 64, 3]));
    assert!(changed.to_ron().contains("gravity: [0.0, -1.0, 0.0]"));
    assert!(case("tin", &["materials.tin.mush.constant=1e8"]).to_ron().contains("constant: 100000000.0"));
    for (change, word) in [
        ("mesh.x.cels=3", "did you mean `cells`"),
        ("msh.x.cells=3", "did you mean `mesh`"),
        ("mesh.x.cells=-3", "at least 1"),
        ("mesh.x.cells", "PATH=VALUE"),
        ("time.end.unit=3", "has no key"),
        ("boundaries.x_min.heat=Temperature(38 degC)", "quote"),
        ("solver.algorithm=simple", "did you mean `Simple`"),
    ] {
        let message = Case::bundled("gallium").unwrap().with([change]).unwrap_err().to_string();
        assert!(message.contains(word) && message.contains(&format!("--set {change}")), "{message}");
    }
}

#[test]
fn mangled_files_and_overrides_never_panic() {
    let mut random = fastrand::Rng::with_seed(6);
    let pieces =
        ["(", ")", "[", "}", "\"", ",", ":", "/*", "//", "\n", "µ", "-", "e9", "0", "r#\"", "\\", "'", "#![", ".", "="];
    let mut mangle = |text: &str| {
        let mut characters: Vec<char> = text.chars().collect();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..characters.len());
            let end = (start + random.usize(..6)).min(characters.len());
            characters.splice(start..end, pieces[random.usize(..pieces.len())].chars());
        }
        characters.into_iter().collect::<String>()
    };
    let case = Case::parse(GALLIUM).unwrap();
    let mut refused = 0;
    for _ in 0..2000 {
        let results =
            [Case::parse(&mangle(GALLIUM)), case.with([mangle(r#"boundaries.y_min.heat=Flux([(0, "1 kW/m2")])"#)])];
        refused += results
            .iter()
            .filter(|result| result.as_ref().is_err_and(|error| error.to_string().contains("help: ")))
            .count();
    }
    assert!(refused > 3000);
    assert!(Case::parse(&"(".repeat(100_000)).unwrap_err().to_string().contains("nested"));
    assert!(Case::parse("// nothing").unwrap_err().to_string().contains("empty"));
}
