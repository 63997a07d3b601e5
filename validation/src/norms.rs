//! Measures of error and of convergence.

/// The root of the mean square.
pub fn root_mean_square(errors: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = errors.into_iter().fold((0.0, 0.0), |(sum, count), error| (sum + error * error, count + 1.0));
    (sum / count).sqrt()
}

/// The largest magnitude; NaN if any is.
pub fn largest(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().fold(0.0, |worst, error| if error.abs() > worst || error.is_nan() { error.abs() } else { worst })
}

/// The greatest value; NaN if any is, or if there is none. A fold with `f64::max` would skip the NaN.
pub fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .reduce(|most, value| if value > most || value.is_nan() { value } else { most })
        .unwrap_or(f64::NAN)
}

/// The least value; NaN if any is, or if there is none.
pub fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    -greatest(values.into_iter().map(|value| -value))
}

/// The smallest factor by which each error is less than the one before; NaN if any is.
pub fn least_fall(errors: &[f64]) -> f64 {
    least(errors.windows(2).map(|pair| pair[0] / pair[1]))
}

/// The order of convergence that three results show, coarsest first, each finer than the last by `ratio`.
/// NaN if they do not move steadily one way.
pub fn observed_order([coarse, medium, fine]: [f64; 3], ratio: f64) -> f64 {
    ((coarse - medium) / (medium - fine)).ln() / ratio.ln()
}

/// What a sequence of results says about their limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Convergence {
    /// The last three agree to six digits.
    Settled,
    /// They close in on a limit.
    Monotone {
        /// The observed order.
        order: f64,
        /// Richardson's estimate of the limit.
        limit: f64,
        /// Roache's grid-convergence index of the finest result, relative to it. It has a safety factor of 1.25,
        /// and trusts no order above two.
        index: f64,
    },
    /// One is not a finite number.
    NotFinite,
    /// They go up and down.
    NotMonotone,
    /// They move one way by steps that shrink too slowly, if at all.
    NotShrinking,
}

/// Judges three results, coarsest first, given with their cell sizes or steps. The ratios of those may differ.
pub fn convergence([(h1, coarse), (h2, medium), (h3, fine)]: [(f64, f64); 3]) -> Convergence {
    let (first, second) = (coarse - medium, medium - fine);
    if !(first + second).is_finite() {
        return Convergence::NotFinite;
    } else if first.abs().max(second.abs()) <= 1e-6 * fine.abs() {
        return Convergence::Settled;
    } else if first * second <= 0.0 {
        return Convergence::NotMonotone;
    }
    let excess = |order: f64| ((h1 / h2).powf(order) - 1.0) / (1.0 - (h3 / h2).powf(order)) - first / second;
    if excess(0.3) >= 0.0 {
        return Convergence::NotShrinking;
    }
    let order = if excess(30.0) < 0.0 { 30.0 } else { crate::roots::bisect(0.3, 30.0, excess) };
    let error = |order: f64| second / ((h2 / h3).powf(order) - 1.0);
    Convergence::Monotone { order, limit: fine - error(order), index: 1.25 * (error(order.min(2.0)) / fine).abs() }
}

/// The value at `x` of the straight lines through points in rising order; constant beyond the ends.
pub fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let next = points.partition_point(|point| point.0 < x);
    match (points.get(next.wrapping_sub(1)), points.get(next)) {
        _ if x.is_nan() => f64::NAN,
        (Some(&(x0, y0)), Some(&(x1, y1))) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        (Some(only), None) | (None, Some(only)) => only.1,
        (None, None) => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_a_power_law_is_found_from_uneven_steps() {
        let Convergence::Monotone { order, limit, index } =
            convergence([5.0_f64, 2.0, 1.0].map(|h| (h, 7.0 + h.powf(1.5))))
        else {
            panic!()
        };
        assert!((order - 1.5).abs() < 1e-9 && (limit - 7.0).abs() < 1e-9 && (index - 1.25 / 8.0).abs() < 1e-9);
        assert_eq!(convergence([(4.0, 1.0), (2.0, 3.0), (1.0, 2.0)]), Convergence::NotMonotone);
        assert_eq!(convergence([(4.0, 1.0), (2.0, 2.0), (1.0, 4.0)]), Convergence::NotShrinking);
    }

    #[test]
    fn a_nan_is_kept_wherever_it_stands() {
        for place in 0..3 {
            let mut values = [4.0, 4.0, 4.0];
            values[place] = f64::NAN;
            let found =
                [largest(values), greatest(values), least(values), least_fall(&values), root_mean_square(values)];
            assert!(found.iter().all(|value| value.is_nan()), "{found:?}");
            assert_eq!(convergence([(4.0, values[0]), (2.0, values[1]), (1.0, values[2])]), Convergence::NotFinite);
        }
        assert!(greatest([]).is_nan() && interpolate(&[(1.0, 2.0)], f64::NAN).is_nan());
    }

    #[test]
    fn norms_and_order_of_known_sequences() {
        assert_eq!(root_mean_square([1.0, -7.0]), 5.0);
        assert_eq!(largest([1.0, -7.0]), 7.0);
        assert_eq!([greatest([-3.0, -7.0]), least([3.0, 7.0]), least_fall(&[12.0, 4.0, 2.0])], [-3.0, 3.0, 2.0]);
        assert_eq!(observed_order([17.0, 5.0, 2.0], 2.0), 2.0);
        assert!(observed_order([1.0, 3.0, 2.0], 2.0).is_nan());
        assert_eq!([0.0, 1.5, 9.0].map(|x| interpolate(&[(1.0, 2.0), (2.0, 4.0)], x)), [2.0, 3.0, 4.0]);
    }
}
