//! What a case asks of a file.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::factor;
use super::meaning::Meaning;
use crate::case::read::files::Complaint;
use crate::case::read::quantity::{Bound, Count, Kind, Quantity, kind};
use crate::case::read::units::{Conversion, Dimension, UnitError};

/// Entries of `units` that speak of all the numbers, and of no one column.
pub(super) const DECIMAL_POINT: &str = "decimal point";
pub(super) const DECIMAL_COMMA: &str = "decimal comma";
pub(super) const NO_MARKS: &str = "no missing marks";

/// The keys that name a table's file, and say how to read it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TableFile {
    pub file: String,
    /// Their names in the header, or their numbers from one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub columns: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub units: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_line: Option<Count>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_line: Option<Count>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub skip_gaps: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeat: Option<Quantity<kind::Duration>>,
}

impl TableFile {
    /// The unit that is given for the `n`th of the columns that are read.
    pub(super) fn unit(&self, n: usize) -> Option<&str> {
        let units = self.units.as_ref()?.iter().map(String::as_str);
        units.filter(|unit| ![DECIMAL_POINT, DECIMAL_COMMA, NO_MARKS].contains(unit)).nth(n)
    }

    /// Whether `units` has this entry.
    pub(super) fn says(&self, entry: &str) -> bool {
        self.units.iter().flatten().any(|unit| unit == entry)
    }

    pub(super) fn check(&self, wanted: usize) -> Result<(), Complaint> {
        match &self.columns {
            Some(columns) if columns.len() != wanted => Err((
                format!("`columns` names {} columns of {}, and {wanted} are needed", columns.len(), self.file),
                "name first the column that the others depend on, such as the time".to_owned(),
            )),
            _ => Ok(()),
        }
    }
}

/// One column that is needed.
#[derive(Clone)]
pub(crate) struct Want {
    /// With its article: "a length".
    pub(super) noun: &'static str,
    pub dimension: Dimension,
    pub(super) bound: Bound,
    pub(super) meaning: Option<Meaning>,
    /// What meltfront's own files call it.
    pub(super) own_name: Option<String>,
    /// Whether it is a coordinate of a beam's path, among whose settings there are other lengths.
    pub(super) is_of_path: bool,
    pub(super) check: fn(f64, &dyn Display) -> Result<f64, Complaint>,
    pub(super) explain: fn(UnitError, &str) -> Complaint,
}

impl Want {
    pub fn of<K: Kind>() -> Self {
        Self {
            noun: K::NAME,
            dimension: K::DIMENSION,
            bound: K::BOUND,
            meaning: Meaning::of(K::DIMENSION),
            own_name: None,
            is_of_path: false,
            check: |value, shown| Quantity::<K>::checked(value, shown).map(|quantity| quantity.0),
            explain: Quantity::<K>::explain,
        }
    }

    pub fn meaning(self, meaning: Meaning) -> Self {
        Self { meaning: Some(meaning), ..self }
    }

    pub fn called(self, own_name: &str) -> Self {
        Self { own_name: Some(own_name.to_owned()), ..self }
    }

    pub fn along_path(self) -> Self {
        Self { is_of_path: true, ..self }
    }

    /// From a unit, which may have a factor in front.
    pub(super) fn conversion(&self, unit: &str) -> Result<Conversion, UnitError> {
        let (size, unit) = factor::leading(unit);
        Ok(Conversion::new(unit, self.dimension, self.bound == Bound::Absolute)?.times(size))
    }

    pub(super) fn is(&self, meaning: Meaning) -> bool {
        self.meaning == Some(meaning)
    }

    pub(super) fn is_phase_fraction(&self) -> bool {
        self.is(Meaning::Solid) || self.is(Meaning::Liquid)
    }

    /// What messages call it: "time", "solid fraction", "x".
    pub(super) fn name(&self) -> &'static str {
        match self.meaning {
            Some(Meaning::Axis(axis)) => ["x", "y", "z"][axis],
            Some(Meaning::Solid) => "solid fraction",
            Some(Meaning::Liquid) => "liquid fraction",
            _ if self.noun.starts_with("this") => "value",
            _ => self.noun.split_once(' ').map_or(self.noun, |words| words.1),
        }
    }
}

/// Which rows to keep, of a file that has a column of this name. Some of meltfront's own files hold many curves.
pub(crate) enum Filter<'a> {
    Text(&'a str, &'a str),
    Number(&'a str, f64),
    /// The rows whose number is nearest to this one.
    Nearest(&'a str, f64),
}
