//! Values that may vary: with temperature, in time, or along a wall.

use meltfront_physics::Table;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Deserializer, MapAccess, SeqAccess};
use serde::{Deserialize, Serialize};

use super::error::Fault;
use super::files::Files;
use super::format::Direction;
use super::quantity::{Kind, Pair, Quantity, Shapes, deserialize_shapes, kind};
use super::sheet::Sheet;

/// A `Y` against an `X`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged, bound = "")]
pub(crate) enum Value<X, Y> {
    Constant(Quantity<Y>),
    Table(Vec<Pair<X, Y>>),
    /// It turns into a table once it is read.
    File(TableFile),
}

/// Two columns of a CSV file.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TableFile {
    pub file: String,
    /// Their names in the header, or their numbers from one.
    #[serde(default)]
    pub columns: Option<Vec<String>>,
    #[serde(default)]
    pub units: Option<Vec<String>>,
}

impl TableFile {
    fn rows<X: Kind, Y: Kind>(&self, files: &Files) -> Result<Vec<Pair<X, Y>>, (String, String)> {
        let sheet = Sheet::parse(&self.file, &files.text(&self.file)?)?;
        let columns = sheet.choose_against::<X, 2>(self.columns.as_deref())?;
        let unit = |n: usize| self.units.as_ref().and_then(|units| units.get(n)).map(String::as_str);
        let (xs, ys) = (sheet.column::<X>(columns[0], unit(0))?, sheet.column::<Y>(columns[1], unit(1))?);
        let descends = xs[0].0 > xs[xs.len() - 1].0;
        if let Some(row) =
            (1..xs.len()).find(|&row| xs[row].0 != xs[row - 1].0 && (xs[row].0 < xs[row - 1].0) != descends)
        {
            let problem = sheet.at_row(
                row,
                &format!("the rows are out of order: {} follows {}, in SI units", xs[row].0, xs[row - 1].0),
            );
            return Err((problem, "sort the rows by that column; repeat a value for a jump".to_owned()));
        }
        let rows = xs.into_iter().zip(ys).map(|(x, y)| Pair(x, y));
        Ok(if descends { rows.rev().collect() } else { rows.collect() })
    }
}

impl<X: Kind, Y: Kind> Value<X, Y> {
    /// The value as a table. A file's rows take its place, so that the case as run stands alone.
    pub(super) fn table(&mut self, files: &Files) -> Result<Table, Fault> {
        let rows = match self {
            Self::Constant(value) => return Ok(value.0.into()),
            Self::Table(rows) => rows,
            Self::File(file) => {
                *self =
                    Self::Table(file.rows(files).map_err(|(problem, remedy)| Fault::new(&["file"], problem, remedy))?);
                return self.table(files);
            }
        };
        let noun = X::NAME.rsplit(' ').next().unwrap_or_default();
        Fault::unless(!rows.is_empty(), &[], "this table is empty", format!("give at least one ({noun}, value) row"))?;
        if noun != "time" && rows[0].0.0 > rows[rows.len() - 1].0.0 && rows.is_sorted_by(|a, b| a.0.0 >= b.0.0) {
            rows.reverse();
        }
        if let Some(row) = (1..rows.len()).find(|&row| rows[row].0.0 < rows[row - 1].0.0) {
            let problem = format!("the {noun} {} comes after {}, in SI units", rows[row].0.0, rows[row - 1].0.0);
            return Err(Fault::new(
                &[&row.to_string()],
                problem,
                format!("put the rows in order of {noun}; repeat a {noun} for a jump"),
            ));
        }
        Ok(Table::new(rows.iter().map(|row| (row.0.0, row.1.0)).collect()))
    }
}

impl<X: Kind, Y: Kind> Shapes for Value<X, Y> {
    fn forms() -> String {
        format!("{} like {1}, a table [({2}, {1}), …], or (file: \"table.csv\")", Y::NAME, Y::EXAMPLE, X::EXAMPLE)
    }

    fn from_scalar<'de, D: Deserializer<'de>>(value: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(value).map(Self::Constant)
    }

    fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Self, A::Error> {
        Deserialize::deserialize(SeqAccessDeserializer::new(list)).map(Self::Table)
    }

    fn from_keys<'de, A: MapAccess<'de>>(keys: A) -> Result<Self, A::Error> {
        Deserialize::deserialize(MapAccessDeserializer::new(keys)).map(Self::File)
    }
}
deserialize_shapes!(Value<X, Y>, X: Kind, Y: Kind);

/// Defines a type that is a plain [`Value`], or else a group of two keys.
macro_rules! value_or_keys {
    (
        $(#[$doc:meta])* $name:ident$(<$generic:ident>)?: $plain:ty,
        $variant:ident { $one:ident: $one_type:ty, $other:ident: $other_type:ty }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Serialize)]
        #[serde(untagged, bound = "")]
        pub(crate) enum $name$(<$generic>)? {
            Plain($plain),
            $variant { $one: $one_type, $other: $other_type },
        }

        impl$(<$generic: Kind>)? Shapes for $name$(<$generic>)? {
            fn forms() -> String {
                format!("{}; or ({}: …, {}: …)", <$plain>::forms(), stringify!($one), stringify!($other))
            }

            fn from_scalar<'de, D: Deserializer<'de>>(value: D) -> Result<Self, D::Error> {
                Shapes::from_scalar(value).map(Self::Plain)
            }

            fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Self, A::Error> {
                Shapes::from_list(list).map(Self::Plain)
            }

            fn from_keys<'de, A: MapAccess<'de>>(keys: A) -> Result<Self, A::Error> {
                #[derive(Deserialize)]
                #[serde(deny_unknown_fields, bound = "")]
                struct Keys$(<$generic: Kind>)? {
                    $one: Option<$one_type>,
                    $other: Option<$other_type>,
                    file: Option<String>,
                    columns: Option<Vec<String>>,
                    units: Option<Vec<String>>,
                }
                match Deserialize::deserialize(MapAccessDeserializer::new(keys))? {
                    Keys { $one: Some($one), $other: Some($other), file: None, columns: None, units: None } => {
                        Ok(Self::$variant { $one, $other })
                    }
                    Keys { $one: None, $other: None, file: Some(file), columns, units } => {
                        Ok(Self::Plain(Value::File(TableFile { file, columns, units })))
                    }
                    _ => Err(Self::refuse("this set of keys")),
                }
            }
        }
        deserialize_shapes!($name$(<$generic>)? $(, $generic: Kind)?);
    };
}

value_or_keys! {
    /// A boundary value: against time, or against the position along an axis.
    OnWall<K>: Value<kind::Time, K>,
    Along { along: Direction, values: Value<kind::Position, K> }
}

value_or_keys! {
    /// A property against temperature: one for both phases, or one for each.
    Property<K>: Value<kind::Temperature, K>,
    PerPhase { solid: Value<kind::Temperature, K>, liquid: Value<kind::Temperature, K> }
}

value_or_keys! {
    /// A viscosity against temperature, or Arrhenius's law.
    Viscosity: Value<kind::Temperature, kind::Viscosity>,
    Arrhenius { factor: Quantity<kind::Viscosity>, activation_energy: Quantity<kind::MolarEnergy> }
}
