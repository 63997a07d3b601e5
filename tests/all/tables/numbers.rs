//! Decimal marks, and marks of missing values.

use super::*;

#[test]
fn a_point_between_thousands_is_read_where_the_file_shows_it() {
    assert_reads(
        HEAT,
        "[(293.15, 950), (373.15, 1150)]",
        &[
            "T (°C);cp (J/kg/K)\n20,0;950\n100,0;1.150",
            "T (°C);cp (J/kg/K)\n20;950\n100;1.150",
            "Temperatur (°C)\tcp (J/kg/K)\n20\t950\n100\t1.150",
        ],
    );
    let (german, english) = ("Temperatur (°C);cp (J/kg/K)\n20;1.150\n100;1.250", "T (°C)\tcp\n20\t1,150\n100\t1,250");
    assert_all_read(
        HEAT,
        "[(293.15, 1150), (373.15, 1250)]",
        &[
            ("Masse;7,4\n\nT (°C);cp (J/kg/K)\n20;1.150\n100;1.250", ""),
            (german, r#"units: ["decimal comma"]"#),
            (english, r#"units: ["decimal point"]"#),
            (english, r#"units: ["degC", "kJ/kg/K", "decimal comma"]"#),
        ],
    );
    assert_refused(
        HEAT,
        &[
            (german, "line 2|`1.150`|decimal comma"),
            (english, "line 2|`1,150`|units: [\"decimal point\"]"),
            ("Sample of 7,4 mg\nT (°C);cp\n20;1.150\n100;1.250", "line 3|thousands"),
            ("T (°C);cp\n20;950\n100;1.155", "line 3|thousands"),
        ],
    );
}

#[test]
fn three_decimals_stay_decimals() {
    assert_reads(WALL, RAMP, &["Zeit (min);Temperatur (°C)\n0;20.000\n10;35.000\n60;60.000"]);
    let open = "T (°C);k\n20;1.150\n100;1.250";
    assert_reads(CONDUCTIVITY, "[(293.15, 1.15), (373.15, 1.25)]", &[open, &open.replace(';', ",")]);
    let warnings = |text: &str| load(CONDUCTIVITY, text, "").unwrap().warnings().join("\n");
    assert!(warnings(open).contains("decimal comma") && !warnings(&open.replace(';', ",")).contains("decimal"));
}

#[test]
fn a_usual_mark_is_a_gap_where_it_leaps_from_the_readings() {
    for mark in ["999.0", "3276.7", "-127", "-127.00", "9999", "-99.9", "32767", "6553.5", "999.9"] {
        let text = format!("t (min),T (°C)\n0,20\n10,35\n20,{mark}\n30,{mark}\n60,60");
        assert_refused(WALL, &[(&text, "line 4|marks a missing value|skip_gaps|no missing marks")]);
        assert_all_read(WALL, RAMP, &[(&text, "skip_gaps: true")]);
    }
    let start_up: String = (1..15).map(|second| format!("{second},20.{}\n", second % 3)).collect();
    assert_refused(
        WALL,
        &[
            ("t,T (°C)\n0,999.0\n9,999.0", "line 2|missing"),
            (&format!("t (s),T (°C)\n0,85.0\n{start_up}"), "line 2|`85.0`"),
        ],
    );
    assert_reads(WALL, "[(0, 1173.15), (999, 1272.15), (1200, 1273.15)]", &["t,T (°C)\n0,900\n999,999.0\n1200,1000"]);
    assert_reads(WALL, "[(0, 293.15), (5, 358.15), (9, 294.15)]", &["t,T (°C)\n0,20\n5,85\n9,21"]);
    assert_all_read(FLUX, "[(0, 0), (9, 999)]", &[("t,q\n0,0\n9,999", r#"units: ["no missing marks"]"#)]);
}
