//! The problem laid on the grid: which material each cell holds, and which condition each outer face has.

use meltfront_mesh::{BoundaryFace, Cell, Crossing, Field, Grid, ShapeIndex, Side};

use crate::problem::{Boundary, Filling, FlowCondition, Place, Problem};

/// A curved wall is taken to lie at least this share of a half cell from the cell's centre.
const NEAREST_WALL: f64 = 0.2;

/// A face of the domain's surface.
#[derive(Clone, Copy)]
pub(crate) struct WallFace {
    pub face: BoundaryFace,
    /// Its area over the distance from the cell's centre to the true surface, m.
    pub reach: f64,
    /// The true surface's area that it stands for, m². A staircase has more area than the curve it follows.
    pub exposed: f64,
}

/// A face between two materials.
#[derive(Clone, Copy)]
pub(crate) struct Interface {
    /// As the cell below sees it, and as the cell above does.
    pub faces: [BoundaryFace; 2],
    /// The contact resistance per area of the face, m² K/W.
    pub resistance: f64,
}

/// The mark of a material's cells in [`Domain::marks`]: positive if it melts, and never zero.
pub(crate) fn mark(problem: &Problem, material: usize) -> f64 {
    (material + 1) as f64 * if problem.materials[material].melts() { 1.0 } else { -1.0 }
}

/// The material that a mark stands for; none for a cell outside the domain.
pub(crate) fn marked_material(mark: f64) -> Option<usize> {
    (mark.abs() as usize).checked_sub(1)
}

pub(crate) struct Domain {
    /// Each cell's [`mark`]; zero outside the domain.
    pub marks: Field,
    /// The faces of each boundary.
    pub walls: Vec<Vec<WallFace>>,
    pub interfaces: Vec<Interface>,
    /// The boundaries by where they may lie.
    boundaries: ShapeIndex,
}

impl Domain {
    pub fn new<const D: usize>(problem: &Problem, grid: &Grid<D>) -> Self {
        let bounds = problem.boundaries.iter().map(|wall| match (&wall.within, wall.place) {
            (Some(shape), _) => shape.bounds(),
            (None, Place::Region(region)) => problem.regions[region].shape.bounds(),
            (None, Place::Side(_)) => [[f64::NEG_INFINITY, f64::INFINITY]; 3],
        });
        let (walls, boundaries) = (vec![Vec::new(); problem.boundaries.len()], ShapeIndex::new(bounds));
        let mut domain = Self { marks: grid.field(), walls, interfaces: Vec::new(), boundaries };
        for cell in grid.cells().chain(grid.rim().map(|(.., ghost)| ghost)) {
            if let Filling::Material(material) = problem.filling_at(grid.centre(cell)) {
                domain.marks[cell] = mark(problem, material);
            }
        }
        for side in Side::all(D) {
            for face in grid.faces_on(side) {
                domain.add_wall(problem, grid, Place::Side(side), face, None);
            }
        }
        if problem.regions.iter().any(|region| region.filling.is_some()) {
            for (cell, side) in grid.cells().flat_map(|cell| Side::all(D).map(move |side| (cell, side))) {
                if let Some(other) =
                    grid.neighbour(cell, side).filter(|&other| domain.marks[other] != domain.marks[cell])
                {
                    domain.add_inner_face(problem, grid, grid.boundary_face(cell, side), other);
                    // An interface between two blocks belongs to both.
                    if !side.upper && !grid.owns(other) && domain.marks[cell] != 0.0 {
                        domain.add_inner_face(problem, grid, grid.boundary_face(other, side.opposite()), cell);
                    }
                }
            }
        }
        domain
    }

    /// The faces that hold the liquid in one way.
    pub fn faces(&self, problem: &Problem, holds: fn(FlowCondition) -> bool) -> impl Iterator<Item = BoundaryFace> {
        let boundaries = problem.boundaries.iter().zip(&self.walls).filter(move |wall| holds(wall.0.flow));
        boundaries.flat_map(|wall| wall.1).map(|wall| wall.face)
    }

    fn add_wall<const D: usize>(
        &mut self,
        problem: &Problem,
        grid: &Grid<D>,
        place: Place,
        face: BoundaryFace,
        crossing: Option<Crossing>,
    ) {
        let centre = grid.face_centre(&face);
        // A region holds the centre of the cell beyond the face, but perhaps not the face.
        let beyond = grid.neighbour(face.cell, face.side).map_or(centre, |cell| grid.centre(cell));
        let holds =
            |wall: &Boundary| wall.place == place && wall.within.as_ref().is_none_or(|shape| shape.contains(centre));
        let owner = self.boundaries.near(centre, beyond).filter(|&number| holds(&problem.boundaries[number])).max();
        if let Some(owner) = owner.filter(|_| self.marks[face.cell] != 0.0 && face.area > 0.0) {
            let Crossing { distance, cosine } = crossing.unwrap_or(Crossing { distance: face.distance, cosine: 1.0 });
            let reach = face.area / distance.max(NEAREST_WALL * face.distance);
            self.walls[owner].push(WallFace { face, reach, exposed: face.area * cosine });
        }
    }

    fn add_inner_face<const D: usize>(&mut self, problem: &Problem, grid: &Grid<D>, face: BoundaryFace, other: Cell) {
        let Some(material) = marked_material(self.marks[face.cell]) else { return };
        let (start, end, axis) = (grid.centre(face.cell), grid.centre(other), face.side.axis);
        let crossing = || problem.regions.crossing([start, end], axis, D);
        match problem.filling_at(end) {
            Filling::Outside(region) => self.add_wall(problem, grid, Place::Region(region), face, crossing()),
            Filling::Material(beyond) if face.side.upper => {
                let contact = problem
                    .contacts
                    .iter()
                    .find(|contact| [[material, beyond], [beyond, material]].contains(&contact.materials));
                let resistance = contact
                    .map_or(0.0, |contact| contact.resistance / crossing().map_or(1.0, |crossing| crossing.cosine));
                let faces = [face, grid.boundary_face(other, Side { axis, upper: false })];
                self.interfaces.push(Interface { faces, resistance });
            }
            Filling::Material(_) => {}
        }
    }
}
