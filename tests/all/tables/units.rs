//! Factors in headings, and units that stand elsewhere.

use super::*;

/// Each header over the same rows.
fn headed(headers: &[&str], rows: &str) -> Vec<String> {
    headers.iter().map(|header| format!("{header}\n{rows}")).collect()
}

#[track_caller]
fn assert_headers_read(change: &str, expected: &str, headers: &[&str], rows: &str) {
    assert_reads(change, expected, &headed(headers, rows).iter().map(String::as_str).collect::<Vec<_>>());
}

#[track_caller]
fn assert_headers_refused(change: &str, words: &str, headers: &[&str], rows: &str) {
    assert_refused(change, &headed(headers, rows).iter().map(|text| (&**text, words)).collect::<Vec<_>>());
}

#[test]
fn a_factor_is_read_where_its_sense_is_certain() {
    let headers = [
        "T,k·10³",
        "T (K),k·10³ (W/m·K)",
        "T (K),k*10^3 [W/(m K)]",
        "T (K),k x 1e3 (W/mK)",
        "T (K),10³ λ (W/mK)",
        "T,k × 10^3\nK,W/m/K",
        "T (K),k (10^-3 W/m/K)",
        "T (K),k / 10⁻³ W m⁻¹ K⁻¹",
        "T,k\nK,10^-3 W/m/K",
    ];
    assert_headers_read(CONDUCTIVITY, "[(300, 0.613), (350, 0.668)]", &headers, "300,613\n350,668");
    let viscosity = "materials.wax.thermal_expansion=1e-4\nmaterials.wax.viscosity=@";
    let headers = ["T (K),μ·10⁶ (N·s/m²),k·10³ (W/m·K)", "T,mu*10^6,k*10^3"];
    assert_headers_read(viscosity, "[(300, 855e-6), (350, 365e-6)]", &headers, "300,855,613\n350,365,668");
    let headers = [
        "t (min),T (0.1 °C)",
        "t (min),Temp (tenths of degrees C)",
        "t (min),Temperature in tenths of a degree Celsius",
        "t (min),T [1/10 °C]",
        "t (min),temp_tenths_C",
        "# TG = Temperature (in 0.1 degrees Celsius)\nt (min),TG",
        "Temperatures are in tenths of degrees C\nt (min),T",
    ];
    assert_headers_read(WALL, RAMP, &headers, "0,200\n10,350\n60,600");
    assert_headers_read(WALL, RAMP, &["t (10^3 s),T (°C)"], "0,20\n0.6,35\n3.6,60");
    let headers = ["t (min),Pt100 (°C)", "t (min),Pt 100 °C", "t (min),T_x10 (°C)", "t (min),T 0.1 m (°C)"];
    assert_headers_read(WALL, RAMP, &headers, "0,20\n10,35\n60,60");
}

#[test]
fn a_factor_that_could_multiply_or_divide_is_refused() {
    let headers =
        ["t (min),q*1e-3", "t (min),q×10³ (W/m2)", "t (min),q (x10^3 W/m2)", "t (min),q/1000", "t (min),q x1000"];
    assert_headers_refused(FLUX, r#"line 1|units: ["min", "1e3 W/m2"]|"1e-3 W/m2""#, &headers, "0,5\n1,7");
    assert_all_read(FLUX, "[(0, 5e3), (60, 7e3)]", &[("t (min),q*1e-3\n0,5\n1,7", r#"units: ["min", "1e3 W/m2"]"#)]);
    let headers = ["t,T*10 (°C)", "t,Temp (°C x 10)", "t,temp_x10", "t,TempX100", "t,10*T", "t,Temp (tenths)"];
    assert_headers_refused(WALL, "line 1|units:", &headers, "0,200\n9,350");
    let notes = ["Scale factor: 0.1\nt,T (°C)", "Values x 10\nt,T (°C)", "Values in tenths of a degree\nt,T"];
    assert_headers_refused(WALL, "line 1|factor|units:", &notes, "0,200\n9,350");
    assert_headers_refused(WALL, "resolution", &["t,T (0.1 °C)"], "0,20.3\n9,35.1");
    assert_headers_refused(
        CONDUCTIVITY,
        "units:",
        &["T,1000k", "T,k·10⁻³ (W/mK)", "T,k x103 (W/mK)"],
        "300,613\n350,668",
    );
}

#[test]
fn a_note_may_state_the_unit() {
    let headers = [
        "All temperatures in °C\nt (min),T",
        "# Times are in minutes and temperatures in degrees Celsius.\nt,T",
        "Unit: °C\nTime (min),CH1",
        "Time [min]\nNote: temperatures are degrees Celsius\nt,T",
        "Furnace log (temperatures in °C)\nt (min),T",
        "Engineering Units,degC\nt (min),T",
        "Scale factor: 1.0\nt (min),T (°C)",
        "Unit:,°C\nTime (min),CH1",
        "Unit: 7\nTime (min),CH1 (°C)",
        "Units: min, degC\nTime,CH1",
        "Time unit,min\nTemperature unit,C\nHigh alarm,90 °F\n\nTime,Value",
        "Unit of all channels: °C\nt (min),T",
        "Sample interval in s: 10\nCH1 in °C; CH2 in K\nt (min),CH1",
    ];
    assert_headers_read(WALL, RAMP, &headers, "0,20\n10,35\n60,60");
    let hot = "[(0, 573.15), (600, 673.15)]";
    assert_reads(
        WALL,
        hot,
        &["All temperatures in °C\nt,T\n0,300\n600,400", "t,T\n0,572\n600,752\n\nAll values in °F"],
    );
    assert_all_read(
        WALL,
        hot,
        &[
            ("All temperatures in °C\n\nt,T\n0,300\n600,400", "first_line: 3"),
            ("Unit,°F,°C\nTime,CH1,CH2\n0,1,300\n600,2,400", r#"columns: ["Time", "CH2"]"#),
        ],
    );
    assert_reads(HEAT, "[(293.15, 1800), (373.15, 2400)]", &["Unit: °C\nT,cp\n20,1800\n100,2400"]);
    let headers = ["Sample,Wax\nT,k", "Unit: 4\nTemp,k", "# T,k", "# Temp k"];
    assert_headers_read(CONDUCTIVITY, "[(300, 2), (350, 3)]", &headers, "300,2\n350,3");
    assert_headers_refused(
        WALL,
        "line 1|units:",
        &["Furnace temperature in °C\nt,T", "Units: °C, °F\nt,T", "Temperatures in °C x 10\nt,T"],
        "0,300\n600,400",
    );
    let warnings = load(WALL, "Logged with a Celsius probe\nt,T\n0,300\n3600,400", "").unwrap().warnings().join("\n");
    assert!(warnings.contains("speaks of degrees"), "{warnings}");
}

#[test]
fn instruments_state_the_unit_in_their_own_ways() {
    let labview = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/04/30\nTime\t10:00:00.5\n***End_of_Header***\t\n\t\n\
        Channels\t2\t\t\nSamples\t3\t3\t\nDate\t2024/04/30\t2024/04/30\t\nY_Unit_Label\tVolts\tDeg C\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t600.0\t600.0\t\n***End_of_Header***\t\t\t\n\
        X_Value\tUntitled\tUntitled 1\tComment\n0.000000\t1.5\t20.0\n600.000000\t1.6\t35.0\n3600.000000\t1.7\t60.0";
    let isd = "\"STATION\",\"DATE\",\"LATITUDE\",\"REPORT_TYPE\",\"TMP\",\"DEW\",\"SLP\"\n\
        \"01\",\"2024-04-30T10:00:00\",\"40.5\",\"FM-15\",\"+0200,1\",\"-0010,1\",\"10132,1\"\n\
        \"01\",\"2024-04-30T10:10:00\",\"40.5\",\"FM-16\",\"+0350,A\",\"+9999,9\",\"99999,9\"\n\
        \"01\",\"2024-04-30T11:00:00\",\"40.5\",\"FM-15\",\"+0600,5\",\"+0020,1\",\"10130,1\"";
    assert_reads(
        WALL,
        RAMP,
        &[
            labview,
            isd,
            "Y_Unit_Label\tDeg C\nX_Dimension\tTime\n***End_of_Header***\nX_Value\tTemperature\n0.0\t20\n600.0\t35\n3600.0\t60",
            "High Temperature Alarm: 30 °C\n\nDate/Time,Unit,Value\n4/30/24 10:00:01 AM,F,68\n4/30/24 10:10:01 AM,F,95\n4/30/24 11:00:01 AM,F,140",
            "t (min),Reading,Unit\n0,20,C\n10,95,F\n60,333.15,K",
            "t,T,Type\n0,20,deg C\n600,35,deg C\n3600,60,deg C",
            "0,20,°C\n600,35,°C\n3600,60,°C",
        ],
    );
    assert_refused(
        WALL,
        &[
            (&isd.replace("+0350,A", "+9999,9"), "line 3|skip_gaps"),
            ("t;TMP\n0;+0225,1\n9;+0230,1", "`+0225,1`|units:"),
            ("t,T (°C),Unit\n0,68,F\n9,95,F", "line 2|`F`|`°C`"),
            ("t,Value,Unit\n0,300,mV\n9,310,mV", "line 2|`mV`"),
        ],
    );
}

#[test]
fn a_mettler_export_gives_the_temperature_of_its_sample() {
    let export = "Curve Name:\n  wax, 30.04.2024 10:00:00\nCurve Values:\n   Index     t      Ts      Tr    Value\n           [s]    [°C]    [°C]  [Jg^-1°C^-1]\n\
        0  0  10.0  10.5  1.8\n  1  1  50.0  50.5  2.0\n  2  2  90.0  90.5  2.4\n\nResults:\n  Left Limit 20.0 °C 3.1\nSample:\n  wax, 7.4000 mg\n";
    let named = r#"columns: ["Ts", "Value"]"#;
    let bare = &export[export.find("   Index").unwrap()..export.find("Results").unwrap()];
    assert_all_read(
        HEAT,
        "[(283.15, 1800), (323.15, 2000), (363.15, 2400)]",
        &[(export, ""), (export, named), (bare, named)],
    );
}
