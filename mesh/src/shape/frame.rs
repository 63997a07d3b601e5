//! Rigid motions, and the little vector algebra that shapes need.

use super::Bounds;

pub(crate) fn dot(one: [f64; 3], other: [f64; 3]) -> f64 {
    one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
}

pub(crate) fn cross(one: [f64; 3], other: [f64; 3]) -> [f64; 3] {
    [[1, 2], [2, 0], [0, 1]].map(|[a, b]| one[a] * other[b] - one[b] * other[a])
}

/// The unit vector along an axis.
pub(crate) fn direction(axis: usize) -> [f64; 3] {
    [0, 1, 2].map(|n| f64::from(n == axis))
}

/// `start + distance · direction`.
pub(crate) fn along(start: [f64; 3], distance: f64, direction: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|n| start[n] + distance * direction[n])
}

/// A vector at unit length; none for zero.
pub(crate) fn unit(vector: [f64; 3]) -> Option<[f64; 3]> {
    let length = dot(vector, vector).sqrt();
    (length > 0.0).then(|| vector.map(|part| part / length))
}

/// A turn about the origin, and then a shift.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    rows: [[f64; 3]; 3],
    shift: [f64; 3],
}

impl Frame {
    /// A shift alone, m.
    pub fn shift(shift: [f64; 3]) -> Self {
        Self { rows: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], shift }
    }

    /// A turn by the right-hand rule (rad), about the line through a point that is parallel to an axis.
    pub fn turn(angle: f64, about: [f64; 3], axis: usize) -> Self {
        // A quarter turn must leave an endless box endless along one axis only.
        let exact = |value: f64| if value.abs() < 1e-14 { 0.0 } else { value };
        let (sine, cosine) = (exact(angle.sin()), exact(angle.cos()));
        let (mut frame, [a, b]) = (Self::shift([0.0; 3]), [(axis + 1) % 3, (axis + 2) % 3]);
        (frame.rows[a][a], frame.rows[a][b], frame.rows[b][a], frame.rows[b][b]) = (cosine, -sine, sine, cosine);
        Self { shift: along(about, -1.0, frame.point(about)), ..frame }
    }

    pub(super) fn point(&self, direction: [f64; 3]) -> [f64; 3] {
        self.rows.map(|row| dot(row, direction))
    }

    pub(super) fn place(&self, point: [f64; 3]) -> [f64; 3] {
        along(self.shift, 1.0, self.point(point))
    }

    pub(super) fn take_back(&self, point: [f64; 3]) -> [f64; 3] {
        let offset = along(point, -1.0, self.shift);
        [0, 1, 2].map(|n| dot(self.rows.map(|row| row[n]), offset))
    }

    pub(super) fn inverse(&self) -> Self {
        Self { rows: [0, 1, 2].map(|n| self.rows.map(|row| row[n])), shift: self.take_back([0.0; 3]) }
    }

    /// The motion that is `inner` first, and then this one.
    pub(super) fn after(&self, inner: &Self) -> Self {
        let rows = self.rows.map(|row| [0, 1, 2].map(|n| dot(row, inner.rows.map(|row| row[n]))));
        Self { rows, shift: self.place(inner.shift) }
    }

    /// The box round a box that it has moved.
    pub(super) fn place_bounds(&self, bounds: Bounds) -> Bounds {
        [0, 1, 2].map(|n| {
            let parts = self.rows[n].into_iter().zip(bounds).filter(|part| part.0 != 0.0);
            parts.fold([self.shift[n]; 2], |[low, high], (factor, ends)| {
                let [one, other] = ends.map(|end| factor * end);
                [low + one.min(other), high + one.max(other)]
            })
        })
    }
}
