//! The choice of time step.

use crate::energy::HeatChange;
use crate::flow::FlowRates;
use crate::{Algorithm, Beam, Numerics, Problem};

/// The aim for [`HeatChange::error`]. It estimates a first-order error, so the second-order scheme does better.
const HEAT_ERROR: f64 = 2e-3;
/// The aim for the largest change of liquid fraction in a step.
const MELTING: f64 = 0.25;
/// The aim for the relative change of velocity in a step of SIMPLE.
const VELOCITY_CHANGE: f64 = 0.1;
/// The most that `dt` times the buoyancy frequency may be in PISO, which turns unstable near 1.4.
const BUOYANCY_NUMBER: f64 = 0.7;
/// How far past its aim a step may take the Courant number. Convection by three Runge–Kutta stages turns unstable
/// at √3, and by four at √8.
const COURANT_MARGIN: f64 = 0.45;
/// The most a step may grow over the last. The second-order backward formula needs less than 2.4.
const GROWTH: f64 = 1.3;
const MOST_EXTRAPOLATED_GROWTH: f64 = 2.2;
/// Past this diffusion number, rounding in the fluxes would show in the temperature.
const LARGEST_DIFFUSION_NUMBER: f64 = 1e9;

/// Where a run stands in time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clock {
    /// s.
    pub time: f64,
    pub steps: u64,
    /// The last step, s; zero before the first.
    pub last: f64,
    /// The step that accuracy and past failures allow next, s.
    pub wish: f64,
}

/// What a step changed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub heat: HeatChange,
    /// The root-mean-square change of velocity over the mean speed.
    pub velocity: f64,
    /// How far an alloy's mush, a falling surface or a casting's freezing went, over how far it may.
    pub advance: f64,
}

pub(crate) struct Stepper {
    numerics: Numerics,
    /// See [`Problem::piso_courant`].
    piso_courant: f64,
    /// The times at which a boundary value has a corner or a jump, in order.
    corners: Vec<f64>,
    beams: Vec<Beam>,
    /// The time heat takes to cross the quickest cell, s.
    cell_time: f64,
    /// The longest step that the diffusion of solute allows, s.
    diffusion_limit: f64,
}

impl Stepper {
    pub fn new(problem: &Problem, cell_time: f64, diffusion_limit: f64) -> (Self, Clock) {
        let mut corners: Vec<f64> =
            problem.time_tables().flat_map(|table| table.points()).map(|point| point.0).collect();
        corners.sort_by(f64::total_cmp);
        let wish = problem.numerics.step.unwrap_or(0.01 * cell_time);
        (
            Self {
                numerics: problem.numerics,
                piso_courant: problem.piso_courant(),
                corners,
                beams: problem.beams.clone(),
                cell_time,
                diffusion_limit,
            },
            Clock { time: 0.0, steps: 0, last: 0.0, wish },
        )
    }

    /// The longest step that explicit flow allows, or the user's Courant number.
    pub fn flow_limit(&self, rates: FlowRates) -> f64 {
        let courant = self.numerics.courant.filter(|_| self.numerics.step.is_none());
        match self.numerics.algorithm {
            Algorithm::Piso => (courant.unwrap_or(f64::INFINITY).min(self.piso_courant) / rates.courant)
                .min(BUOYANCY_NUMBER / rates.stratification.sqrt()),
            Algorithm::Simple => courant.map_or(f64::INFINITY, |courant| courant / rates.courant),
        }
    }

    /// The end of the next step. What is left before `until`, or a corner, is spread evenly over the
    /// steps that reach it, because a sliver of a step makes a spike of pressure.
    pub fn next_time(&self, clock: Clock, until: f64, rates: FlowRates) -> f64 {
        // A corner within rounding of either end is that end.
        let after = clock.time * (1.0 + 1e-12);
        let moving = self.beams.iter().filter(|beam| self.numerics.step.is_none() && beam.is_on(after));
        let longest = moving
            .map(|beam| beam.stride_time(after))
            .fold(clock.wish, f64::min)
            .min(self.flow_limit(rates))
            .min(self.numerics.step.or(self.numerics.max_step).unwrap_or(f64::INFINITY))
            .min(LARGEST_DIFFUSION_NUMBER * self.cell_time)
            .min(self.diffusion_limit)
            .max(1e-12 * clock.time);
        let corner = self.corners.get(self.corners.partition_point(|&corner| corner <= after)).copied();
        let corners = self.beams.iter().filter_map(|beam| beam.next_switch(after)).chain(corner);
        let stop = corners.filter(|&corner| corner < until * (1.0 - 1e-12)).fold(until, f64::min);
        let steps = ((stop - clock.time) / longest * (1.0 - 1e-9)).ceil();
        if steps <= 1.0 { stop } else { clock.time + (stop - clock.time) / steps }
    }

    /// The step's length over the last one's, or zero if extrapolating that far would be unstable.
    pub fn growth(&self, clock: Clock, dt: f64) -> f64 {
        if dt <= MOST_EXTRAPOLATED_GROWTH * clock.last { dt / clock.last } else { 0.0 }
    }

    /// The Courant number a step reached, if explicit convection cannot be trusted there.
    pub fn unstable_courant(&self, dt: f64, rates: FlowRates) -> Option<f64> {
        Some(dt * rates.courant).filter(|&courant| {
            self.numerics.algorithm == Algorithm::Piso && courant > self.piso_courant + COURANT_MARGIN
        })
    }

    /// The step that would have met the aims for accuracy. Infinite if the user fixed the step.
    pub fn accurate_step(&self, dt: f64, change: Change, rates: FlowRates) -> f64 {
        if self.numerics.step.is_some() {
            return f64::INFINITY;
        }
        let for_heat =
            dt * (HEAT_ERROR / change.heat.error).sqrt().min(MELTING / change.heat.melting).min(1.0 / change.advance);
        match self.numerics.algorithm {
            Algorithm::Piso => for_heat,
            Algorithm::Simple => for_heat.min((dt * VELOCITY_CHANGE / change.velocity).max(1.0 / rates.courant)),
        }
    }

    /// Moves the clock on to `time`. A step cut short by a stop does not hold back the next.
    pub fn advance(&self, clock: &mut Clock, time: f64, accurate_step: f64, rates: FlowRates) {
        let dt = time - clock.time;
        let grown =
            (GROWTH * clock.wish.min(self.flow_limit(rates))).min(clock.wish.max(MOST_EXTRAPOLATED_GROWTH * dt));
        *clock = Clock { time, steps: clock.steps + 1, last: dt, wish: grown.min(accurate_step.max(0.5 * dt)) };
    }
}
