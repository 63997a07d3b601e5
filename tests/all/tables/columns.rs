//! Columns and rows that look like those wanted, and are not.

use super::*;

#[test]
fn the_rows_of_several_sensors_are_never_merged() {
    let long = "t (min),Sensor,T (°C)\n0,A,20\n0,B,1\n10,A,35\n10,B,2\n60,A,60\n60,B,3";
    let staggered = "t (min),Channel,T (°C)\n0,1,20\n1,2,1\n10,1,35\n11,2,2\n60,1,60\n61,2,3";
    let mixed = "Time,What,Value,Unit\n10:00:00,air,20,C\n10:00:00,rh,50,%\n10:10:00,air,35,C\n10:10:00,rh,51,%\n11:00:00,air,60,C\n11:00:00,rh,,%";
    assert_refused(
        WALL,
        &[
            (long, r#"line 3|`A` and `B`|columns: ["t (min)", "T (°C) where Sensor = A"]"#),
            (staggered, "where Channel = 1"),
            (mixed, "where What = air"),
            ("t (min),Probe,T (°C)\n0,A,20\n10,A,35\n0,B,1\n10,B,2", "line 4|where Probe = A"),
            ("t (min),Depth (m),T (°C)\n0,0.5,20\n0,1.5,1\n10,0.5,35\n10,1.5,2", "where Depth (m) = 0.5"),
        ],
    );
    assert_all_read(
        WALL,
        RAMP,
        &[
            (long, r#"columns: ["t (min)", "T (°C) where Sensor = A"]"#),
            (staggered, r#"columns: ["t", "T where Channel=1"]"#),
            (mixed, r#"columns: ["Time", "Value where What = air"]"#),
        ],
    );
    assert!(load(WALL, long, r#"columns: ["t", "T where Sensor = Z"]"#).unwrap_err().contains("`A`, `B`"));
    assert_reads(
        FLUX,
        "[(0, 0), (5, 0), (5, 9), (8, 9), (8, 0), (12, 0)]",
        &["t,State,q\n0,off,0\n5,off,0\n5,on,9\n8,on,9\n8,off,0\n12,off,0"],
    );
}

#[test]
fn a_column_that_is_named_as_something_else_is_not_taken() {
    assert_reads(WALL, RAMP, &["t (min),Cold junction (°C),CH1 (°C)\n0,22,20\n10,22,35\n60,23,60"]);
    assert_reads(WALL, RAMP, &["t (min),CJC (°C),CH1\n0,22,293.15\n10,22,308.15\n60,23,333.15"]);
    assert_refused(
        WALL,
        &[
            ("t,Setpoint (°C),PV\n0,20,21\n9,30,29", r#"more than one|columns: ["t", "PV"]"#),
            ("t,Heater power\n0,300\n9,400", "no column of temperature"),
        ],
    );
    for name in ["Diffusivity", "Thermal diffusivity", "alpha", "Electrical conductivity", "Density", "Cp"] {
        assert_refused(CONDUCTIVITY, &[(&format!("T,{name}\n300,1.5\n400,2.5"), "no column of conductivity")]);
    }
    let water = "Temperature (K),Entropy (J/g*K),Cv (J/g*K),Cp (J/g*K),Therm. Cond. (W/m*K)\n300,0.39,4.13,4.18,0.61\n350,1.04,3.89,4.19,0.66";
    assert_reads(CONDUCTIVITY, "[(300, 0.61), (350, 0.66)]", &[water]);
    assert_reads(HEAT, "[(300, 4180), (350, 4190)]", &[water]);

    let beam = "mesh.y=(length: 0.01, cells: 2)\nmesh.z=(length: 0.01, cells: 2)\nbeams.laser=(on: \"z_max\", profile: Gaussian(radius: 0.01), power: 1, path: @)";
    for name in ["Power", "Spot diameter (mm)", "Beam radius (mm)", "P", "Hatch (mm)", "On"] {
        assert_refused(beam, &[(&format!("t,x (mm),y (mm),{name}\n0,1,5,0.1\n2,4,5,0.1"), "no column of z")]);
    }
    assert_reads(
        beam,
        "[(0, (0.001, 0.005, 0.01)), (2, (0.004, 0.005, 0.01))]",
        &["t,x (mm),y (mm),Spot (mm),Height (mm)\n0,1,5,0.1,10\n2,4,5,0.1,10"],
    );
}

#[test]
fn the_help_suggests_no_count_of_rows() {
    let message = load(WALL, "Lfd,CH1 (°C),CH2 (°C)\n1,20,21\n2,30,31\n3,40,41", "").unwrap_err();
    assert!(!message.contains("[\"Lfd\""), "{message}");
    assert_refused(WALL, &[("1,0,300\n2,5,310\n3,9,320", r#"columns: ["2", "3"]"#)]);
    assert_refused(WALL, &[("t,T (°C)\n1714519800000,20\n1714520400000,35", r#"units: ["ms"]"#)]);
}
