//! Counts, sizes and times, as flags give them.

use std::num::NonZeroU64;
use std::time::Duration;

/// Each unit of size, and its power of two.
const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

/// A whole number, which may be written `1_000_000`, `1,000,000` or `1e6`.
pub fn parse_count(text: &str) -> Result<u64, &'static str> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let mut groups = digits.split([',', '_']);
    let is_grouped_in_thousands = groups.next() != Some("") && groups.all(|group| group.len() == 3);
    let number = digits.replace([',', '_'], "").parse::<u64>().ok().filter(|_| is_grouped_in_thousands);
    let count = || number?.checked_mul(10u64.checked_pow(exponent.parse().ok()?)?);
    count().ok_or("expected a whole number, such as 500 or 1e6")
}

pub fn parse_positive(text: &str) -> Result<NonZeroU64, &'static str> {
    NonZeroU64::new(parse_count(text)?).ok_or("it must be at least 1")
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 10 or 0.5")
}

/// Bytes, or a number of units such as `512M`, `512MB` or `0.5GiB`.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let unit = UNITS.iter().find_map(|&(unit, shift)| Some((text.strip_suffix(unit)?, shift)));
    let (number, shift) = unit.unwrap_or((text, 0));
    let bytes = number.trim().parse::<f64>().ok().map(|number| number * (1u64 << shift) as f64);
    let bytes = bytes.filter(|bytes| bytes.is_finite() && *bytes >= 1.0);
    bytes.map(|bytes| bytes as usize).ok_or("expected a size such as 512M or 2G")
}

/// A size as [`parse_size`] reads it, to a tenth of its unit.
pub fn size_text(bytes: usize) -> String {
    match UNITS.iter().find(|(_, shift)| bytes as u64 >> shift > 0) {
        Some((unit, shift)) => {
            format!("{}{unit}", (bytes as f64 / (1u64 << shift) as f64 * 10.0).round() / 10.0)
        }
        None => format!("{bytes} bytes"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_may_be_grouped_or_have_an_exponent() {
        for text in ["2000000", "2_000_000", "2,000,000", "2e6"] {
            assert_eq!(parse_count(text), Ok(2_000_000), "{text}");
        }
        for text in ["", "1,5", ",100", "1.5", "e6", "1e", "1e30", "-1", "many"] {
            assert!(parse_count(text).is_err(), "{text}");
        }
    }
}
