//! Numbers as `format/2` spells them.

/// An integer with a point before its last `decimals` digits.
pub fn decimal(value: i64, decimals: usize, grouping: Option<Grouping>) -> String {
    let digits = format!("{:0width$}", value.unsigned_abs(), width = decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let mut text = String::from(if value < 0 { "-" } else { "" });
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

pub fn in_radix(value: i64, radix: u32) -> String {
    let base = u64::from(radix);
    let prefixes =
        std::iter::successors(Some(value.unsigned_abs()), |rest| Some(rest / base).filter(|&it| it > 0));
    let digits: Vec<char> =
        prefixes.filter_map(|rest| char::from_digit((rest % base) as u32, radix)).collect();
    (value < 0).then_some('-').into_iter().chain(digits.into_iter().rev()).collect()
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
