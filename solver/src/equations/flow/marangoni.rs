//! The pull of a flat free surface on the liquid under it: `μ ∂u/∂n = ∇σ`.
//!
//! The stress is the difference of the tension between neighbouring faces. So the whole force from the middle of a
//! pool to its rim is exact on any grid, even where the slope of the tension changes sign.

use meltfront_mesh::{Cell, Field, Real, Side};

use crate::problem::{FlowCondition, Problem};
use crate::state::{Domain, Medium};

/// Where the tension rises with depth a ripple swings and does not grow, and a step bears more of that.
const SWINGING: f64 = 0.3;

/// Two neighbouring cells of one liquid under the surface.
struct Link {
    /// The upper one, along `axis`.
    cell: Cell,
    axis: usize,
    /// The axis normal to the surface.
    normal: usize,
    /// For each of the two that is this block's own, the next cell in, if that is of the same liquid.
    under: [Option<Cell>; 2],
    /// The square of the rate at which the gradient along the normal lets a ripple grow or swing, 1/s².
    rippling: [f64; 2],
}

pub(crate) struct Marangoni {
    links: Vec<Link>,
    /// That of the surface, in each cell under it, K.
    pub temperature: Field,
    /// The square of the frequency at which the surface and its temperature drive each other, 1/s².
    pub stiffness: f64,
}

impl Marangoni {
    pub fn new<const D: usize>(problem: &Problem, domain: &Domain, medium: &Medium<D>) -> Self {
        let (grid, mut links) = (&*medium.grid, Vec::new());
        for side in Side::all(D) {
            let cells =
                || domain.faces(problem, FlowCondition::is_free).filter(|face| face.side == side).map(|face| face.cell);
            let mut marks: Field = grid.field();
            cells().for_each(|cell| marks[cell] = medium.marks[cell]);
            grid.partition().fill_ghosts(&mut marks);
            for (cell, axis) in cells().flat_map(|cell| (0..D).map(move |axis| (cell, axis))) {
                // A link between two blocks belongs to both.
                let ghost = grid.neighbour(cell, Side { axis, upper: true }).filter(|&above| !grid.owns(above));
                let joined = [cell].into_iter().chain(ghost).filter(|&upper| marks[upper] == marks[upper.below(axis)]);
                let under = |end: Cell| {
                    let inwards = grid.owns(end).then(|| grid.neighbour(end, Side { upper: !side.upper, ..side }));
                    inwards.flatten().filter(|&next| medium.marks[next] == medium.marks[end])
                };
                links.extend(joined.map(|cell| Link {
                    cell,
                    axis,
                    normal: side.axis,
                    under: [cell.below(axis), cell].map(under),
                    rippling: [0.0; 2],
                }));
            }
        }
        Self { links, temperature: medium.grid.field(), stiffness: 0.0 }
    }

    /// Takes in the `temperature` at the start of a step. A surface with no gradient along it still drives itself: where it
    /// spreads, it draws up liquid of another temperature. For the shortest ripple that is `s² + s ν/Δn² = |∂σ/∂n| / (ρ Δx²)`.
    pub fn feel_depth<const D: usize>(&mut self, medium: &Medium<D>, temperature: &Field) {
        let grid = &*medium.grid;
        for Link { cell, axis, normal, under, rippling } in &mut self.links {
            *rippling = [0.0; 2];
            let body = medium.body(*cell);
            if body.material.melts() && temperature[*cell].max(temperature[cell.below(*axis)]) <= body.solidus {
                continue;
            }
            let Some(law) = body.material.liquid.as_ref().and_then(|liquid| liquid.surface_tension) else { continue };
            let coldest = if body.material.melts() { body.solidus } else { 1.0 };
            for (n, end) in [cell.below(*axis), *cell].into_iter().enumerate() {
                rippling[n] =
                    under[n].filter(|&next| temperature[end].min(temperature[next]) > coldest).map_or(0.0, |next| {
                        let depth = grid.width(end, *normal);
                        let slope = (law.at(temperature[end]) - law.at(temperature[next]))
                            / (0.5 * (depth + grid.width(next, *normal)));
                        let drive = slope.max(-SWINGING * slope) * grid.inverse_distance(*cell, *axis).powi(2)
                            / body.material.density;
                        let damping = 0.5 * body.viscosity(temperature[end]) / (depth * depth);
                        ((damping * damping + drive).sqrt() - damping).powi(2)
                    });
            }
        }
    }

    /// Adds the pull to the `acceleration` of the cells where `liquid` is positive. `drag` is over the step's inertia.
    /// A field of `damping` gains each cell's stiffness times a factor.
    pub fn pull<const D: usize, R: Real>(
        &mut self,
        medium: &Medium<D>,
        liquid: &Field<R>,
        drag: impl Fn(Cell) -> f64,
        acceleration: &mut [Field<R>; D],
        mut damping: Option<(&mut Field<R>, f64)>,
    ) {
        let (grid, mut stiffness) = (&*medium.grid, 0.0_f64);
        let is_wet = |link: &&Link| liquid[link.cell] + liquid[link.cell.below(link.axis)] > R::ZERO;
        for &Link { cell, axis, normal, rippling, .. } in self.links.iter().filter(is_wet) {
            let (ends, body) = ([cell.below(axis), cell], medium.body(cell));
            let law = body.material.liquid.as_ref().and_then(|liquid| liquid.surface_tension);
            let Some(law) = law else { continue };
            // The liquid ends where the surface falls to the solidus.
            let coldest = if body.material.melts() { body.solidus } else { 1.0 };
            let [below, above] = ends.map(|end| law.at(self.temperature[end].max(coldest)));
            let stress = (above - below) * grid.inverse_distance(cell, axis);
            for (end, rippling) in ends.into_iter().zip(rippling).filter(|&(end, _)| liquid[end] > R::ZERO) {
                let pull = stress / (body.material.density * grid.width(end, normal));
                acceleration[axis][end] += R::of(0.5 * pull);
                let own = rippling.max(pull.abs() * grid.inverse_distance(cell, axis));
                stiffness = stiffness.max(own / (1.0 + drag(end)));
                damping.iter_mut().for_each(|(damping, scale)| damping[end] += R::of(*scale * own));
            }
        }
        damping.iter_mut().for_each(|(damping, _)| grid.partition().fill_ghosts(*damping));
        self.stiffness = grid.partition().team().largest(stiffness);
    }
}
