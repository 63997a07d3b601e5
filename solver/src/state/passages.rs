//! The geometry that the flow sees: the share of each cell that it fills, and the share of each face that is open to it.
//!
//! Walls, moulds, other liquids and frozen cells are all zeros of these, so no equation of the flow knows of them. A share lies
//! between zero and one only at a sharp front. A cut cell has its true volume and is held by the true wall, but its faces are whole.

use std::sync::Arc;

use meltfront_mesh::{Cover, Field, Real, each_axis};
use meltfront_physics::{select, smaller};

use super::{Declaration, Interface, Thermal, fields};

fields! {
    pub(crate) struct Passages<const D: usize, R: Real> {
        pub filled: Field<R> = Declaration::cells("filled", "1"),
        pub open: [Field<R>; D] = Declaration::faces("open_share", "1"),
    }
    and {
        /// The cells with liquid, and any that still carry something. All fields of the flow are zero elsewhere.
        pub cells: Arc<Cover<D>>,
    }
}

impl<const D: usize, R: Real> Passages<D, R> {
    /// Sets the shares from the phases.
    pub fn find(&mut self, thermal: &Thermal<D>) {
        let (medium, fraction) = (&thermal.medium, thermal.open_fraction());
        let marks = &medium.marks;
        for (number, (body, _)) in medium.liquids().enumerate() {
            let (mark, threshold) = (body.mark, body.flows_above());
            self.cells.update(
                &mut self.filled,
                #[inline(always)]
                |c, other| {
                    let is_wet = (marks[c] == mark) & (fraction[c] > threshold);
                    select(is_wet, R::ONE, select(number == 0, R::ZERO, other))
                },
            );
        }
        let filled = &self.filled;
        self.cells.update(
            &mut self.open,
            #[inline(always)]
            |c, _| each_axis!(|axis| smaller(filled[c], filled[c.below(axis)])),
        );
        // The harmonic mean is the plain one along a front, and falls to nothing as a cell freezes.
        for (body, _) in medium.liquids().filter(|(body, _)| body.has_sharp_front) {
            let mark = body.mark;
            self.cells.update(
                &mut self.open,
                #[inline(always)]
                |c, open| {
                    each_axis!(|axis| {
                        let (here, below) = (R::of(fraction[c]), R::of(fraction[c.below(axis)]));
                        select(
                            (marks[c] == mark) & (open[axis] > R::ZERO),
                            (here + here) * below / (here + below),
                            open[axis],
                        )
                    })
                },
            );
        }
        // Two materials meet at a fixed wall, even if both are liquid.
        let closed = if medium.liquids().nth(1).is_some() { &medium.interfaces } else { &medium.barriers };
        Interface::close(closed, &mut self.open);
    }
}

/// One for a face that has any `open` share, and zero for a closed one.
#[inline(always)]
pub(crate) fn if_open<R: Real>(open: R) -> R {
    select(open > R::ZERO, R::ONE, R::ZERO)
}
