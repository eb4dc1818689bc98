//! Numbers as `format/2` spells them.

use crate::ir::arith::BigInt;

/// An integer in decimal, with a point before its last `decimals` digits.
pub fn decimal(integer: &str, decimals: usize, grouping: Option<Grouping>) -> String {
    let (sign, digits) = split_sign(integer);
    let digits = "0".repeat((decimals + 1).saturating_sub(digits.len())) + digits;
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let mut text = String::from(sign);
    for (index, digit) in whole.chars().enumerate() {
        let starts_group =
            |grouping: &Grouping| index > 0 && (whole.len() - index).is_multiple_of(grouping.size);
        text.extend(grouping.filter(starts_group).map(|grouping| grouping.separator));
        text.push(digit);
    }
    if decimals > 0 {
        text.extend([".", fraction]);
    }
    text
}

/// How the digits before the point are set apart.
#[derive(Clone, Copy)]
pub struct Grouping {
    pub size: usize,
    pub separator: char,
}

impl Grouping {
    pub const THOUSANDS: Self = Self { size: 3, separator: ',' };
}

/// C's `%e` for an integer in decimal, with all the digits that a float would lose.
pub fn scientific_integer(integer: &str, decimals: usize) -> String {
    let (sign, digits) = split_sign(integer);
    let (kept, dropped) = digits.split_at(digits.len().min(decimals + 1));
    let mut kept = kept.parse::<BigInt>().unwrap_or_default();
    let is_tie = dropped.trim_end_matches('0') == "5";
    if dropped >= "5" && !(is_tie && &kept % 2u8 == 0) {
        kept += 1;
    }
    let mut mantissa = format!("{kept:0<width$}", kept = kept.to_string(), width = decimals + 1);
    let exponent = digits.len() - 1 + (mantissa.len() - (decimals + 1));
    mantissa.truncate(decimals + 1);
    format!("{sign}{}e{exponent:+03}", decimal(&mantissa, decimals, None))
}

fn split_sign(integer: &str) -> (&str, &str) {
    integer.split_at(usize::from(integer.starts_with('-')))
}

/// C's `%f`.
pub fn fixed(value: f64, decimals: usize) -> String {
    format!("{value:.decimals$}").to_lowercase()
}

/// C's `%e`.
pub fn scientific(value: f64, decimals: usize) -> String {
    match mantissa_and_exponent(value, decimals) {
        Some((mantissa, exponent)) => format!("{mantissa}e{exponent:+03}"),
        None => fixed(value, 0),
    }
}

/// C's `%g`: so many significant digits, less trailing zeros, in the notation that suits the size.
pub fn general(value: f64, digits: usize) -> String {
    let decimals = digits.saturating_sub(1);
    let Some((mantissa, exponent)) = mantissa_and_exponent(value, decimals) else { return fixed(value, 0) };
    match decimals.checked_add_signed(-exponent) {
        Some(decimals) if exponent >= -4 => without_trailing_zeros(&fixed(value, decimals)).into(),
        _ => format!("{}e{exponent:+03}", without_trailing_zeros(&mantissa)),
    }
}

/// `None` unless the value is finite.
fn mantissa_and_exponent(value: f64, decimals: usize) -> Option<(String, isize)> {
    let text = format!("{value:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e')?;
    Some((mantissa.into(), exponent.parse().ok()?))
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}
