//! Saving and restoring the evolving state.
//!
//! One list serves both directions, so the two cannot drift apart. The names are those in checkpoint files:
//! never change what one means. A name that an older file lacks keeps its value from time zero.

use std::time::Duration;

use meltfront_mesh::{Field, Grid, Partition};

use crate::engine::{Engine, State};
use crate::{Shortfall, Stage};

/// Where the state goes to, or comes from. An archive that restores changes the values it is shown.
pub trait Archive {
    /// Saves or restores some numbers, which are the same in every process.
    fn exchange(&mut self, name: &str, values: &mut [f64]);

    /// Saves or restores a field's values in this process's block, with x fastest.
    fn exchange_field(&mut self, name: &str, values: &mut [f64], partition: &Partition);
}

pub(crate) struct Exchange<'a, const D: usize> {
    pub archive: &'a mut dyn Archive,
    pub grid: &'a Grid<D>,
}

impl<const D: usize> Exchange<'_, D> {
    pub fn numbers<'n>(&mut self, name: &str, numbers: impl IntoIterator<Item = &'n mut f64>) {
        let numbers: Vec<_> = numbers.into_iter().collect();
        let mut values: Vec<f64> = numbers.iter().map(|number| **number).collect();
        self.archive.exchange(name, &mut values);
        numbers.into_iter().zip(values).for_each(|(number, value)| *number = value);
    }

    fn count(&mut self, name: &str, count: &mut u64) {
        let mut number = *count as f64;
        self.numbers(name, [&mut number]);
        *count = number as u64;
    }

    pub fn field(&mut self, name: &str, field: &mut Field) {
        let mut values = Vec::with_capacity(self.grid.block().cells());
        values.extend(field.iter());
        self.archive.exchange_field(name, &mut values, self.grid.partition());
        // A field that is never written takes no memory.
        for (cell, value) in self.grid.cells().zip(values) {
            if field[cell].to_bits() != value.to_bits() {
                field[cell] = value;
            }
        }
        self.grid.partition().fill_ghosts(field);
    }

    pub fn fields(&mut self, name: &str, fields: &mut [Field; D]) {
        fields.iter_mut().zip(["x", "y", "z"]).for_each(|(field, axis)| self.field(&format!("{name}_{axis}"), field));
    }
}

impl<const D: usize> Engine<D> {
    pub fn exchange_state(&mut self, archive: &mut dyn Archive) {
        let mut exchange = Exchange { archive, grid: &self.grid };
        let State {
            clock,
            heat,
            motion,
            freezing,
            settling,
            pool,
            milestones,
            energy_ledger,
            mass_ledger,
            solute_ledger,
            initial_matter,
        } = &mut self.state;
        exchange.numbers("clock", [&mut clock.time, &mut clock.last, &mut clock.wish.0]);
        exchange.count("steps", &mut clock.steps);
        exchange.count("crawling_steps", &mut clock.crawling);
        exchange.numbers("milestones", milestones.numbers());
        exchange.numbers("energy_ledger", energy_ledger.numbers());
        exchange.numbers("mass_ledger", mass_ledger.numbers());
        exchange.numbers("solute_ledger", solute_ledger.numbers());
        exchange.numbers("initial_matter", initial_matter);

        exchange.numbers("temperatures", [&mut heat.extremes.coldest, &mut heat.extremes.hottest, &mut heat.spread]);
        exchange.numbers(
            "walls",
            heat.walls.iter_mut().flat_map(|wall| [&mut wall.now, &mut wall.exchanged, &mut wall.given]),
        );
        exchange.field("enthalpy", &mut heat.enthalpy);
        exchange.field("temperature", &mut heat.temperature);
        exchange.field("liquid_fraction", &mut heat.liquid_fraction);
        exchange.field("potential", &mut heat.potential);
        exchange.field("potential_rate", &mut heat.potential_rate);
        exchange.field("conduction", &mut heat.conduction);
        exchange.field("convection", &mut heat.convection);
        exchange.field("initial_offset", &mut heat.initial_offset);
        self.medium.composition.named_fields().for_each(|(name, field)| exchange.field(name, field));
        exchange.field("marks", &mut self.medium.marks);

        freezing.iter_mut().for_each(|freezing| freezing.exchange_state(&mut exchange));
        settling.iter_mut().for_each(|settling| settling.exchange_state(&mut exchange));
        pool.iter_mut().for_each(|pool| pool.exchange_state(&mut exchange, (heat, &self.medium), clock.time));
        // Format 1 has no milestones, and the present is the least that the peak can be.
        milestones.peak_temperature = milestones.peak_temperature.max(heat.extremes.hottest);
        if let (Some(flow), Some(motion)) = (&mut self.flow, motion) {
            exchange.numbers(
                "rates",
                [&mut motion.rates.courant, &mut motion.rates.stratification, &mut motion.rates.speed],
            );
            exchange.numbers("overturning", [&mut motion.rates.overturning]);
            exchange.fields("velocity", &mut motion.velocity);
            exchange.fields("flux", &mut motion.flux);
            exchange.fields("force", &mut motion.force);
            exchange.fields("earlier_flux", &mut motion.earlier_flux);
            exchange.fields("drift", &mut motion.drift);
            exchange.field("pressure", &mut motion.pressure);
            exchange.field("earlier_pressure", &mut motion.earlier_pressure);
            exchange.field("feed", &mut motion.feed);
            let mut covered = flow.covered();
            exchange.field("covered", &mut covered);
            flow.cover(motion, heat, &covered);
        }

        if let Some(porosity) = &mut self.porosity {
            porosity.exchange_state(exchange.archive);
        }

        exchange.count("failed_steps", &mut self.statistics.failed_steps);
        exchange.count("passes", &mut self.statistics.passes);
        for (shortfall, count) in Shortfall::ALL.iter().zip(&mut self.statistics.shortfalls) {
            exchange.count(&format!("{}_steps", shortfall.name()), count);
        }
        for (stage, (time, iterations)) in Stage::ALL.iter().zip(&mut self.statistics.stages) {
            let mut seconds = time.as_secs_f64();
            exchange.numbers(&format!("{}_seconds", stage.name()), [&mut seconds]);
            exchange.count(&format!("{}_iterations", stage.name()), iterations);
            *time = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        }
        self.follow_surface();
    }
}
