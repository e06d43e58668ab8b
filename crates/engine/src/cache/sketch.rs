//! A fingerprint that similar bodies mostly share: one-permutation MinHash over eight-byte shingles.

/// Shorter bodies are too alike by chance, and too small to matter.
const MIN_BYTES: usize = 128;
const MAX_BYTES: usize = 16 * 1024;
const BUCKETS: usize = 16;
/// Reached by 99% of pairs that share 95% of their shingles, and by 2% of pairs that share half.
const NEAR_BUCKETS: usize = 13;

/// Four bits of the smallest hash in each bucket, over the start of the body. 0 for a short body.
pub fn sketch(body: &[u8]) -> u64 {
    if body.len() < MIN_BYTES {
        return 0;
    }
    let mut smallest = [u32::MAX; BUCKETS];
    let mut shingle = 0u64;
    for byte in body.iter().take(MAX_BYTES) {
        shingle = shingle << 8 | u64::from(*byte);
        let mixed = shingle.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        let bucket = &mut smallest[(hash >> 60) as usize];
        *bucket = (*bucket).min((hash >> 28) as u32);
    }
    // Empty buckets borrow from the one before, or all repetitive bodies would look alike.
    let mut borrowed = smallest.iter().fold(0, |all, hash| all ^ hash);
    smallest.iter().fold(0, |sketch, hash| {
        borrowed = if *hash == u32::MAX { borrowed.rotate_right(5) } else { *hash };
        sketch << 4 | u64::from(borrowed & 15)
    })
}

/// Whether two sketches come from near-duplicate bodies.
pub fn near(one: u64, other: u64) -> bool {
    let equal = (0..BUCKETS).filter(|bucket| (one ^ other) >> (4 * bucket) & 15 == 0).count();
    one != 0 && other != 0 && equal >= NEAR_BUCKETS
}
