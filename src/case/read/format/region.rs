//! The keys of regions and their shapes.

use serde::{Deserialize, Serialize};

use super::Direction;
use crate::case::read::quantity::{Pair, Quantity, Vector, kind};
use crate::case::read::value::Value;

type Ends = Pair<kind::Position, kind::Position>;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Region {
    pub shape: Shape,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub material: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outside: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub initial: Option<Start>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heat_source: Option<Value<kind::Time, kind::PowerDensity>>,
}

/// A region's starting state. What it leaves out is as in the case's `initial`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Start {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature: Option<Quantity<kind::Temperature>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub liquid_fraction: Option<Quantity<kind::Fraction>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub concentration: Option<Quantity<kind::Concentration>>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Shape {
    Box {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        x: Option<Ends>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        y: Option<Ends>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        z: Option<Ends>,
    },
    Cylinder {
        centre: Vector<kind::Position>,
        radius: Quantity<kind::Length>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        axis: Option<Direction>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        length: Option<Quantity<kind::Length>>,
    },
    Sphere {
        centre: Vector<kind::Position>,
        radius: Quantity<kind::Length>,
    },
    Polygon(Vec<Ends>),
    Stl {
        file: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        scale: Option<Quantity<kind::Length>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        offset: Option<Vector<kind::Position>>,
    },
    Not(Box<Shape>),
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Contact {
    pub between: (String, String),
    pub resistance: Quantity<kind::Resistance>,
}
