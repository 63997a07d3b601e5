//! A manufactured solution for steady natural convection in a cylinder of unit radius and height.
//!
//! The flow is chosen. The temperature is the one whose buoyancy drives it, and the heat source the one that keeps
//! that temperature. Viscosity, conductivity and heat capacity are all one.

/// `g β`, along the axis.
pub const BUOYANCY: f64 = 100.0;

const SIZE: usize = 24;

/// The coefficients of `r^i z^j`.
#[derive(Clone, Copy)]
struct Polynomial([[f64; SIZE]; SIZE]);

impl Polynomial {
    fn from_fn(coefficient: impl Fn(usize, usize) -> f64) -> Self {
        Self(std::array::from_fn(|i| std::array::from_fn(|j| coefficient(i, j))))
    }

    fn coefficient(&self, i: usize, j: usize) -> f64 {
        self.0.get(i).and_then(|row| row.get(j)).copied().unwrap_or(0.0)
    }

    fn by_r(&self) -> Self {
        Self::from_fn(|i, j| (i + 1) as f64 * self.coefficient(i + 1, j))
    }

    fn by_z(&self) -> Self {
        Self::from_fn(|i, j| (j + 1) as f64 * self.coefficient(i, j + 1))
    }

    fn over_r(&self) -> Self {
        Self::from_fn(|i, j| self.coefficient(i + 1, j))
    }

    fn times(&self, other: &Self) -> Self {
        Self::from_fn(|i, j| (0..=i).flat_map(|m| (0..=j).map(move |n| self.0[m][n] * other.0[i - m][j - n])).sum())
    }

    fn sum(terms: &[(f64, Self)]) -> Self {
        Self::from_fn(|i, j| terms.iter().map(|(factor, term)| factor * term.0[i][j]).sum())
    }

    fn at(&self, r: f64, z: f64) -> f64 {
        self.0
            .iter()
            .rev()
            .fold(0.0, |sum, row| sum * r + row.iter().rev().fold(0.0, |sum, coefficient| sum * z + coefficient))
    }
}

/// The solution.
pub struct RoundConvection {
    velocity: [Polynomial; 2],
    temperature: Polynomial,
    source: Polynomial,
}

impl Default for RoundConvection {
    fn default() -> Self {
        // The stream function 40 r² (1 − r²)² z² (1 − z)² sticks to every wall.
        let (radial, axial) = ([0.0, 0.0, 40.0, 0.0, -80.0, 0.0, 40.0], [0.0, 0.0, 1.0, -2.0, 1.0]);
        let stream = Polynomial::from_fn(|i, j| radial.get(i).unwrap_or(&0.0) * axial.get(j).unwrap_or(&0.0));
        let (u, w) = (Polynomial::sum(&[(-1.0, stream.by_z().over_r())]), stream.by_r().over_r());
        let imbalance = |value: &Polynomial, radial_term: Polynomial| {
            let convection = [(1.0, u.times(&value.by_r())), (1.0, w.times(&value.by_z()))];
            Polynomial::sum(&[
                convection[0],
                convection[1],
                (-1.0, value.by_r().by_r()),
                (-1.0, value.by_z().by_z()),
                (-1.0, radial_term),
            ])
        };
        // u·∇ω − u ω/r − (∇²ω − ω/r²) = −g β ∂T/∂r, for ω = ∂u/∂z − ∂w/∂r.
        let vorticity = Polynomial::sum(&[(1.0, u.by_z()), (-1.0, w.by_r())]);
        let torque = Polynomial::sum(&[
            (1.0, imbalance(&vorticity, vorticity.over_r().by_r())),
            (-1.0, u.times(&vorticity.over_r())),
        ]);
        let temperature =
            Polynomial::from_fn(|i, j| if i == 0 { 0.0 } else { -torque.0[i - 1][j] / (i as f64 * BUOYANCY) });
        Self { source: imbalance(&temperature, temperature.by_r().over_r()), velocity: [u, w], temperature }
    }
}

impl RoundConvection {
    /// The radial and the axial velocity.
    pub fn velocity(&self, r: f64, z: f64) -> [f64; 2] {
        [self.velocity[0].at(r, z), self.velocity[1].at(r, z)]
    }

    /// The temperature, which is zero on the axis.
    pub fn temperature(&self, r: f64, z: f64) -> f64 {
        self.temperature.at(r, z)
    }

    /// The heat source.
    pub fn source(&self, r: f64, z: f64) -> f64 {
        self.source.at(r, z)
    }
}
