//! Seeded random streams that are the same on every platform.

use rand::SeedableRng;

pub(crate) type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream of one chunk of work, so that results do not depend on which thread takes it.
pub(crate) fn stream(seed: u64, chunk: usize) -> Stream {
    // Seeding steps by the golden ratio, so chunks are spread with another odd constant.
    Stream::seed_from_u64(seed ^ (chunk as u64).wrapping_mul(0xD1B5_4A32_D192_ED03))
}
