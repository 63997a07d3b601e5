//! Liquid fraction against temperature (K) by formula, as tables that are within 1e-4 of it.

use crate::Table;

const POINTS: u32 = 600;

/// A curve that only tends to 0 and 1, cut at `reach` widths from its centre and stretched to meet them there.
fn smooth(centre: f64, width: f64, reach: f64, shape: impl Fn(f64) -> f64) -> Table {
    let (least, most) = (shape(-reach), shape(reach));
    let point = |n: u32| {
        let x = reach * (2.0 * f64::from(n) / f64::from(POINTS) - 1.0);
        (centre + width * x, (shape(x) - least) / (most - least))
    };
    Table::new((0..=POINTS).map(point).collect())
}

/// `1 / (1 + exp(−(T − centre) / width))`.
pub fn sigmoid(centre: f64, width: f64) -> Table {
    smooth(centre, width, 12.0, |x| 1.0 / (1.0 + (-x).exp()))
}

/// `(1 + erf((T − centre) / width)) / 2`.
pub fn error_function(centre: f64, width: f64) -> Table {
    smooth(centre, width, 3.2, |x| 0.5 * (1.0 + libm::erf(x)))
}

/// Scheil's `((T_m − T) / (T_m − liquidus))^(1/(k − 1))`; what is left freezes at the eutectic temperature.
pub fn scheil(solvent_melting_point: f64, liquidus: f64, eutectic: f64, partition_coefficient: f64) -> Table {
    let (first, last) = (solvent_melting_point - liquidus, solvent_melting_point - eutectic);
    let point = |n: u32| {
        // Equal ratios of undercooling put the points where the curve bends.
        let ratio = (last / first).powf((f64::from(POINTS - n) / f64::from(POINTS)).powi(2));
        let temperature = (solvent_melting_point - first * ratio).clamp(eutectic, liquidus);
        (if n == 0 { eutectic } else { temperature }, ratio.powf(1.0 / (partition_coefficient - 1.0)))
    };
    Table::new(std::iter::once((eutectic, 0.0)).chain((0..=POINTS).map(point)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_table_follows_its_formula() {
        let (sigmoid, error, scheil) =
            (sigmoid(300.0, 2.0), error_function(300.0, 2.0), scheil(933.0, 918.0, 821.0, 0.17));
        for x in (0..1000).map(|n| f64::from(n) / 1000.0) {
            let t = 270.0 + 60.0 * x;
            assert!((sigmoid.at(t) - 0.5 * (1.0 + ((t - 300.0) / 4.0).tanh())).abs() < 1e-4);
            assert!((error.at(t) - 0.5 * libm::erfc((300.0 - t) / 2.0)).abs() < 1e-4);
            let t = 821.0 + 97.0 * x;
            assert!((scheil.after(t) - (15.0 / (933.0 - t)).powf(1.0 / 0.83)).abs() < 1e-4);
        }
        assert_eq!((scheil.at(821.0), scheil.at(919.0)), (0.0, 1.0));
    }
}
