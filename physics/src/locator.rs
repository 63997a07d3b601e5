//! Finding a number's place among sorted ones, by a multiply and a look-up.

/// Bins are made narrow enough to hold one key each, up to this many of them.
const MOST_BINS: f64 = 8192.0;

/// Sorted keys, and for each of some equal bins over their range, how many lie before it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Locator {
    /// With a NaN at the end.
    keys: Vec<f64>,
    first: f64,
    per_width: f64,
    before: Vec<u32>,
    /// Whether any bin holds more than one key.
    is_crowded: bool,
}

impl Locator {
    pub fn new(keys: impl Iterator<Item = f64>) -> Self {
        let mut keys: Vec<f64> = keys.collect();
        let first = keys.first().copied().unwrap_or(0.0);
        let range = keys.last().map_or(0.0, |last| last - first);
        let closest =
            keys.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
        let bins = (1.5 * range / closest).min(MOST_BINS) as usize + 2 * keys.len() + 1;
        let per_width = Some((bins - 1) as f64 / range).filter(|scale| scale.is_finite()).unwrap_or(0.0);
        let mut locator = Self { keys: Vec::new(), first, per_width, before: vec![0; bins + 1], is_crowded: false };
        for &key in &keys {
            let bin = locator.bin(key);
            locator.before[bin + 1] += 1;
        }
        locator.is_crowded = locator.before.iter().any(|&count| count > 1);
        (1..=bins).for_each(|bin| locator.before[bin] += locator.before[bin - 1]);
        keys.push(f64::NAN);
        Self { keys, ..locator }
    }

    #[inline(always)]
    fn bin(&self, x: f64) -> usize {
        (((x - self.first) * self.per_width) as i32).clamp(0, (self.before.len() - 2) as i32) as usize
    }

    /// How many keys are at most `x`.
    #[inline(always)]
    pub fn count(&self, x: f64) -> usize {
        let bin = self.bin(x);
        let start = self.before[bin] as usize;
        if self.is_crowded {
            return start + self.keys[start..self.before[bin + 1] as usize].partition_point(|&key| key <= x);
        }
        start + usize::from(self.keys[start] <= x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_counts_as_a_search_does_however_the_keys_crowd() {
        let mut random = fastrand::Rng::with_seed(6);
        for count in 0..60 {
            let mut keys: Vec<f64> = (0..count).map(|_| (1e3 * random.f64().powi(count % 7)).round()).collect();
            keys.sort_by(f64::total_cmp);
            let locator = Locator::new(keys.iter().copied());
            let others = (0..200).map(|_| 1200.0 * random.f64() - 100.0).chain([f64::INFINITY, f64::MIN, f64::NAN]);
            for x in keys.iter().copied().chain(others) {
                assert_eq!(locator.count(x), keys.partition_point(|&key| key <= x), "{x} in {keys:?}");
            }
        }
    }
}
