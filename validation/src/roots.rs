//! Finding where a function crosses zero.

/// The root of a function between `low` and `high`, by bisection to the last digit. NaN if its sign is the same at
/// both, or if it gives a NaN on the way.
pub fn bisect(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let (at_low, at_high) = (function(low), function(high));
    let rises = at_low < at_high;
    let is_bracketed = if rises { at_low <= 0.0 && at_high >= 0.0 } else { at_low >= 0.0 && at_high <= 0.0 };
    if !is_bracketed {
        return f64::NAN;
    }
    // This many halvings leave 1e-60 of the interval, so only a root at zero can use them all.
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        if middle == low || middle == high {
            break;
        }
        match function(middle) {
            value if value.is_nan() => return f64::NAN,
            value if (value < 0.0) == rises => low = middle,
            _ => high = middle,
        }
    }
    0.5 * (low + high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_root_is_given_only_where_there_is_one() {
        assert!((bisect(0.0, 2.0, |x| 2.0 - x * x) - 2_f64.sqrt()).abs() < 1e-15);
        assert!(bisect(2.0, 3.0, |x| 2.0 - x * x).is_nan());
        assert!(bisect(0.0, 2.0, |x| if x == 1.0 { f64::NAN } else { x - 0.5 }).is_nan());
    }
}
