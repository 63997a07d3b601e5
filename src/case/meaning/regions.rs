//! From the keys of shapes, regions and contacts to the solver's.

use std::sync::Arc;

use meltfront_mesh::{Mesh, OpenSurface, Shape, Surface};
use meltfront_physics::Material;
use meltfront_solver::{Contact, Filling, Initial, Region};

use super::build::{AXIS_NAMES, Builder};
use crate::case::read::error::{Fault, suggest};
use crate::case::read::files::Complaint;
use crate::case::read::table::Reading;
use crate::case::read::{format, stl};

/// Bytes; about five million triangles.
const LARGEST_STL: u64 = 256 << 20;

impl Builder<'_> {
    fn surface(&mut self, file: &mut String, scale: f64, offset: [f64; 3]) -> Result<Surface, Complaint> {
        let bytes = self.inputs.files.bytes(file, LARGEST_STL)?;
        let place = |corner: [f64; 3]| [0, 1, 2].map(|axis| offset[axis] + scale * corner[axis]);
        let triangles = stl::triangles(file, &bytes)?;
        let extent = format!("{} triangles, in units of {scale} m", triangles.len());
        let surface = Surface::new(triangles.into_iter().map(|triangle| triangle.map(place)).collect());
        let surface = surface.map_err(|OpenSurface { edges, near: [x, y, z] }| {
            let problem = format!("{file} is not closed: {edges} edges have a triangle on one side only, one of them at ({x:.5}, {y:.5}, {z:.5}) m");
            (problem, "only a closed surface has an inside: fill its holes in your CAD program".to_owned())
        })?;
        let span = |([low, high], axis): ([f64; 2], &str)| format!("{axis} from {} to {} m", low as f32, high as f32);
        let details = vec![surface.bounds().into_iter().zip(AXIS_NAMES).map(span).collect::<Vec<_>>().join(", ")];
        self.inputs.record(Reading { file: file.clone(), extent, details, doubts: Vec::new() });
        *file = self.attach("stl", bytes);
        Ok(surface)
    }

    pub(crate) fn shape(&mut self, keys: &mut format::Shape, mesh: &Mesh) -> Result<Shape, Fault> {
        let dimensions = mesh.axes.len();
        // Along an axis that the mesh lacks, every cell is at zero.
        let in_plane =
            |centre: [f64; 3]| std::array::from_fn(|axis| if axis < dimensions { centre[axis] } else { 0.0 });
        Ok(match keys {
            format::Shape::Box { x, y, z } => {
                let mut bounds = [[f64::NEG_INFINITY, f64::INFINITY]; 3];
                for (axis, ends) in [x, y, z].into_iter().enumerate().take(dimensions) {
                    let Some(ends) = ends else { continue };
                    let problem = format!("this range runs backwards, from {} to {} m", ends.0.0, ends.1.0);
                    Fault::unless(ends.0.0 <= ends.1.0, &[AXIS_NAMES[axis]], problem, "give the lower end first")?;
                    bounds[axis] = [ends.0.0, ends.1.0];
                }
                Shape::Box(bounds)
            }
            format::Shape::Cylinder { centre, radius, axis, length } => Shape::Cylinder {
                centre: in_plane(centre.components()),
                radius: radius.0,
                axis: *axis.get_or_insert(format::Direction::Z) as usize,
                length: length.map_or(f64::INFINITY, |length| length.0),
            },
            format::Shape::Sphere { centre, radius } => {
                Shape::Sphere { centre: in_plane(centre.components()), radius: radius.0 }
            }
            format::Shape::Polygon(corners) => {
                Fault::unless(
                    corners.len() >= 3,
                    &[],
                    "a polygon needs three corners or more",
                    "write Polygon([(0, 0), (1, 0), (0, 1)])",
                )?;
                Shape::Polygon(corners.iter().map(|corner| [corner.0.0, corner.1.0]).collect())
            }
            format::Shape::Stl { file, scale, offset } => {
                let surface = self.surface(
                    file,
                    scale.map_or(1.0, |scale| scale.0),
                    offset.as_ref().map_or([0.0; 3], |offset| offset.components()),
                );
                Shape::Surface(Arc::new(surface.map_err(|(problem, remedy)| Fault::new(&["file"], problem, remedy))?))
            }
            format::Shape::Not(inner) => {
                Shape::Not(Box::new(self.shape(inner, mesh).map_err(|fault| fault.within(&["0"]))?))
            }
        })
    }

    /// `material` is the number of the one that its keys name.
    pub(crate) fn region(
        &mut self,
        (number, name): (usize, &str),
        keys: &mut format::Region,
        material: Option<usize>,
        mesh: &Mesh,
        usual: Initial,
    ) -> Result<Region, Fault> {
        let gives_contents = material.is_some() || keys.initial.is_some() || keys.heat_source.is_some();
        let remedy = format!(
            "remove `material`, `initial` and `heat_source`; its surface takes conditions as the boundary \"{name}\""
        );
        Fault::unless(
            !(keys.outside && gives_contents),
            &["outside"],
            "a region outside the domain holds nothing",
            remedy,
        )?;
        let remedy = "give it a `material`, an `initial` state or a `heat_source`, or `outside: true`";
        Fault::unless(keys.outside || gives_contents, &[], "this region changes nothing", remedy)?;
        let source = keys.heat_source.as_mut().map(|source| source.table(&self.inputs)).transpose();
        Ok(Region {
            name: name.to_owned(),
            shape: self.shape(&mut keys.shape, mesh).map_err(|fault| fault.within(&["shape"]))?,
            filling: if keys.outside { Some(Filling::Outside(number)) } else { material.map(Filling::Material) },
            initial: keys.initial.as_ref().map(|start| Initial {
                temperature: start.temperature.map_or(usual.temperature, |value| value.0),
                liquid_fraction: start.liquid_fraction.map_or(usual.liquid_fraction, |value| value.0),
                concentration: start.concentration.map_or(usual.concentration, |value| value.0),
            }),
            heat_source: source.map_err(|fault| fault.within(&["heat_source"]))?,
        })
    }
}

pub(crate) fn contacts(keys: &[format::Contact], materials: &[Material]) -> Result<Vec<Contact>, Fault> {
    let mut contacts: Vec<Contact> = Vec::new();
    for (row, keys) in keys.iter().enumerate() {
        let path = ["contacts", &row.to_string(), "between"];
        let number = |name: &String| {
            materials.iter().position(|material| material.name == *name).ok_or_else(|| {
                Fault::new(
                    &path,
                    format!("no cell is filled with a material called `{name}`"),
                    suggest(name, materials.iter().map(|material| &*material.name)),
                )
            })
        };
        let mut pair = [number(&keys.between.0)?, number(&keys.between.1)?];
        pair.sort_unstable();
        let remedy = "for a joint within one substance, give one side a second material with the same values";
        Fault::unless(pair[0] != pair[1], &path, "a contact is between two different materials", remedy)?;
        Fault::unless(
            contacts.iter().all(|contact| contact.materials != pair),
            &path,
            "this pair is given twice",
            "keep one of the two",
        )?;
        contacts.push(Contact { materials: pair, resistance: keys.resistance.0 });
    }
    Ok(contacts)
}
