//! Numbers and reports as people read them.

use std::fmt::{Display, Write};

/// A number to four significant digits.
pub(crate) fn figure(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e5).contains(&value.abs()) {
        return format!("{value:.3e}");
    }
    format!("{value:.3e}").parse::<f64>().unwrap_or(value).to_string()
}

pub(crate) fn bytes(count: f64) -> String {
    if count < 1e9 { format!("{:.0} MB", (count / 1e6).ceil()) } else { format!("{:.1} GB", count / 1e9) }
}

/// A heading with labelled lines under it.
pub(crate) struct Listing(String);

impl Listing {
    pub fn new(heading: &str) -> Self {
        // A title is the user's text, and must not steer the terminal.
        Self(heading.replace(char::is_control, " ") + "\n")
    }

    pub fn line(&mut self, label: &str, value: impl Display) {
        let _ = writeln!(self.0, "{}", format!("  {label:<17} {value}").replace(char::is_control, " "));
    }

    pub fn finish(self) -> String {
        self.0
    }
}
