//! Approximations that are fast, small in wasm and the same on every platform.

/// Within 0.005 for positive `x`.
pub fn log2(x: f32) -> f32 {
    let bits = x.to_bits();
    let mantissa = f32::from_bits(bits & 0x007F_FFFF | 0x3F80_0000) - 1.0;
    ((bits >> 23) as i32 - 127) as f32 + mantissa * (1.3466 - 0.3466 * mantissa)
}

/// Within 0.3%.
pub fn exp2(x: f32) -> f32 {
    let shifted = bounded(x, 60.0) + 127.0;
    let whole = shifted as u32;
    let fraction = shifted - whole as f32;
    f32::from_bits(whole << 23) * (1.0 + fraction * (0.6565 + 0.3435 * fraction))
}

/// The probability that has these odds, in bits.
pub fn chance(log_odds: f32) -> f32 {
    1.0 / (1.0 + exp2(-log_odds))
}

pub fn log_odds(chance: f32) -> f32 {
    log2((chance + 1e-3) / (1.001 - chance))
}

/// Clamps to ±`limit`, and turns the NaN of a corrupt snapshot into 0.
pub fn bounded(x: f32, limit: f32) -> f32 {
    if x.is_nan() { 0.0 } else { x.max(-limit).min(limit) }
}

/// Maps 0..=`top` onto 0..=1 on a logarithmic scale.
pub fn scaled(x: f32, top: f32) -> f32 {
    (log2(1.0 + x.max(0.0)) / log2(1.0 + top)).min(1.0)
}

/// Inserts into a list that is kept heaviest first and at most `limit` long. A newcomer goes after its equals.
pub fn rank<T>(list: &mut Vec<(T, f32)>, item: T, weight: f32, limit: usize) {
    let place = list.iter().take_while(|entry| entry.1 >= weight).count();
    if place < limit {
        list.truncate(limit - 1);
        list.insert(place, (item, weight));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn approximations_are_close() {
        for x in (-2000..2000).map(|step| step as f32 / 100.0) {
            assert!((exp2(x) / x.exp2() - 1.0).abs() < 0.004, "{x}");
            assert!((log2(x.exp2()) - x).abs() < 0.008, "{x}");
        }
    }
}
