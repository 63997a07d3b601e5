//! What a simulation reports of its state: totals, balances and fields.

use meltfront_mesh::{Cell, Partition, Tally, greater};
use meltfront_physics::{Curve, Material, Mush, select};

use crate::domain::marked_material;
use crate::engine::{Engine, State};
use crate::medium::{AT_SURFACE, Medium};
use crate::melt_pool::MeltPool;
use crate::simulation::Solver;
use crate::{Archive, CellField, Diagnostics, Forcing, Limit, Problem, RunError, Statistics, StepReport, Voids};

/// Sums over the alloys and the materials that shrink.
#[derive(Default)]
pub(crate) struct Matter {
    /// The mass of what shrinks, and the solute, kg.
    pub totals: [f64; 2],
    /// The volume that no feed can reach, m³.
    unfed_volume: f64,
    /// The room above a falling surface, m³.
    pipe_volume: f64,
    /// The integral of `(C/C0 − 1)²`, and the volume it is over.
    segregation: [f64; 2],
}

impl Matter {
    pub fn new<const D: usize>(medium: &Medium<D>) -> Self {
        let (grid, composition, mut matter) = (&*medium.grid, &medium.composition, Self::default());
        for body in medium.bodies.iter().filter(|body| body.material.shrinks() || body.material.alloy().is_some()) {
            let (shrinks, ratio) = (body.material.shrinks(), body.material.density_ratio());
            let Tally([mass, solute, unfed, squares, volume, above], []) = body.cells.tally(|c| {
                let concentration = composition.solute[c] / select(shrinks, composition.mass[c], 1.0);
                let unfed = select(shrinks & (composition.fed[c] == 0.0), composition.gap(c, ratio), 0.0);
                let terms = [
                    composition.mass[c],
                    composition.solute[c],
                    unfed,
                    (concentration / body.concentration - 1.0).powi(2),
                    1.0,
                    select(composition.fed[c] == AT_SURFACE, composition.gap(c, ratio), 0.0),
                ];
                Tally(terms.map(|term| select(medium.marks[c] == body.mark, grid.volume(c) * term, 0.0)), [])
            });
            matter.totals =
                [matter.totals[0] + body.material.density * mass, matter.totals[1] + body.material.density * solute];
            matter.unfed_volume += unfed;
            if body.volume - volume > 1e-12 * volume || above != 0.0 {
                matter.pipe_volume += body.volume - volume + above;
            }
            if body.material.alloy().is_some() && body.concentration > 0.0 {
                matter.segregation = [matter.segregation[0] + squares, matter.segregation[1] + volume];
            }
        }
        matter
    }
}

/// A result's name, and its value in any cell.
type Scalar<'a> = (&'static str, Box<dyn Fn(Cell) -> f64 + 'a>);

fn share(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { 0.0 } else { part / whole }
}

impl<const D: usize> Engine<D> {
    /// One component of the velocity. A cell that has just frozen is still being fed, but its solid is at rest.
    fn velocity(&self, cell: Cell, axis: usize) -> f64 {
        let is_wet = self.state.heat.liquid_fraction[cell] > 0.0;
        self.state.motion.as_ref().filter(|_| axis < D && is_wet).map_or(0.0, |motion| motion.velocity[axis][cell])
    }

    /// Ebrahimi et al.'s `Pe* = |u| ΔT_melting L / (α ΔT)` in the mush: convection over conduction across it.
    /// `L` is the first beam's diameter or else the material's least extent, and `ΔT` the widest spread of temperature so far.
    fn mush_peclet(&self, cell: Cell) -> f64 {
        let (heat, body) = (&self.state.heat, self.medium.body(cell));
        let is_mush = heat.liquid_fraction[cell] > 0.0 && heat.liquid_fraction[cell] < 1.0;
        let Some((solidus, liquidus)) = is_mush.then(|| body.material.melting.range(body.concentration)).flatten()
        else {
            return 0.0;
        };
        let size = self.problem.beams.first().map_or(body.size, |beam| 2.0 * beam.profile.radius());
        let thickness = size * ((liquidus - solidus) / heat.spread).min(1.0);
        let speed = (0..D).map(|axis| self.velocity(cell, axis).powi(2)).sum::<f64>().sqrt();
        speed * thickness * body.outline.liquid_capacity / body.outline.conductivity
    }

    /// The results that have one value in a cell and can be interpolated.
    fn scalars(&self) -> Vec<Scalar<'_>> {
        let (heat, medium, composition) = (&self.state.heat, &self.medium, &self.medium.composition);
        let mut scalars: Vec<Scalar> = vec![
            ("temperature", Box::new(|c| heat.temperature[c])),
            ("liquid_fraction", Box::new(|c| heat.liquid_fraction[c])),
        ];
        let parcel = move |c| composition.parcel(c, &medium.body(c).material);
        if composition.alloyed {
            let eutectic = move |c| {
                let (Curve::Alloy(curve), parcel) = (&medium.body(c).curve, parcel(c)) else { return 0.0 };
                let solid = if medium.body(c).material.shrinks() {
                    composition.solid[c]
                } else {
                    1.0 - heat.liquid_fraction[c]
                };
                let primary = parcel.mass * (1.0 - curve.liquid_at(parcel.share / parcel.mass));
                let has_begun = heat.temperature[c] <= curve.diagram.eutectic_temperature && medium.marks[c] != 0.0;
                if has_begun { ((solid - primary) / parcel.mass.max(solid)).max(0.0) } else { 0.0 }
            };
            scalars.push(("concentration", Box::new(move |c| share(parcel(c).solute, parcel(c).mass))));
            scalars.push(("liquid_concentration", Box::new(|c| composition.liquid_concentration(c))));
            scalars.push(("eutectic_fraction", Box::new(eutectic)));
        }
        if composition.shrinks {
            let unfed = |c| {
                let material = &medium.body(c).material;
                let is_unfed = material.shrinks() && medium.marks[c] != 0.0 && composition.fed[c] == 0.0;
                if is_unfed { composition.gap(c, material.density_ratio()) } else { 0.0 }
            };
            scalars.push(("unfed_fraction", Box::new(unfed)));
        }
        if let Some(porosity) = &self.porosity {
            scalars.extend(porosity.results().map(|(name, value)| -> Scalar { (name, Box::new(value)) }));
        }
        scalars
    }
}

impl<const D: usize> Solver for Engine<D> {
    fn step(&mut self, until: f64) -> Result<StepReport, RunError> {
        Engine::step(self, until)
    }

    fn exchange_state(&mut self, archive: &mut dyn Archive) {
        Engine::exchange_state(self, archive);
    }

    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn partition(&self) -> &Partition {
        self.grid.partition()
    }

    fn time(&self) -> f64 {
        self.state.clock.time
    }

    fn statistics(&self) -> Statistics {
        Statistics { steps: self.state.clock.steps, ..self.statistics }
    }

    fn diagnostics(&self) -> Diagnostics {
        let State { clock, heat, pool, milestones, energy_ledger, mass_ledger, solute_ledger, initial_matter, .. } =
            &self.state;
        let (gained, (liquid_fraction, liquid_fractions)) =
            (self.energy.gained(heat), self.medium.mean_fractions(&heat.liquid_fraction));
        let [pool, fusion] = pool.as_ref().map_or_else(Default::default, MeltPool::sizes);
        let stored = self.medium.bodies.iter().map(|body| {
            body.volume
                * (body.outline.liquid_capacity * self.problem.initial.temperature
                    + body.material.density * body.material.latent_heat)
        });
        let Matter { totals, unfed_volume, pipe_volume, segregation } = Matter::new(&self.medium);
        let [mass_error, solute_error] = [(0, mass_ledger), (1, solute_ledger)]
            .map(|(n, ledger)| share((totals[n] - initial_matter[n] - ledger.net.value()).abs(), totals[n]));
        Diagnostics {
            time: clock.time,
            liquid_fraction,
            liquid_fractions,
            melted_at: milestones.melted_at(),
            frozen_at: milestones.frozen_at(),
            peak_temperature: milestones.peak_temperature,
            max_speed: self.rates().speed,
            min_temperature: heat.extremes.coldest,
            max_temperature: heat.extremes.hottest,
            energy_gained: gained,
            energy_error: energy_ledger.error(gained, stored.sum()),
            heat_flows: heat.walls.iter().map(|wall| wall.now).collect(),
            segregation_index: share(segregation[0], segregation[1]).sqrt(),
            solute_error,
            mass_error,
            fed_mass: mass_ledger.net.value(),
            unfed_volume,
            pool,
            fusion,
            voids: self
                .porosity
                .as_ref()
                .map_or(Voids { pipe: pipe_volume, ..Voids::default() }, |porosity| porosity.voids()),
        }
    }

    fn fields(&self) -> Vec<CellField> {
        let scalar = |name, value: &dyn Fn(Cell) -> f64| CellField {
            name,
            components: 1,
            values: self.grid.cells().map(value).collect(),
        };
        let mut fields: Vec<_> = self.scalars().iter().map(|(name, value)| scalar(name, value)).collect();
        let velocity = self.grid.cells().flat_map(|cell| [0, 1, 2].map(|axis| self.velocity(cell, axis)));
        let heat = &self.state.heat;
        let flow = self.flow.as_ref().zip(self.state.motion.as_ref());
        let pressure = flow.map(|(flow, motion)| flow.levelled_pressure(motion, self.medium.open_fraction(heat)));
        let pressure = |c| {
            let pressure = pressure.as_ref().filter(|_| heat.liquid_fraction[c] > 0.0);
            pressure.map_or(0.0, |pressure| self.medium.body(c).material.density * pressure[c])
        };
        fields.splice(
            2..2,
            [CellField { name: "velocity", components: 3, values: velocity.collect() }, scalar("pressure", &pressure)],
        );
        if self.flow.is_some() && self.problem.materials.iter().any(Material::melts) {
            fields.push(scalar("mush_peclet", &|c| self.mush_peclet(c)));
        }
        if let (Some(freezing), medium) = (&self.state.freezing, &self.medium) {
            fields.extend([
                scalar("peak_temperature", &|c| freezing.peak_temperature[c]),
                scalar("freezing_time", &|c| freezing.time[c]),
                scalar("thermal_gradient", &|c| freezing.gradient(medium, c)),
                scalar("front_speed", &|c| freezing.speed(medium, c)),
                scalar("cooling_rate", &|c| freezing.cooling_rate(medium, c)),
                scalar("niyama", &|c| freezing.niyama(medium, c)),
            ]);
        }
        if self.problem.has_falling_surface() || self.problem.regions.iter().any(|region| region.filling.is_some()) {
            fields.push(scalar("material", &|c| {
                marked_material(self.medium.marks[c]).map_or(-1.0, |material| material as f64)
            }));
        }
        fields
    }

    fn forcing(&self) -> &Forcing {
        &self.stepper.forcing
    }

    fn bottleneck(&self, limit: Limit) -> [f64; 3] {
        self.worst_place(crate::StepError::Collapsed(limit))
    }

    fn largest_mush_peclet(&self) -> f64 {
        let constant = self.medium.liquids().filter(|(_, liquid)| matches!(liquid.mush, Mush::CarmanKozeny { .. }));
        let own = constant
            .filter(|_| self.flow.is_some())
            .flat_map(|(body, _)| body.cells.cells().filter(|&c| self.medium.marks[c] == body.mark));
        self.grid.partition().team().largest(own.map(|c| self.mush_peclet(c)).fold(0.0, greater))
    }

    fn loose_solid(&self) -> Option<(usize, [f64; 3])> {
        crate::loose::find(&self.problem, &self.medium, &self.state.heat.liquid_fraction)
    }

    fn sample(&self, point: [f64; 3]) -> Vec<(&'static str, f64)> {
        let mut scalars = self.scalars();
        for (axis, name) in ["velocity_x", "velocity_y", "velocity_z"].into_iter().enumerate().take(D) {
            scalars.extend(self.flow.as_ref().map(|_| -> Scalar { (name, Box::new(move |c| self.velocity(c, axis))) }));
        }
        // Values are not smooth across a change of material, so only the nearest one counts.
        let (team, corners) = (self.grid.partition().team(), self.grid.surrounding(point).collect::<Vec<_>>());
        let mut marks: Vec<f64> = corners.iter().map(|corner| corner.0.map_or(0.0, |c| self.medium.marks[c])).collect();
        team.add_up(&mut marks);
        let weighted = || corners.iter().zip(&marks).map(|(&(cell, weight), &mark)| (cell, weight, mark));
        let inside = weighted().filter(|&(_, weight, mark)| mark != 0.0 && weight > 0.0);
        let nearest = inside.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |corner| corner.2);
        let counted = || weighted().filter(|corner| corner.2 == nearest);
        let sum = |value: &dyn Fn(Cell) -> f64| {
            counted().filter_map(|(cell, weight, _)| Some(weight * value(cell?))).sum::<f64>()
        };
        let mut sums: Vec<f64> = scalars.iter().map(|scalar| sum(&scalar.1)).collect();
        team.add_up(&mut sums);
        let weights: f64 = counted().map(|corner| corner.1).sum();
        scalars.iter().zip(sums).map(|(scalar, sum)| (scalar.0, sum / weights)).collect()
    }
}
