//! The keys of a beam.

use serde::de::value::SeqAccessDeserializer;
use serde::de::{MapAccess, SeqAccess};
use serde::{Deserialize, Serialize};

use crate::case::read::quantity::{Quantity, Shapes, Vector, deserialize_shapes, kind};
use crate::case::read::table::TableFile;
use crate::case::read::value::{Keyed, Value};

type Length = Quantity<kind::Length>;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Beam {
    pub on: String,
    pub profile: Profile,
    pub power: Value<kind::Time, kind::BeamPower>,
    #[serde(default = "whole")]
    pub absorptivity: Quantity<kind::Fraction>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Vector<kind::Position>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<Path>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pulse: Option<Pulse>,
}

fn whole() -> Quantity<kind::Fraction> {
    Quantity::si(1.0)
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Profile {
    TopHat {
        radius: Length,
    },
    Gaussian {
        radius: Length,
    },
    Goldak {
        half_width: Length,
        depth: Length,
        front: Length,
        rear: Length,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        front_share: Option<Quantity<kind::Fraction>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pulse {
    pub period: Quantity<kind::Duration>,
    pub duration: Quantity<kind::Duration>,
}

pub(crate) type Waypoint = (Quantity<kind::Time>, Vector<kind::Position>);

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Path {
    Points(Vec<Waypoint>),
    Repeated {
        rows: Vec<Waypoint>,
        repeat: Quantity<kind::Duration>,
    },
    /// It turns into points once it is read.
    File(TableFile),
}

impl From<Keyed<Vec<Waypoint>>> for Path {
    fn from(keyed: Keyed<Vec<Waypoint>>) -> Self {
        match keyed {
            Keyed::File(file) => Self::File(file),
            Keyed::Rows(rows, Some(repeat)) => Self::Repeated { rows, repeat },
            Keyed::Rows(rows, None) => Self::Points(rows),
        }
    }
}

impl Shapes for Path {
    fn forms() -> String {
        r#"times and points like [("0 s", (0, 0, 0)), ("1 s", ("5 mm", 0, 0))], or (file: "path.csv")"#.to_owned()
    }

    fn from_list<'de, A: SeqAccess<'de>>(list: A) -> Result<Self, A::Error> {
        Deserialize::deserialize(SeqAccessDeserializer::new(list)).map(Self::Points)
    }

    fn from_keys<'de, A: MapAccess<'de>>(keys: A) -> Result<Self, A::Error> {
        Keyed::read(keys).map(Self::from)
    }
}
deserialize_shapes!(Path);
