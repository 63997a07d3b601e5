//! Where each material lies on the grid, and which walls and other materials it touches.

use std::collections::BTreeMap;

use meltfront_mesh::{BoundaryFace, Cell, Grid};

use crate::state::{Domain, marked_material};

/// The least and the greatest coordinate along each axis, m.
pub type Bounds = [[f64; 2]; 3];

const NOWHERE: Bounds = [[f64::INFINITY, f64::NEG_INFINITY]; 3];

/// What lies beyond a face of a material.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Beside {
    /// The boundary with this number.
    Boundary(usize),
    /// The material with this number.
    Material(usize),
}

/// The faces at which a material touches one thing.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    /// Of the faces themselves.
    pub bounds: Bounds,
    /// The area of those across each axis, m².
    pub areas: [f64; 3],
    /// The volume of the cells behind those, m³.
    pub volumes: [f64; 3],
}

/// Those of all materials, by their numbers.
#[derive(Clone, Debug, Default)]
pub struct Footprints {
    /// Of each material's cells.
    pub bounds: BTreeMap<usize, Bounds>,
    /// What each touches.
    pub touches: BTreeMap<(usize, Beside), Touch>,
}

fn widen(bounds: &mut Bounds, by: Bounds) {
    *bounds = [0, 1, 2].map(|axis| [bounds[axis][0].min(by[axis][0]), bounds[axis][1].max(by[axis][1])]);
}

fn bounds_of<const D: usize>(grid: &Grid<D>, cell: Cell) -> Bounds {
    let (at, axes) = (cell.coordinates(), &grid.mesh().axes);
    [0, 1, 2].map(|n| axes.get(n).map_or([0.0; 2], |axis| [axis.faces()[at[n]], axis.faces()[at[n] + 1]]))
}

impl Footprints {
    /// Takes in one slab of the grid.
    pub(crate) fn add<const D: usize>(&mut self, grid: &Grid<D>, domain: &Domain) {
        let material = |face: &BoundaryFace| marked_material(domain.marks[face.cell]);
        let outer = domain
            .walls
            .iter()
            .enumerate()
            .flat_map(|(number, wall)| wall.iter().map(move |wall| (wall.face, Some(Beside::Boundary(number)))));
        let inner = domain.interfaces.iter().flat_map(|interface| {
            let faces = interface.sides.map(|side| side.face);
            [0, 1].map(|n| {
                (
                    faces[n],
                    material(&faces[1 - n]).filter(|&other| Some(other) != material(&faces[n])).map(Beside::Material),
                )
            })
        });
        // A material's extent is that of its surface.
        for (face, beside) in outer.chain(inner).filter(|(face, _)| grid.owns(face.cell)) {
            let (Some(material), Some(beside), axis) = (material(&face), beside, face.side.axis) else { continue };
            let mut bounds = bounds_of(grid, face.cell);
            widen(self.bounds.entry(material).or_insert(NOWHERE), bounds);
            bounds[axis] = [bounds[axis][usize::from(face.side.upper)]; 2];
            let touch = self.touches.entry((material, beside));
            let touch = touch.or_insert(Touch { bounds: NOWHERE, areas: [0.0; 3], volumes: [0.0; 3] });
            widen(&mut touch.bounds, bounds);
            touch.areas[axis] += face.area;
            touch.volumes[axis] += 2.0 * face.distance * face.area;
        }
    }
}
