//! The materials as fields: where the pointwise laws of `meltfront-physics` meet the grid.
//!
//! Conduction acts on a potential. In a case of one material that is its Kirchhoff potential, and the
//! conductances are constant. With several materials or an alloy it is the temperature, and the conductances
//! follow the state.

mod composition;
mod liquid;
mod phases;
mod states;

use std::sync::Arc;

pub(crate) use composition::{AT_SURFACE, Composition};
use meltfront_mesh::{Cell, Cover, Field, Grid, Tally};
use meltfront_physics::{Curve, Material, Outline, Parcel};

use crate::domain::{mark, marked_material};
use crate::{Initial, Problem};

/// A cell is solid, and its faces closed, at or below this liquid fraction. Rounding in a solid at its
/// melting point stays well under it.
pub(crate) const SOLID_BELOW: f64 = 1e-7;

/// The least and the greatest temperature in the domain, K.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extremes {
    pub coldest: f64,
    pub hottest: f64,
}

impl Extremes {
    pub const NONE: Self = Self { coldest: f64::INFINITY, hottest: f64::NEG_INFINITY };

    /// Those of a state that is not finite. The next step fails on it.
    pub const UNSOUND: Self = Self { coldest: f64::NAN, hottest: f64::NAN };

    pub fn include(&mut self, temperature: f64) {
        *self = Self { coldest: self.coldest.min(temperature), hottest: self.hottest.max(temperature) };
    }
}

/// One material, and the cells that hold it.
pub(crate) struct Body<const D: usize> {
    pub material: Material,
    pub curve: Curve,
    pub outline: Outline,
    /// Its value in [`Medium::marks`].
    pub mark: f64,
    /// At least its own cells; for the first body, the whole grid.
    pub cells: Cover<D>,
    /// m³.
    pub volume: f64,
    /// Its least extent along any axis that has more than one cell, m.
    pub size: f64,
    /// The mean at time zero.
    pub concentration: f64,
    /// Where it is wholly solid, K; for a material that never melts, the starting temperature.
    pub solidus: f64,
    /// Whether it melts at one temperature.
    pub is_sharp: bool,
    /// Whether it is one of [`Problem::followed`].
    pub is_followed: bool,
    /// The temperature at which the liquid has no buoyancy, K. It shifts only the reported pressure.
    neutral_temperature: f64,
}

impl<const D: usize> Body<D> {
    /// The enthalpy (J/m³) and the parcel that a starting state stands for.
    fn at_rest(&self, Initial { temperature, liquid_fraction, concentration }: Initial) -> (f64, Parcel) {
        let (enthalpy, fraction) = match &self.curve {
            Curve::Alloy(curve) => return curve.at_rest(temperature, concentration, liquid_fraction),
            Curve::Linear(curve) => {
                let enthalpy = curve.enthalpy(temperature, liquid_fraction);
                (enthalpy, curve.state(enthalpy).liquid_fraction)
            }
            Curve::Table(curve) => {
                let enthalpy = curve.enthalpy(temperature, liquid_fraction);
                (enthalpy, curve.state(enthalpy).liquid_fraction)
            }
        };
        let ratio = self.material.density_ratio();
        let mass = fraction + ratio * (1.0 - fraction);
        (
            enthalpy + (mass - 1.0) * (enthalpy - self.outline.melted).min(0.0),
            Parcel { mass, full: mass, ..Parcel::default() },
        )
    }

    /// The temperature at which it is half liquid, K.
    pub fn half_melted(&self) -> f64 {
        let (mut low, mut high) = self.material.melting.range(self.concentration).unwrap_or_default();
        for _ in 0..50 {
            let temperature = 0.5 * (low + high);
            let (enthalpy, parcel) =
                self.at_rest(Initial { temperature, liquid_fraction: 0.5, concentration: self.concentration });
            let is_molten = self.parcel_state(enthalpy, parcel).liquid_fraction > 0.5;
            (low, high) = if is_molten { (low, temperature) } else { (temperature, high) };
        }
        high
    }
}

pub(crate) struct Medium<const D: usize> {
    pub grid: Arc<Grid<D>>,
    /// In the order of the problem's materials.
    pub bodies: Vec<Body<D>>,
    /// Which body each cell belongs to: positive where it can melt, and zero outside the domain.
    pub marks: Field,
    /// The part of the evolving state that the enthalpy curves depend on.
    pub composition: Composition,
    /// Whether the potential is Kirchhoff's, rather than the temperature less `origin`.
    pub kirchhoff: bool,
    origin: f64,
}

fn least_extent<const D: usize>(grid: &Grid<D>, cells: impl Iterator<Item = Cell>) -> f64 {
    let (axes, mut ends) = (&grid.mesh().axes, [[f64::NEG_INFINITY; 2]; D]);
    for (at, axis) in cells.flat_map(|c| (0..D).map(move |axis| (c.coordinates()[axis], axis))) {
        ends[axis] = [ends[axis][0].max(-axes[axis].faces()[at]), ends[axis][1].max(axes[axis].faces()[at + 1])];
    }
    grid.partition().team().take_largest(ends.as_flattened_mut());
    (0..D)
        .filter(|&axis| axes[axis].cells() > 1 || D == 1)
        .map(|axis| ends[axis][0] + ends[axis][1])
        .fold(f64::MAX, f64::min)
}

impl<const D: usize> Medium<D> {
    pub fn new(problem: &Problem, grid: &Arc<Grid<D>>, marks: Field) -> Self {
        let origin = problem.initial.temperature;
        let body = |(number, material): (usize, &Material)| {
            let (curve, mark) = (Curve::new(material, origin), mark(problem, number));
            let own = || grid.cells().filter(|&cell| marks[cell] == mark);
            let volume: f64 = own().map(|cell| grid.volume(cell)).sum();
            // As an offset from the usual value, so that a uniform start has exactly that mean.
            let offset = |cell| {
                problem.initial_in(problem.starting_region(grid.centre(cell))).concentration
                    - problem.initial.concentration
            };
            let offsets: f64 =
                own().filter(|_| material.alloy().is_some()).map(|cell| grid.volume(cell) * offset(cell)).sum();
            let Tally([volume, offsets], []) = grid.partition().combine(Tally([volume, offsets], []));
            let concentration = problem.initial.concentration + offsets / volume.max(f64::MIN_POSITIVE);
            let range = material.melting.range(concentration);
            let solidus = range.map_or(origin, |range| range.0);
            Body {
                size: least_extent(grid, own()),
                is_sharp: range.is_some_and(|(solidus, liquidus)| solidus == liquidus),
                is_followed: problem.followed.contains(&number),
                material: material.clone(),
                outline: curve.outline(),
                cells: if number == 0 { Cover::whole(grid) } else { Cover::around(grid, |cell| marks[cell] == mark) },
                neutral_temperature: origin.max(solidus),
                curve,
                mark,
                volume,
                concentration,
                solidus,
            }
        };
        Self {
            grid: grid.clone(),
            bodies: problem.materials.iter().enumerate().map(body).collect(),
            composition: Composition::new(problem, grid),
            kirchhoff: problem.materials.len() == 1 && !problem.has_alloy(),
            marks,
            origin,
        }
    }

    /// Sets the enthalpy and the composition at time zero. Returns the enthalpy of the problem's own
    /// starting state, which cells outside the domain keep for good.
    pub fn start(&mut self, problem: &Problem, enthalpy: &mut Field) -> f64 {
        let mut last = ((0, None), self.bodies[0].at_rest(problem.initial));
        let usual = last.1.0;
        for cell in self.grid.cells() {
            let Some(material) = marked_material(self.marks[cell]) else {
                enthalpy[cell] = usual;
                continue;
            };
            let (body, region) = (&self.bodies[material], problem.starting_region(self.grid.centre(cell)));
            if last.0 != (material, region) {
                last = ((material, region), body.at_rest(problem.initial_in(region)));
            }
            enthalpy[cell] = last.1.0;
            self.composition.set(cell, &body.material, last.1.1);
        }
        if let Some(start) = &problem.start {
            start.fill(self, enthalpy);
        }
        usual
    }

    /// The body of a cell in the domain.
    pub fn body(&self, cell: Cell) -> &Body<D> {
        &self.bodies[marked_material(self.marks[cell]).unwrap_or(0)]
    }

    /// The potential at a temperature, and its derivative there.
    pub fn potential(&self, temperature: f64) -> (f64, f64) {
        if self.kirchhoff { self.bodies[0].curve.potential(temperature) } else { (temperature - self.origin, 1.0) }
    }

    /// The largest derivative of the potential by the enthalpy in a body, K m³/J.
    pub fn steepest_in(&self, body: &Body<D>) -> f64 {
        if self.kirchhoff { body.outline.steepest_slope } else { body.outline.steepest_warming }
    }

    /// The least and the greatest of those over the bodies.
    pub fn steepness(&self) -> [f64; 2] {
        let slopes = self.bodies.iter().map(|body| self.steepest_in(body));
        [slopes.clone().fold(f64::INFINITY, f64::min), slopes.fold(0.0, f64::max)]
    }

    /// The largest heat capacity of any liquid that flows, J/(m³ K); if none does, of any material.
    pub fn liquid_capacity(&self) -> f64 {
        let none_flows = self.bodies.iter().all(|body| body.material.liquid.is_none());
        let counted = self.bodies.iter().filter(|body| none_flows || body.material.liquid.is_some());
        counted.map(|body| body.outline.liquid_capacity).fold(0.0, f64::max)
    }

    /// The largest latent heat, J/m³.
    pub fn latent_heat(&self) -> f64 {
        self.bodies.iter().map(|body| body.material.density * body.material.latent_heat).fold(0.0, f64::max)
    }
}
