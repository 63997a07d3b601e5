//! The moments and the peaks of a run.

use meltfront_mesh::greater;

use crate::state::Exchange;

/// What a run has been through.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Milestones {
    /// When the last of the liquid first froze, and when the last of the solid first melted, s; zero until then.
    ended_at: [f64; 2],
    /// K.
    pub peak_temperature: f64,
}

impl Milestones {
    pub fn new(peak_temperature: f64) -> Self {
        Self { ended_at: [0.0; 2], peak_temperature }
    }

    pub fn frozen_at(&self) -> Option<f64> {
        Some(self.ended_at[0]).filter(|&time| time > 0.0)
    }

    pub fn melted_at(&self) -> Option<f64> {
        Some(self.ended_at[1]).filter(|&time| time > 0.0)
    }

    /// The first of freezing (0) and melting (1) that has `ended` now, and never before.
    pub fn first_to_end(&self, ended: [bool; 2]) -> Option<usize> {
        (0..2).find(|&phase| ended[phase] && self.ended_at[phase] == 0.0)
    }

    /// Takes in a step that reached a `hottest` temperature, and in which freezing or melting may have `ended` at a `moment`.
    pub fn pass(&mut self, hottest: f64, ended: [bool; 2], moment: f64) {
        self.peak_temperature = greater(self.peak_temperature, hottest);
        for (time, _) in self.ended_at.iter_mut().zip(ended).filter(|(time, ended)| *ended && **time == 0.0) {
            *time = moment;
        }
    }

    /// Format 1 has none of this, and the present `hottest` is the least that the peak can be.
    pub fn exchange_numbers<const D: usize>(&mut self, hottest: f64, exchange: &mut Exchange<D>) {
        exchange.numbers("milestones", 2, self.ended_at.iter_mut().chain([&mut self.peak_temperature]));
        self.peak_temperature = self.peak_temperature.max(hottest);
    }
}
