//! Finding where a function crosses zero.

/// The root of a function whose sign differs at `low` and `high`, by bisection to the last digit.
pub(crate) fn bisect(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let rises = function(low) < 0.0;
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        if middle == low || middle == high {
            break;
        }
        if (function(middle) < 0.0) == rises { low = middle } else { high = middle }
    }
    0.5 * (low + high)
}
