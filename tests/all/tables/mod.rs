//! Tables as loggers, weather services, calorimeters and other programs write them.

mod columns;
mod numbers;
mod times;
mod units;

use std::fs;

use meltfront::Case;

use crate::random_cases::seeds;
use crate::support::*;

const SLAB: &str = r#"Case(
    mesh: (x: (length: "50 mm", cells: 25)),
    materials: {"wax": (density: 800, specific_heat: 2000, conductivity: 0.5, latent_heat: 150e3, melting: Isothermal(301.15))},
    fill: "wax",
    initial: (temperature: 293.15),
    boundaries: {"x_min": (heat: Temperature(333.15))},
    time: (end: "1 h", step: "30 s"),
)"#;

const WALL: &str = "boundaries.x_min.heat=Temperature(@)";
const HEAT: &str = "materials.wax.specific_heat=@";
const CONDUCTIVITY: &str = "materials.wax.conductivity=@";
const FLUX: &str = "boundaries.x_min.heat=Flux(@)";

/// 20, 35 and 60 °C at 0, 10 and 60 minutes.
const RAMP: &str = "[(0, 293.15), (600, 308.15), (3600, 333.15)]";

/// The slab with `change` made, whose `@` stands for a file that holds `text` and has the further `keys`.
fn load(change: &str, text: impl AsRef<[u8]>, keys: &str) -> Result<Case, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("data.txt"), text).unwrap();
    let keys = format!("(file: {:?}, {keys})", folder.path().join("data.txt"));
    parse(SLAB).with(change.replace('@', &keys).lines()).map_err(|error| error.to_string())
}

/// Each file that, with its keys, does not make the case that `rows` make when they are written into it.
fn misreadings(change: &str, rows: &str, files: &[(&str, &str)]) -> String {
    let expected = parse(SLAB).with(change.replace('@', rows).lines()).unwrap().to_ron();
    let differing =
        |read: &str| read.lines().zip(expected.lines()).find(|pair| pair.0 != pair.1).map(|pair| pair.0.to_owned());
    let faults = files.iter().filter_map(|(text, keys)| {
        let fault = load(change, text, keys).map_or_else(Some, |case| differing(&case.to_ron()))?;
        Some(format!("\n{text}\n=> {fault}\n"))
    });
    faults.collect()
}

#[track_caller]
fn assert_all_read(change: &str, rows: &str, files: &[(&str, &str)]) {
    let faults = misreadings(change, rows, files);
    assert!(faults.is_empty(), "{faults}");
}

#[track_caller]
fn assert_reads(change: &str, rows: &str, files: &[&str]) {
    assert_all_read(change, rows, &files.iter().map(|&text| (text, "")).collect::<Vec<_>>());
}

/// Expects each file to be refused, with each of the words between the bars.
#[track_caller]
fn assert_refused(change: &str, files: &[(&str, &str)]) {
    let faults = files.iter().filter_map(|(text, words)| {
        let message = load(change, text, "").map_or_else(|message| message, |_| "accepted".to_owned());
        (!words.split('|').chain(["data.txt"]).all(|word| message.contains(word)))
            .then(|| format!("\n{text}\n=> {message}\n"))
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn units_are_found_wherever_a_header_puts_them() {
    let headers = [
        "# time [min], T [degC]",
        "# time [min] T [degC]",
        "##Time/min,Temp./°C",
        "% t (min),T (deg. C)",
        "t {min},T {degC}",
        "Time (min),Temp (wall) (°C)",
        "Time (min),\"Temp, °C (probe 2)\"",
        "Time (min),\"Temp (probe 2, °C)\"",
        "Time (min),Temp (°C) north wall",
        "Elapsed time min,Wall temp °C",
        "Time-min,Temp°C",
        "timeMin,tempC",
        "time_min,T_min_C",
        "TIME IN MINUTES,TEMPERATURE IN DEGREES CELSIUS",
        "minutes,celsius",
        "Minutes since the start,T (°C)",
        "Zeit [min],Temperatur [Grad C]",
        "t (min),T (Â°C)",
        "t (min),T (\u{fffd}C)",
        "t (min),T ($^\\circ$C)",
        "Time,Wall\nmin,°C\nSample,Mean",
        "Time,Wall\n(min),[C]",
        "Clock,Probe A\ntime (min),T (°C)",
        "\"Time\n(min)\",\"Wall\n(°C)\"",
        "# t: the time in minutes\n# T: that of the wall (degC)\nt,T",
        "t (min),T (°C)\n-------,------",
        "t (min),T (°C)\n# heater on\n#5,19",
        "Rig 4,2024-03-25\nRate,10,20\n\nLatitude,Longitude\n45.1,8.2\n\nt (min),T (°C)",
        "Offsets\n1,0.02,0.1\n2,0.03,0.1\n3,0.01,0.1\n4,0.02,0.2\n\nt (min),T (°C)",
        "3,2\nt (min),T (°C)",
    ];
    let files = headers.map(|header| format!("{header}\n0,20\n10,35\n60,60\n"));
    assert_reads(WALL, RAMP, &files.each_ref().map(String::as_str));
    assert_reads(
        WALL,
        RAMP,
        &[
            "Elapsed time (min)   Wall temperature (°C)\n 0   20\n10   35\n60   60",
            "Wall temperature (°C) Elapsed time (min)\n20 0\n35 10\n60 60",
            "time min wall degC\n0 20\n10 35\n60 60",
            "# t(min),T(degC)\n0.0 2.0D+01\n10.0 3.5D+01\n60.0 6.0D+01",
            "time wall\nmin °C\n0 20\n10 35\n60 60",
            "t T\n0 min 20 °C\n10 min 35 °C\n1 h 60 °C",
            "\"t (min)\" \"T (C)\"\n\"1\" 0 20\n\"2\" 10 35\n\"3\" 60 60",
            "t (min)\tT (°C)\n0,0\t20,0\n10,0\t35,0\n60,0\t60,0\nMean\t38,3",
            "t (min),T (°C)\n0,20\n10,35\nt (min),T (°C)\n60,60\n\nRows,3\nEnd of file",
            "| t (min) | T (°C) |\n|---|---|\n| 0 | 20 |\n| 10 | 35 |\n| 60 | 60 |",
            "# Measured by Smith, J. Heat Transfer (Part B)\n0,293.15\n600,308.15\n3600,333.15",
            ",0,1\n0,0,293.15\n1,600,308.15\n2,3600,333.15",
            "x,Curve1\n0,293.15 # start\n600,308.15\n3600,333.15",
            "Index Time Wall\n[#] [min] [°C]\n1 0 20\n2 10 35\n3 60 60",
            "# Wall Time\n# °C min\n20 0\n35 10\n60 60",
            "Time,101\n0,293.15\n600,308.15\n3600,333.15",
        ],
    );
    assert_reads(
        "materials.wax.specific_heat=@",
        "[(283.15, 1800), (363.15, 2400)]",
        &[
            "T (deg. C),Specific heat J/(g·°C)\n10,1.8\n90,2.4",
            "#SAMPLE MASS /mg:;7,4\n##Temp./°C;Time/min;Cp/(J/(g*K))\n90;0;2,4\n10;8;1,8",
            "T_C,cp_kJ_kg_K,k_W_m_K\n10,1.8,0.2\n90,2.4,0.3",
            "T_C,cp_kJkgK\n10,1.8\n90,2.4",
            "T_C,cp_kJ_per_kg_K\n10,1.8\n90,2.4",
            "T [K],CP [KJ/KGK]\n283.15,1.8\n363.15,2.4",
            "T [K],cp [J g^{-1} K^{-1}]\n283.15,1.8\n363.15,2.4",
        ],
    );
}

#[test]
fn a_header_that_seems_to_hold_a_unit_is_never_taken_for_si() {
    let headers = [
        ("t (min),T (degrees)", "line 1|`degrees`|units:"),
        ("Time/mn,T (°C)", "`mn`|units:"),
        ("time in jiffies,T (°C)", "jiffies"),
        ("t (s),Temp °R", "°R"),
        ("t (s),T_f", "`f`"),
        ("Month,T (°C)", "`month`"),
        ("t (s),Temp (type K)", "`type K`"),
        ("t,T\nmin,°X", "°X"),
        ("t (s),T (°C)\ns,K", "`°C` or `K`"),
        ("t (s),Sensor mV", "mV"),
        ("Minutes and temperatures in °C", "cannot be matched|units:"),
        ("Room at 21 °C\nt,T", "in kelvin|speaks of degrees"),
    ];
    let files = headers.map(|(header, words)| (format!("{header}\n0,20\n10,35\n60,60\n"), words));
    assert_refused(WALL, &files.each_ref().map(|(text, words)| (&**text, *words)));
    assert_refused(
        FLUX,
        &[("t (s),Power W\n0,5\n9,7", "not a heat flux"), ("T (S),Q (MW/M2 X)\n0,5\n9,7", "unknown unit")],
    );
    let warnings = load(WALL, "t,T\n0,20\n3600,60", "first_line: 1").unwrap().warnings().join("\n");
    assert!(
        warnings.contains("line 1: column 2 `T` has no unit, so 20 is in kelvin") && !warnings.contains("\"1 degC\""),
        "{warnings}"
    );
}

#[test]
fn columns_are_chosen_by_name_and_dimension_or_asked_for() {
    assert_reads(
        WALL,
        RAMP,
        &[
            "No.,RH (%),T (°C),t (min),Battery (V)\n1,50,20,0,3.1\n2,51,35,10,3.1\n3,49,60,60,3.0",
            ",time,temperature\n0,0,293.15\n1,600,308.15\n2,3600,333.15",
            "speed (mm/s),T (°C),elapsed (min)\n1,20,0\n2,35,10\n3,60,60",
            "Dew point (°C),Air (°C),t (min)\n1,20,0\n2,35,10\n3,60,60",
            "Stamp,Elapsed (min),T (°C)\n2024-03-25 10:00,0,20\n2024-03-25 10:11,10,35\n2024-03-25 11:01,60,60",
        ],
    );
    let two = "t (min),CH1 (°C),CH2 (°C)\n0,1,20\n10,2,35\n60,3,60";
    assert_all_read(
        WALL,
        RAMP,
        &[
            (two, r#"columns: ["t", "CH2"]"#),
            (two, r#"columns: ["1", "ch2 (°C)"]"#),
            ("T,t\n20,0\n35,10\n60,60", r#"columns: ["t", "T"], units: ["min", "degC"]"#),
            ("0,1\n0.0,293.15\n600.0,308.15\n3600.0,333.15", "first_line: 1"),
            ("t (h),T (K)\n0,1\n1,2\n\nt (min),T (°C)\n0,20\n10,35\n60,60\n\nt (s),T (K)\n0,5\n9,7", "first_line: 5"),
            ("t (min),T (°C)\n9,9\n0,20\n10,35\n60,60\n5,5", "first_line: 3, last_line: 5"),
            ("t (min),T (°C)\n0,20\n5,\n7,NaN\n8,-9999\n10,35\nrestart\n60,60", "skip_gaps: true"),
        ],
    );
    assert_refused(
        WALL,
        &[
            (two, "line 1|`CH1 (°C)`|`CH2 (°C)`|columns: [\"t (min)\", \"CH1 (°C)\"]"),
            ("No.,T (°C)\n1,20\n2,35\n3,60", "no column of time"),
            (",T (°C)\n0,20\n1,35\n2,60", "no column of time"),
            ("Time step,T (°C)\n1,20\n2,35\n3,60", "no column of time"),
            ("Speed mm/s,T (°C)\n1,20\n3,35\n4,60", "no column of time"),
            ("Inner (°C),Outer (°C)\n1,20\n3,35\n4,60", "no column of time"),
            ("0,20,1\n10,35,2\n60,60,4", "more than one column"),
            ("0,1\n600.0,308.15\n3600.0,333.15", "line 1|`0,1`|first_line: 1"),
            ("t (s),T (K)\n0,300\n5,310\n\nt (min),T (°C)\n1,20\n2,35", "two tables|first_line: 2|first_line: 6"),
            ("t (s),T (K),RH\n0,300,5\nERR,ERR,ERR\n9,310,6\n12,320,7", "line 3|`ERR`|skip_gaps"),
            ("t (s),T (K)\n0,300\n########,310\n12,320", "line 3|`########`"),
            ("t (s),T (K)\nabout 0,300\n9,310\n12,320", "line 2|`about 0`"),
            ("t (s),T (K)\n0,300\n9,310\n12,about 320", "line 4|`about 320`"),
            ("t (s),T (K),RH\n0,,5\n9,,6", "gap"),
            ("t T RH\n0 300 5\n9 6\n12 320 7", "line 3|fewer"),
        ],
    );
    assert_refused(
        FLUX,
        &[("T,q\n300,5\n310,7", "no column of time"), ("t,q\n0,5\n9,-9999\n12,7", "line 3|missing value")],
    );
}

#[test]
fn dates_and_clock_times_count_from_the_first_row() {
    let stamps = [
        ["2024-04-30T23:30:00", "2024-04-30T23:40:00", "2024-05-01T00:30:00"],
        ["2024-10-27 02:30:00.000+02:00", "2024-10-27 02:40:00.000+02:00", "2024-10-27 02:30:00.000+01:00"],
        ["2023-12-31T23:30Z", "2023-12-31T23:40Z", "2024-01-01T00:30Z"],
        ["2024/02/29 23:30", "2024/02/29 23:40", "2024/03/01 0:30"],
        ["01.05.2024 23:30", "01.05.2024 23:40", "02.05.2024 00:30"],
        ["30/04/2024 23:30", "30/04/2024 23:40", "01/05/2024 00:30"],
        ["4/30/24 11:30:00 PM", "4/30/24 11:40:00 PM", "5/1/24 12:30:00 AM"],
        ["03/04/2024 10:00", "03/04/2024 10:10", "03/04/2024 11:00"],
        ["30-Apr-2024 23:30", "30-Apr-2024 23:40", "01-May-2024 00:30"],
        ["Apr 30, 2024 11:30 p.m.", "Apr 30, 2024 11:40 p.m.", "May 1, 2024 12:30 a.m."],
        ["2024-05-01", "2024-05-01 00:10", "2024-05-01 01:00"],
        ["20240430:2330", "20240430:2340", "20240501:0030"],
        ["202404302330", "202404302340", "202405010030"],
        ["23:30:00", "23:40:00", "00:30:00"],
        ["23:30", "23:40", "0:30"],
        ["0 days 23:30:00", "0 days 23:40:00", "1 days 00:30:00"],
        ["1714519800", "1714520400", "1714523400"],
    ];
    let files = stamps.map(|[a, b, c]| format!("No.;Timestamp;T (°C)\n1;{a};20\n2;{b};35\n3;{c};60\n"));
    assert_reads(WALL, RAMP, &files.each_ref().map(String::as_str));
    assert_reads(
        WALL,
        RAMP,
        &[
            "Date,Time,T (°C)\n30.04.2024,23:30,20\n30.04.2024,23:40,35\n01.05.2024,00:30,60",
            "T (°C),Time,Date\n60,00:30,01.05.2024\n35,23:40,30.04.2024\n20,23:30,30.04.2024",
            "Stamp T(°C)\n2024-04-30 23:30:00 20\n2024-04-30 23:40:00 35\n2024-05-01 00:30:00 60",
            "Date Time Temp(C)\n4/30/2024 11:30 PM 20\n4/30/2024 11:40 PM 35\n5/1/2024 12:30 AM 60",
            "Year,Month,Day,Hour,Minute,T (C)\n2024,4,30,23,30,20\n2024,4,30,23,40,35\n2024,5,1,0,30,60",
            "Date (dd/mm/yyyy),T (°C)\n03/04/2024 23:30,20\n03/04/2024 23:40,35\n04/04/2024 00:30,60",
            "No.,Date&Time,ms,CH1\nNO.,Time,ms,degC\n1,2024/03/25 10:00:00,500,+ 20.0\n2,2024/03/25 10:10:00,500,+ 35.0\n3,2024/03/25 11:00:00,500,+ 60.0",
            "Time (mm:ss),T (°C)\n00:00,20\n10:00,35\n60:00,60",
            "\"Plot Title: shed\"\n\"#\",\"Date Time, GMT-04:00\",\"Temp, °C (LGR S/N: 77, SEN S/N: 77)\",\"RH, % (LGR S/N: 77)\",\"Stopped (LGR S/N: 77)\"\n\
             1,06/21/16 11:50:13 AM,20.0,52.5,\n2,06/21/16 11:54:46 AM,,,Logged\n3,06/21/16 12:00:13 PM,35.0,51.4,\n4,06/21/16 12:50:13 PM,60.0,50.1,\n5,06/21/16 12:51:00 PM,,,Logged",
            "\"TOA5\",\"Shed\",\"CR1000\",\"4711\"\n\"TIMESTAMP\",\"RECORD\",\"AirT_Min\",\"BattV\"\n\"TS\",\"RN\",\"Deg C\",\"Volts\"\n\"\",\"\",\"Min\",\"Smp\"\n\
             \"2024-04-30 23:30:00\",0,20,12.1\n\"2024-04-30 23:40:00\",1,35,12.1\n\"2024-05-01 00:30:00\",2,60,12",
        ],
    );
    let open = "Date,T (°C)\n03/04/2024 23:30,20\n03/04/2024 23:40,35\n04/04/2024 00:30,60";
    let days = "Date,T (°C)\n45376.50000000,20\n45376.50694444,35\n45376.54166667,60";
    let short = "Time,T (°C)\n00:00,20\n00:10,35\n01:00,60";
    assert_all_read(
        WALL,
        RAMP,
        &[(open, r#"units: ["dd/mm/yyyy"]"#), (days, r#"units: ["days"]"#), (short, r#"units: ["hh:mm"]"#)],
    );
    assert_refused(
        WALL,
        &[
            (open, "line 4|`04/04/2024 00:30`|day and month cannot be told apart|dd/mm/yyyy"),
            (days, "`Date`|units: [\"days\"]"),
            (short, "hh:mm|mm:ss"),
            ("Date,T (°C)\n2023-02-27,20\n2023-02-27,21\n2023-02-28,35", "line 3|same stamp"),
            ("Date,T (°C)\n2023-02-28,20\n2023-02-29,35", "line 3|`2023-02-29`"),
            ("Time,T (°C)\n02:40:00,20\n02:50:00,35\n02:00:00,36\n02:10:00,37", "line 4|out of order|summer time"),
            (
                "Start,End,T (°C)\n10:00:00,10:05:00,20\n10:10:00,10:20:00,35",
                "more than one column could hold the time",
            ),
        ],
    );
}

const EPW_START: &str = "LOCATION,Nowhere,-,XXX,Invented,1,50.0,8.0,1.0,100\nDESIGN CONDITIONS,0\nGROUND TEMPERATURES,1,.5,,,,3.1,4.2\nDATA PERIODS,1,1,Data,Sunday, 2/28, 3/ 1\n";

fn epw(records: &[(&str, f64)]) -> String {
    let line = |(when, air): &(&str, f64)| {
        format!("{when},60,?9?9,{air},-2.0,80,99000,0,0,300,120,0,0,0,0,0,0,90,3.1,5,5,9999,77777,9\n")
    };
    EPW_START.to_owned() + &records.iter().map(line).collect::<String>()
}

#[test]
fn a_typical_year_runs_on_though_its_months_come_from_different_years() {
    let hours = epw(&[("2004,2,28,23", 20.0), ("2004,2,28,24", 35.0), ("1999,3,1,1", 60.0)]);
    assert_reads(WALL, "[(0, 293.15), (82800, 293.15), (86400, 308.15), (90000, 333.15)]", &[&hours]);
    assert_all_read(
        FLUX,
        "[(0, 120), (79200, 120), (90000, 120)]",
        &[(&hours, r#"columns: ["time", "Global horizontal"]"#)],
    );
    assert_refused(
        WALL,
        &[(&epw(&[("2004,1,1,1", 5.0), ("2004,1,1,2", 99.9)]), "line 6|`99.9` marks a missing value")],
    );
    assert_refused(FLUX, &[(&hours, "more than one column|Infrared")]);
    let pvgis = "Latitude (decimal degrees): 50.000\nElevation (m): 100.0\nmonth,year\n1,2011\n2,2008\n3,2019\n4,2010\n5,2007\n6,2011\n7,2012\n8,2013\n\
        time(UTC),T2m,RH,G(h),WS10m\n20080228:2300,20.0,80.0,-0.0,1.0\n20190301:0000,35.0,70.0,5.0,1.0\n20190301:0100,60.0,60.0,9.0,2.0\n\n\
        T2m: 2-m air temperature (degree Celsius)\nRH: relative humidity (%)\nG(h): Irradiance on level ground (W/m2)\n\nPVGIS (c) 2001-2024";
    let tmy3 = "1,\"NOWHERE\",XX,-5.0,40.000,-80.000,100\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C),Dry-bulb source,Dry-bulb uncert (code),Dew-point (C),Lprecip quantity (hr)\n\
        01/31/1998,24:00,0,20.0,A,7,1.0,1\n02/01/1985,01:00,5,35.0,A,7,1.0,1\n02/01/1985,02:00,9,60.0,A,7,1.0,1";
    assert_reads(WALL, "[(0, 293.15), (3600, 308.15), (7200, 333.15)]", &[pvgis, tmy3]);
    assert_reads(FLUX, "[(0, 0), (3600, 5), (7200, 9)]", &[&pvgis.replace("-0.0", "0.0")]);
    assert_reads(FLUX, "[(0, 0), (0, 5), (3600, 5), (3600, 9), (7200, 9)]", &[tmy3]);
    // Years that do pass are not a typical year's.
    assert_reads(WALL, "[(0, 293.15), (\"366 days\", 308.15)]", &["Date,T (°C)\n2020-01-01,20\n2021-01-01,35"]);
}

#[test]
fn epw_and_tmy3_of_one_weather_give_the_same_sunshine() {
    let means = [100.0, 400.0, 400.0, 50.0];
    let (mut epw, mut tmy3) =
        (EPW_START.to_owned(), "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C)\n".to_owned());
    for (hour, mean) in (1..).zip(means) {
        epw += &format!("2004,1,1,{hour},60,?9?9,5.0,-2.0,80,99000,0,0,300,{mean},0,0,0,0,0,0,90,3.1\n");
        tmy3 += &format!("01/01/2004,0{hour}:00,{mean},5.0\n");
    }
    let files = [(&*epw, r#"columns: ["time", "Global horizontal"]"#), (&tmy3, "")];
    assert_all_read(FLUX, "[(0, 100), (3600, 100), (3600, 400), (10800, 400), (10800, 50), (14400, 50)]", &files);
    let hours = "[(0, 278.15), (3600, 278.15), (7200, 278.15), (10800, 278.15), (14400, 278.15)]";
    assert_reads(WALL, hours, &[&epw, &tmy3]);
    for (text, keys) in files {
        let case = load(&format!("time.end=8 h\n{FLUX}"), text, &format!("repeat: \"4 h\", {keys}")).unwrap();
        assert_close(finish(&case).diagnostics().energy_gained, 2.0 * 3600.0 * means.iter().sum::<f64>(), 1e-9);
    }
}

#[test]
fn a_table_repeats_as_if_it_were_written_out_and_a_resumed_run_goes_on_repeating() {
    let written = "[(0, 0), (600, 900), (1200, 0), (1800, 900), (2400, 0), (3000, 900), (3600, 0)]";
    let expected = finish(&parse(SLAB).with([FLUX.replace('@', written)]).unwrap());
    let repeated = load(FLUX, "t (min),q\n0,0\n10,900", r#"repeat: "20 min""#).unwrap();
    assert_eq!(values(&finish(&repeated), "temperature"), values(&expected, "temperature"));
    assert_close(expected.diagnostics().energy_gained, 450.0 * 3600.0, 1e-9);
    assert!(repeated.to_ron().contains("rows: [(0.0, 0.0), (600.0, 900.0)], repeat: 1200.0"));
    assert_eq!(repeated.warnings(), [""; 0]);
    crate::restart::assert_extends_exactly(&parse(&repeated.to_ron()), "");
    for (change, keys, words) in [
        (FLUX, r#"repeat: "5 min""#, "longer than its period"),
        (&*format!("time.step=1 h\ntime.end=1000 yr\n{FLUX}"), r#"repeat: "20 min""#, "the limit is"),
        (
            "boundaries.x_min.heat=Flux(0)\nmaterials.wax.conductivity=@",
            r#"repeat: 5, columns: ["2", "2"], units: ["K", ""], first_line: 3"#,
            "only a table against time",
        ),
    ] {
        let message = load(change, "t (min),q\n0,0\n10,900", keys).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_scheil_export_freezes_its_last_liquid_at_its_last_temperature() {
    let curve = "[(821.15, 0), (821.15, 0.125), (883.15, 0.25), (913.15, 0.75), (918.15, 1), (933.15, 1)]";
    let expected = parse(SLAB).with([format!("materials.wax.melting=LiquidFraction({curve})")]).unwrap().to_ron();
    let plot = " XSCALE 500 700\n XTEXT  TEMPERATURE_CELSIUS\n YTEXT  Mole fraction of liquid\nCHAR 0.25\nBLOCK X=C1; Y=C2;\n 6.6E+02 1.0E+00 MWA'1\nCLIP OFF\n 1.5E+01 1.4E+01 MVA'  1: LIQUID\nCLIP ON\n\
        6.60E+02 1.0E+00 M\n 6.45E+02 1.0E+00\nBLOCKEND\nBLOCK X=C1; Y=C2;\nCOLOR 2\n6.45E+02 1.0E+00 M\n 6.40E+02 7.5E-01\n 6.10E+02 2.5E-01\n 5.48E+02 1.25E-01\nBLOCKEND";
    for (form, text) in [
        ("Solid", "Mass fraction of solid,Temperature [°C]\n0,660\n0,645\n0.25,640\n0.75,610\n0.875,548"),
        ("Solid", "T (°C);Solid (wt%)\n660;0\n645;0\n640;25\n610;75\n548;87,5\n548;100"),
        ("Solid", "T (°C),fs\n660,0\n645,0\n640,25\n610,75\n548,87.5"),
        (
            "Solid",
            ",temperatures,fraction_solid\n0,933.15,0\n1,918.15,0\n2,913.15,0.25\n3,883.15,0.75\n4,821.15,0.875\n5,821.15,1.0000000000000002",
        ),
        (
            "Solid",
            "T\tfl\tfs\tphases\nC\tmole/mole\tmole/mole\t\n660\t1\t0\tL\n645\t1\t0\tL+Fcc\n640\t0.75\t0.25\tL+Fcc\n610\t0.25\t0.75\tL+Fcc\n548\t0.125\t0.875\tL+Fcc",
        ),
        ("Liquid", "T (°C),f(s),f(l)\n660,0,1\n645,0,1\n640,0.25,0.75\n610,0.75,0.25\n548,0.875,0.125"),
        ("Liquid", plot),
    ] {
        let read = load(&format!("materials.wax.melting={form}Fraction(@)"), text, "").map(|case| case.to_ron());
        assert!(read.as_ref() == Ok(&expected), "{text}\n{read:?}");
    }
    assert_refused(
        "materials.wax.melting=SolidFraction(@)",
        &[
            (plot, "no column of solid fraction|LiquidFraction"),
            ("T,fs\n930,0\n920,0.5\n910,0.4\n900,1", "line 3|not monotone"),
        ],
    );
}

#[test]
fn a_calorimeter_curve_gives_the_enthalpy_from_either_quantity() {
    let change =
        "materials.wax=(density: 800, conductivity: 0.5, melting: Enthalpy(values: @, solidus: 300, liquidus: 304))";
    // The peak is a triangle of 4 K by 50 kJ/(kg K).
    assert_reads(
        change,
        "[(290, 0), (300, 20e3), (302, 74e3), (304, 128e3), (310, 140e3)]",
        &[
            "T (K),Cp (J/(g·°C))\n290,2\n300,2\n302,52\n304,2\n310,2",
            "T (K),cp (kJ/kg/K),h (kJ/kg)\n290,2,0\n300,2,20\n302,9,74\n304,2,128\n310,2,140",
            "Version\t2.0\nSize\t7.4\tmg\nNsig\t3\nSig1\tTime (min)\nSig2\tTemperature (K)\nSig3\tHeat Capacity (J/g/øC)\nStartOfData\n\
             -1.0\t1.0\t0.0\n-1.0\t2.0\t0.0\n3.0\t290\t2\n4.0\t300\t2\n4.2\t302\t52\n4.4\t304\t2\n5.0\t310\t2",
        ],
    );
    let ramp = |start: &str| {
        format!("T (°C),cp (J/g/K)\n{start}{}", (21..45).map(|degrees| format!("{degrees},2\n")).collect::<String>())
    };
    let read = |start| load("materials.wax.specific_heat=@", ramp(start), "").unwrap().to_ron();
    assert_eq!(read("20,2\n19.98,3\n19.99,4\n"), read("20,2\n"));
}

#[test]
fn a_sill_cools_over_thousands_of_years() {
    let sill = parse(
        r#"Case(mesh: (x: (length: "5 km", cells: 200)), fill: "rock", initial: (temperature: 400), time: (end: "0.01 Myr", max_step: "100 yr"),
        materials: {"rock": (density: 2700, specific_heat: 1000, conductivity: 2.7)}, output: (every: "2.5 kyr"),
        regions: {"sill": (shape: Box(x: (0, "500 m")), initial: (temperature: 1400))})"#,
    );
    assert_eq!(sill.end_time(), 3.15576e11);
    let centre = 400.0 + 1000.0 * libm::erf(500.0 / (2.0 * (1e-6 * sill.end_time()).sqrt()));
    assert_close(finish(&sill).diagnostics().max_temperature, centre, 2e-3);
}

#[test]
fn a_path_needs_a_column_of_time() {
    let beam = "mesh.y=(length: 0.01, cells: 2)\nbeams.laser=(on: \"y_max\", profile: Gaussian(radius: 0.01), power: 1, path: @)";
    let rows = "[(0, (0.001, 0.01)), (0.2, (0.005, 0.01))]";
    assert_reads(
        beam,
        rows,
        &["y (mm),x (mm),z (mm),speed,t (ms)\n10,1,0,5,0\n10,5,0,5,200", "0 0.001 0.01\n0.2 0.005 0.01"],
    );
    assert_refused(
        beam,
        &[
            ("x,y,speed\n0.001,0.01,0.02\n0.005,0.01,0.02", "no column of time"),
            ("x,y,F\n0.001,0.01,20\n0.005,0.01,30", "no column of time"),
            (
                "Mode\tX(mm)\tY(mm)\tZ(mm)\tPmod\tTime(s)\n1\t0\t0\t0\t0\t1e-6\n0\t5\t0\t0\t1\t1.2",
                "no column of time|speeds",
            ),
        ],
    );
    let to_and_fro =
        |path: &str| finish(&parse(SLAB).with(format!("time.end=90\n{beam}").replace('@', path).lines()).unwrap());
    assert_eq!(
        values(&to_and_fro("(rows: [(0, (0.01, 0)), (30, (0.04, 0))], repeat: 60)"), "temperature"),
        values(
            &to_and_fro("[(0, (0.01, 0)), (30, (0.04, 0)), (60, (0.01, 0)), (90, (0.04, 0)), (120, (0.01, 0))]"),
            "temperature"
        ),
    );
}

#[test]
fn each_file_of_a_run_serves_as_a_reference_and_check_shows_what_it_took() {
    let output = r#"output=(every: 60, probes: {"a": (0.005, 0.03), "b min": (0.01, 0.01)}, lines: {"low": (from: (0, 0.01), to: (0.08, 0.01)), "high": (from: (0, 0.05), to: (0.08, 0.05))})"#;
    let folder = workspace(&case("gallium", &["mesh.x.cells=14", "mesh.y.cells=10", "time.end=240", output]));
    succeed(folder.path(), &["run", "demo", "--output", "first"]);
    let references = [
        ("History(\"liquid_fraction\")", "history"),
        ("History(\"heat_flow_x_min\")", "history"),
        ("History(\"min_temperature\")", "history"),
        ("History(\"step\")", "history"),
        ("Probe(name: \"b min\", quantity: \"temperature\")", "probes"),
        ("Front(\"melt\")", "fronts"),
        ("Profile(line: \"high\", quantity: \"temperature\", time: 120)", "profiles"),
    ];
    let entries: String = (0..)
        .zip(references)
        .map(|(n, (of, file))| format!("\"{n}\": (of: {of}, file: \"../first/{file}.csv\"),"))
        .collect();
    let change = format!("references={{{entries}}}");
    succeed(folder.path(), &["run", "demo", "--set", &change]);
    let compared = summary(&folder.path().join("demo/results"));
    for (name, found) in compared["references"].as_object().unwrap() {
        assert!(found["rms"].as_f64().unwrap() < 1e-9 && found["points"].as_u64() > Some(4), "{name}: {found}");
    }
    succeed(folder.path(), &["report", "demo"]);

    fs::write(folder.path().join("demo/wall.csv"), "Rig 4\n\nRH (%),T (°C),t (min)\n50,30,0\n50,38.5,4\n").unwrap();
    let shown = succeed(folder.path(), &["check", "demo", "--set", &WALL.replace('@', "(file: \"wall.csv\")")]).stdout;
    for words in [
        "wall.csv: lines 4 to 5, 2 rows",
        "time: column 3 `t (min)`, in min: 0 to 240 s",
        "column 2 `T (°C)`, in °C: 303.15 to 311.65 K",
    ] {
        assert!(shown.contains(words), "{shown}");
    }
}

/// A record of whole minutes and eighths of a degree, in a dialect that the seed picks; and the same as a case's rows.
fn random_table(seed: u64) -> (String, String) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let separator = pick(&[",", ", ", ";", "\t", "|", "   "]);
    let mark = if separator == ";" { pick(&[".", ","]) } else { "." };
    let quote = if separator == "   " { "" } else { pick(&["", "", "\""]) };
    let (clock, scale) = (pick(&["min", "s", "iso", "dotted", "clock", "split"]), pick(&["°C", "degC", "K", "deg C"]));
    let (form, comment) = (pick(&["N (U)", "N [U]", "N/U", "N in U", "N {U}", "two rows"]), pick(&["", "", "# "]));
    let preamble =
        pick(&["", "Rig 4\n\n", "Serial: 4711\nRate: 0.1 Hz\n", "# 3 channels, 2 used\n", "Gain~1.5~2.5~7\n\n"]);
    let (footer, line_end) = (pick(&["", "\n", "\nEnd of record\n"]), pick(&["\n", "\r\n", "\r"]));
    let mut minutes = vec![0];
    (0..random.usize(2..30)).for_each(|row| minutes.push(minutes[row] + random.u32(1..40)));
    let degrees: Vec<f64> = minutes.iter().map(|_| f64::from(random.i32(-200..800)) / 8.0).collect();
    let start = random.u32(0..1440);
    let time = |write: &dyn Fn(u32, u32, u32) -> String| {
        minutes
            .iter()
            .map(|minute| start + minute)
            .map(|at| write(27 + at / 1440, at / 60 % 24, at % 60))
            .collect::<Vec<_>>()
    };
    let number = |value: f64| format!("{value:.4}").replace('.', mark);
    let mut columns = match clock {
        "min" => vec![("Time", "min", minutes.iter().map(u32::to_string).collect())],
        "s" => vec![("Elapsed", "s", minutes.iter().map(|minute| number(f64::from(60 * minute))).collect())],
        "iso" => vec![("Stamp", "", time(&|day, hour, minute| format!("2024-02-{day}T{hour:02}:{minute:02}:00Z")))],
        "dotted" => vec![("Zeit", "", time(&|day, hour, minute| format!("{day}.02.2024 {hour}:{minute:02}")))],
        "clock" => vec![("Time", "", time(&|_, hour, minute| format!("{hour:02}:{minute:02}:00")))],
        _ => vec![
            ("Date", "", time(&|day, _, _| format!("2/{day}/2024"))),
            ("Time", "", time(&|_, hour, minute| format!("{hour:02}:{minute:02}"))),
        ],
    };
    let offset = if scale == "K" { 273.15 } else { 0.0 };
    columns.push(("Wall", scale, degrees.iter().map(|value| number(value + offset)).collect()));
    let extras = [
        ("No.", "", (1..=minutes.len()).map(|row| row.to_string()).collect()),
        ("Speed", "mm/s", minutes.iter().map(|&minute| number(f64::from(minute))).collect()),
        ("State", "", minutes.iter().map(|_| "ok".to_owned()).collect()),
    ];
    columns.extend(extras.into_iter().filter(|_| random.bool()));
    random.shuffle(&mut columns);
    let line = |cells: Vec<String>| {
        cells.iter().map(|cell| format!("{quote}{cell}{quote}")).collect::<Vec<_>>().join(separator) + "\n"
    };
    let heading = |name: &str, unit: &str| {
        if unit.is_empty() || form == "two rows" {
            name.to_owned()
        } else {
            form.replace('U', unit).replacen('N', name, 1)
        }
    };
    let mut text = preamble.replace('~', separator)
        + comment
        + &line(columns.iter().map(|column| heading(column.0, column.1)).collect());
    if form == "two rows" {
        text += &(comment.to_owned()
            + &line(
                columns.iter().map(|column| if column.1.is_empty() { "-" } else { column.1 }.to_owned()).collect(),
            ));
    }
    text.extend((0..minutes.len()).map(|row| line(columns.iter().map(|column| column.2[row].clone()).collect())));
    let rows: String =
        minutes.iter().zip(&degrees).map(|(minute, value)| format!("({}, \"{value} degC\"),", 60 * minute)).collect();
    ((text + footer).replace('\n', line_end), format!("[{rows}]"))
}

#[test]
fn a_table_in_a_random_dialect_reads_back_the_same() {
    let faults = seeds(0..300).map(random_table).map(|(text, rows)| misreadings(WALL, &rows, &[(&text, "")]));
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn randomly_mangled_tables_never_panic() {
    let pieces = [
        "\"",
        ",",
        ";",
        "\n",
        " ",
        "#",
        "(",
        ")",
        "°",
        "/",
        ":",
        "-",
        "9",
        "e",
        "T",
        "_",
        "\t",
        "é",
        "\n\n",
        ".",
        "10^",
        "×10⁻³",
        " in ",
        "Unit: ",
        "tenths ",
    ];
    for seed in seeds(0..300) {
        let (mut text, mut random): (Vec<char>, _) =
            (random_table(seed).0.chars().collect(), fastrand::Rng::with_seed(seed));
        for _ in 0..random.usize(1..8) {
            let start = random.usize(..text.len().min(200));
            text.splice(start..text.len().min(start + random.usize(..4)), pieces[random.usize(..pieces.len())].chars());
        }
        let keys = ["", "first_line: 2", "skip_gaps: true", r#"columns: ["time", "2"]"#][random.usize(..4)];
        assert!(load(WALL, String::from_iter(text), keys).err().is_none_or(|message| message.contains("help: ")));
    }
}
