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

/// The order of convergence that three results show, coarsest first, each finer than the last by `ratio`.
/// NaN if they do not move steadily one way.
pub fn observed_order([coarse, medium, fine]: [f64; 3], ratio: f64) -> f64 {
    ((coarse - medium) / (medium - fine)).ln() / ratio.ln()
}

/// The value at `x` of the straight lines through points in rising order; constant beyond the ends.
pub fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let next = points.partition_point(|point| point.0 < x);
    match (points.get(next.wrapping_sub(1)), points.get(next)) {
        (Some(&(x0, y0)), Some(&(x1, y1))) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        (Some(only), None) | (None, Some(only)) => only.1,
        (None, None) => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn norms_and_order_of_known_sequences() {
        assert_eq!(root_mean_square([1.0, -7.0]), 5.0);
        assert_eq!(largest([1.0, -7.0]), 7.0);
        assert!(largest([f64::NAN, 1.0]).is_nan());
        assert_eq!(observed_order([17.0, 5.0, 2.0], 2.0), 2.0);
        assert!(observed_order([1.0, 3.0, 2.0], 2.0).is_nan());
        assert_eq!([0.0, 1.5, 9.0].map(|x| interpolate(&[(1.0, 2.0), (2.0, 4.0)], x)), [2.0, 3.0, 4.0]);
    }
}
