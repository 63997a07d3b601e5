//! Numbers that an instrument writes when it has no reading, but that could also be readings.

use super::meaning::Meaning;
use super::request::Want;

/// A mark lies further from its neighbours than this share of itself.
const LEAST_LEAP: f64 = 0.2;

/// What must hold of a column before a number in it is taken for a mark.
struct Proof {
    /// How many other readings it has, at least.
    readings: usize,
    /// By how many of the largest step between those the number leaps.
    steps: f64,
}

fn proof(number: f64, want: &Want) -> Option<Proof> {
    const NINES: [f64; 12] =
        [999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 99999.9, 999_999.0, 6999.0, 7999.0, 8888.0];
    // The ends of a 16-bit register, in ones and in tenths.
    const LIMITS: [f64; 6] = [32767.0, 32768.0, 65535.0, 3276.7, 3276.8, 6553.5];
    const OF_THERMOMETERS: [f64; 9] = [-196.6, -99.0, -99.9, -99.99, -888.0, 888.8, 327.67, -327.68, 655.35];
    let is_temperature = want.is(Meaning::Temperature);
    let size = number.abs();
    if is_temperature && (number == -127.0 || LIMITS.contains(&size)) {
        Some(Proof { readings: 1, steps: 0.0 })
    } else if NINES.contains(&size) || LIMITS.contains(&size) || is_temperature && OF_THERMOMETERS.contains(&number) {
        // 327.67 K is an ordinary temperature.
        Some(if number == 327.67 { Proof { readings: 2, steps: 5.0 } } else { Proof { readings: 1, steps: 1.5 } })
    } else if is_temperature && [99.0, 99.9, 99.99].contains(&number) {
        Some(Proof { readings: 4, steps: 5.0 })
    } else {
        // A digital thermometer reads 85 °C as it starts up.
        (is_temperature && number == 85.0).then_some(Proof { readings: 10, steps: 10.0 })
    }
}

/// The rows of the `numbers`, as written, that are usual marks and leap from the readings round them.
pub(super) fn rows(numbers: &[f64], want: &Want) -> Vec<usize> {
    let suspects: Vec<(usize, Proof)> =
        numbers.iter().enumerate().filter_map(|(row, &number)| Some((row, proof(number, want)?))).collect();
    if suspects.is_empty() || matches!(want.meaning, Some(Meaning::Axis(_) | Meaning::Position)) {
        return Vec::new();
    }
    let is_reading = |row: &usize| !numbers[*row].is_nan() && proof(numbers[*row], want).is_none();
    let readings: Vec<usize> = (0..numbers.len()).filter(is_reading).collect();
    let step = readings.windows(2).map(|pair| (numbers[pair[1]] - numbers[pair[0]]).abs()).fold(0.0, f64::max);
    let is_mark = |(row, proof): &&(usize, Proof)| {
        let (number, next) = (numbers[*row], readings.partition_point(|reading| reading < row));
        let neighbours = &readings[next.saturating_sub(1)..readings.len().min(next + 1)];
        let leap = neighbours.iter().map(|&other| (numbers[other] - number).abs()).fold(f64::INFINITY, f64::min);
        let is_apart = leap > (proof.steps * step).max(LEAST_LEAP * number.abs());
        match proof.readings {
            // A thermometer that was never plugged in has no reading to compare with.
            1 => is_apart && (!readings.is_empty() || want.is(Meaning::Temperature)),
            // A programme may well step to 85 °C and hold it.
            least => is_apart && step > 0.0 && readings.len() >= least.max(least * suspects.len() / 2),
        }
    };
    suspects.iter().filter(is_mark).map(|suspect| suspect.0).collect()
}
