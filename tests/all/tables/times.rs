//! Times that are spread over columns, or written without colons.

use super::*;

/// The ramp's temperatures after a header and three times.
fn ramp([header, first, second, third]: [&str; 4]) -> String {
    let separator = if header.contains(';') { ';' } else { ',' };
    format!("{header}{separator}T (°C)\n{first}{separator}20\n{second}{separator}35\n{third}{separator}60\n")
}

#[test]
fn every_part_of_a_time_counts() {
    let forms = [
        ["Date,Hour,Minute", "2024-04-30,23,30", "2024-04-30,23,40", "2024-05-01,0,30"],
        ["Date,Hour,Minute", "2024-04-30,10,30", "2024-04-30,10,40", "2024-04-30,11,30"],
        ["When,When,When,Air\nDate,Hour,Minute", "2024-04-30,23,30", "2024-04-30,23,40", "2024-05-01,0,30"],
        ["Date,Hour,Minute", "45412,23,30", "45412,23,40", "45413,0,30"],
        ["Year,DOY,Hour", "2024,366,23.5", "2024,366,23.666666666666668", "2025,1,0.5"],
        ["Year,Day,Hour_Minute", "2024,121,2330", "2024,121,2340", "2024,122,30"],
        ["Year,Month,Day,Time", "2024,4,30,23:30", "2024,4,30,23:40", "2024,5,1,00:30"],
        ["Hour,Minute,Second", "23,30,5", "23,40,5", "0,30,5"],
        ["Day,Time", "1,23:30", "1,23:40", "2,00:30"],
        ["Date,Time", "20240430,2330", "20240430,2340", "20240501,0030"],
        ["Date,Time", "20240430,2330", "20240430,2340", "20240501,30"],
        ["Date,Time", "2024-04-30,095900", "2024-04-30,100900", "2024-04-30,105900"],
        ["YYYYMMDD,HHMM", "20240430,1030", "20240430,1040", "20240430,1130"],
        ["Date,Time", "2024-04-30 00:00:00,23:30", "2024-04-30 00:00:00,23:40", "2024-05-01 00:00:00,00:30"],
        ["Date,Time,AM/PM", "4/30/2024,11:30,AM", "4/30/2024,11:40,AM", "4/30/2024,12:30,PM"],
        ["Time,", "11:30:00,p.m.", "11:40:00,p.m.", "12:30:00,a.m."],
        ["datetime,tz_cd", "2024-11-03 01:30,EDT", "2024-11-03 01:40,EDT", "2024-11-03 01:30,EST"],
        ["Date,Time,Zone", "2024-03-10,01:30,EST", "2024-03-10,01:40,EST", "2024-03-10,03:30,EDT"],
        ["Stamp,UTC offset", "2024-03-31 01:30,1", "2024-03-31 01:40,1", "2024-03-31 03:30,2"],
        ["Fecha", "30/04/2024 11:30:00 a. m.", "30/04/2024 11:40:00 a. m.", "30/04/2024 12:30:00 p. m."],
        ["Nr;Aika", "1;30.4.2024 23.30", "2;30.4.2024 23.40", "3;1.5.2024 0.30"],
        ["Pvm;Aika", "30.4.2024;10.30.15", "30.4.2024;10.40.15", "30.4.2024;11.30.15"],
        ["Pvm;Aika;U (V)", "30.4.2024;10.30;1,5", "30.4.2024;10.40;1,5", "30.4.2024;11.30;1,5"],
        ["Timestamp", "1714519800000", "1714520400000", "1714523400000"],
        [
            "Date/Time (LST),Year,Month,Day,Time (LST)",
            "2024-04-30 23:30,2024,04,30,23:30",
            "2024-04-30 23:40,2024,04,30,23:40",
            "2024-05-01 00:30,2024,05,01,00:30",
        ],
        ["Stamp,Pump run time (h)", "2024-04-30 10:00,0", "2024-04-30 10:10,0.1", "2024-04-30 11:00,0.2"],
        ["Stamp,Pump run time", "2024-04-30 10:00,00:00:00", "2024-04-30 10:10,00:01:00", "2024-04-30 11:00,00:02:00"],
    ];
    assert_reads(WALL, RAMP, &forms.map(ramp).each_ref().map(String::as_str));
    assert_reads(
        WALL,
        RAMP,
        &[
            "#YY  MM DD hh mm WSPD  ATMP\n#yr  mo dy hr mn m/s   degC\n2024 05 01 00 30 3.0 60.0\n2024 04 30 23 40 3.1 35.0\n2024 04 30 23 30 3.2 20.0",
            "Date Time AM/PM T(°C)\n4/30/2024 11:30 AM 20\n4/30/2024 11:40 AM 35\n4/30/2024 12:30 PM 60",
            "20240430,2330,293.15\n20240430,2340,308.15\n20240501,0030,333.15",
            "Date,Time,T (°C)\n2024-04-30,0,20\n2024-04-30,600,35\n2024-04-30,3600,60",
        ],
    );
}

#[test]
fn a_number_that_may_be_a_clock_is_asked_about() {
    let open = ramp(["Date,Time", "2024-04-30,1030", "2024-04-30,1040", "2024-04-30,1130"]);
    assert_refused(WALL, &[(&open, r#"line 4|`1130`|units: ["hhmm"]"#)]);
    assert_all_read(WALL, RAMP, &[(&open, r#"units: ["hhmm"]"#)]);
    assert_all_read(WALL, "[(1030, 293.15), (1040, 308.15), (1130, 333.15)]", &[(&open, r#"units: ["s"]"#)]);
    assert_refused(WALL, &[("Year,Month,T (°C)\n2023,12,5\n2024,1,3", "line 1|`month`")]);
    let zones = ramp(["Stamp,Time zone", "2024-03-10 01:30,XST", "2024-03-10 01:40,XST", "2024-03-10 03:30,XDT"]);
    assert_refused(WALL, &[(&zones, "line 2|`XST`")]);
}

#[test]
fn a_stopwatch_keeps_its_zero() {
    let forms = [
        ["Elapsed time (hh:mm:ss)", "00:10:00", "00:20:00", "25:00:00"],
        ["Time", "000:00:10:00.000", "000:00:20:00.000", "001:01:00:00.000"],
        ["Time", "0 days 00:10:00", "0 days 00:20:00", "1 days 01:00:00"],
        ["Time (mm:ss)", "10:00", "20:00", "1500:00"],
        ["Date,Time,Elapsed", "2024-04-29,09:00,0:10:00", "2024-04-29,09:10,0:20:00", "2024-04-30,09:50,25:00:00"],
    ];
    let rows = "[(600, 293.15), (1200, 308.15), (90000, 333.15)]";
    assert_reads(WALL, rows, &forms.map(ramp).each_ref().map(String::as_str));
}
