//! The materials together with their heat, which is what every other equation reads.

use std::sync::Arc;

use meltfront_mesh::{Field, Grid};
use meltfront_physics::Curve;

use super::Medium;
use crate::problem::{Problem, Start};
use crate::state::{Domain, Extremes, Heat, carry_over, fields, marked_material};

fields! {
    pub(crate) struct Thermal<const D: usize> {}
    parts {
        pub heat: Heat,
        pub medium: Medium<D>,
    }
    and {
        /// The enthalpy of the problem's own starting state, which cells outside the domain keep for good, J/m³.
        pub usual_enthalpy: f64,
    }
}

impl<const D: usize> Thermal<D> {
    /// The state at time zero. It takes the domain's marks.
    pub fn new(problem: &Problem, grid: &Arc<Grid<D>>, domain: &mut Domain) -> Self {
        // A floor keeps tolerances above zero in a case where nothing happens. Solute can move an alloy's
        // temperature even then.
        let spread = if problem.has_alloy() { 0.1 } else { 1e-6 };
        let (mut medium, mut heat) = (Medium::new(problem, grid, domain), Heat::allocate(grid, Extremes::NONE, spread));
        let mut last = ((0, None), medium.bodies[0].at_rest(problem.initial));
        let usual_enthalpy = last.1.0;
        for cell in grid.cells() {
            let Some(material) = marked_material(medium.marks[cell]) else {
                heat.enthalpy[cell] = usual_enthalpy;
                continue;
            };
            let (body, region) = (&medium.bodies[material], problem.starting_region(grid.centre(cell)));
            if last.0 != (material, region) {
                last = ((material, region), body.at_rest(problem.initial_in(region)));
            }
            heat.enthalpy[cell] = last.1.0;
            medium.composition.set(cell, &body.material, last.1.1);
        }
        if let Some(start) = &problem.start {
            let shifts = medium.enthalpy_shifts(start);
            let shift = |name: &str, material: usize| if name == "enthalpy" { shifts[material] } else { 0.0 };
            carry_over(problem, (grid, &medium.marks), &mut heat, |_| true, shift);
            carry_over(problem, (grid, &medium.marks), &mut medium.composition, |_| true, shift);
        }
        for cell in grid.cells().filter(|&cell| heat.enthalpy[cell] != usual_enthalpy) {
            heat.initial_offset[cell] = heat.enthalpy[cell] - usual_enthalpy;
        }
        let mut thermal = Self { heat, medium, usual_enthalpy };
        thermal.resolve();
        thermal.record_phases();
        let Self { heat, medium, .. } = &mut thermal;
        medium.cells().fill(&mut heat.potential, medium.potential(problem.initial.temperature).0);
        medium.linearise(&heat.enthalpy, &mut heat.potential, &mut grid.field());
        thermal
    }

    /// The liquid fraction that the flow sees.
    pub fn open_fraction(&self) -> &Field {
        if self.medium.composition.shrinks { &self.medium.composition.open } else { &self.heat.liquid_fraction }
    }
}

impl<const D: usize> Medium<D> {
    /// For each body, what to add to another run's enthalpy: one that never melts measures it from its run's `initial`.
    fn enthalpy_shifts(&self, start: &Start) -> Vec<f64> {
        let shifts = self.bodies.iter().map(|body| match &body.curve {
            Curve::Linear(curve) if !body.material.melts() => curve.enthalpy(start.origin, 0.0),
            Curve::Table(curve) if !body.material.melts() => curve.enthalpy(start.origin, 0.0),
            _ => 0.0,
        });
        shifts.collect()
    }
}
