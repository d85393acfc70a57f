//! Sets of a block's rows, and their operations in each instruction set.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{__m256i, __m512i, _CMP_GT_OQ};

#[cfg(target_arch = "x86_64")]
use pulp::cast;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

pub(super) const WIDTH: usize = 512;
const WORDS: usize = WIDTH / 64;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Bits([u64; WORDS]);

/// For each row, the rows before it.
pub(super) static BEFORE: [Bits; WIDTH] = {
    let mut sets = [Bits::EMPTY; WIDTH];
    let mut row = 1;
    while row < WIDTH {
        sets[row] = sets[row - 1];
        sets[row].flip(row - 1);
        row += 1;
    }
    sets
};

impl Bits {
    pub const EMPTY: Self = Self([0; WORDS]);

    #[inline(always)]
    pub const fn flip(&mut self, row: usize) {
        self.0[row / 64 % WORDS] ^= 1 << (row % 64);
    }

    #[inline(always)]
    pub fn add_to_word(&mut self, word: usize, bits: u64) {
        self.0[word % WORDS] |= bits;
    }

    #[inline(always)]
    pub fn unite(&mut self, other: &Self) {
        for word in 0..WORDS {
            self.0[word] |= other.0[word];
        }
    }

    /// The last row that is also in `mask` and passes `test`.
    #[inline(always)]
    pub fn last_with(
        &self,
        ops: impl Ops,
        mask: &Self,
        mut test: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let mut words = ops.occupied(ops.and(ops.load(self), mask));
        while words != 0 {
            let at = words.ilog2() as usize % WORDS;
            words ^= 1 << at;
            let mut word = self.0[at] & mask.0[at];
            while word != 0 {
                let bit = word.ilog2() as usize;
                if test(at * 64 + bit) {
                    return Some(at * 64 + bit);
                }
                word ^= 1 << bit;
            }
        }
        None
    }
}

/// The unit in which rows are compared; a row is padded with zeros.
pub(super) type Quad = [f64; 4];

pub(super) trait Ops: Copy {
    /// A set held in registers.
    type Set: Copy;

    fn load(self, bits: &Bits) -> Self::Set;
    fn store(self, set: Self::Set) -> Bits;
    fn and(self, set: Self::Set, bits: &Bits) -> Self::Set;
    /// One bit for each word that is not zero.
    fn occupied(self, set: Self::Set) -> u32;
    fn nowhere_greater(self, a: &[Quad], b: &[Quad]) -> bool;

    #[inline(always)]
    fn any(self, set: Self::Set) -> bool {
        self.occupied(set) != 0
    }
}

/// Runs `$body` with `$ops` bound to the [`Ops`] of `$exec`, compiled for its instructions.
macro_rules! with_ops {
    ($exec:expr, |$ops:ident| $body:expr) => {
        match $exec.arch() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4($ops) => $ops.vectorize(super::bits::once(
                #[inline(always)]
                || $body,
            )),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3($ops) => $ops.vectorize(super::bits::once(
                #[inline(always)]
                || $body,
            )),
            _ => {
                let $ops = super::bits::Plain;
                $body
            }
        }
    };
}
pub(super) use with_ops;

/// Marks a closure as called once, so that it is inlined without a shim.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn once<T, F: FnOnce() -> T>(work: F) -> F {
    work
}

/// Loops that the compiler vectorises for the target's baseline: SSE2 or NEON.
#[derive(Clone, Copy)]
pub(super) struct Plain;

impl Ops for Plain {
    type Set = [u64; WORDS];

    #[inline(always)]
    fn load(self, bits: &Bits) -> Self::Set {
        bits.0
    }

    #[inline(always)]
    fn store(self, set: Self::Set) -> Bits {
        Bits(set)
    }

    #[inline(always)]
    fn and(self, set: Self::Set, bits: &Bits) -> Self::Set {
        std::array::from_fn(|word| set[word] & bits.0[word])
    }

    #[inline(always)]
    fn occupied(self, set: Self::Set) -> u32 {
        set.iter().rfold(0, |words, &word| words << 1 | u32::from(word != 0))
    }

    #[inline(always)]
    fn any(self, set: Self::Set) -> bool {
        set.iter().fold(0, |any, word| any | word) != 0
    }

    #[inline(always)]
    fn nowhere_greater(self, a: &[Quad], b: &[Quad]) -> bool {
        a.as_flattened().iter().zip(b.as_flattened()).fold(true, |all, (a, b)| all & (a <= b))
    }
}

#[cfg(target_arch = "x86_64")]
impl Ops for V3 {
    type Set = [__m256i; 2];

    #[inline(always)]
    fn load(self, bits: &Bits) -> Self::Set {
        cast(bits.0)
    }

    #[inline(always)]
    fn store(self, set: Self::Set) -> Bits {
        Bits(cast(set))
    }

    #[inline(always)]
    fn and(self, set: Self::Set, bits: &Bits) -> Self::Set {
        let [low, high] = self.load(bits);
        [self.avx2._mm256_and_si256(set[0], low), self.avx2._mm256_and_si256(set[1], high)]
    }

    #[inline(always)]
    fn occupied(self, set: Self::Set) -> u32 {
        let zero = self.avx._mm256_setzero_si256();
        let low = self.avx._mm256_movemask_pd(cast(self.avx2._mm256_cmpeq_epi64(set[0], zero)));
        let high = self.avx._mm256_movemask_pd(cast(self.avx2._mm256_cmpeq_epi64(set[1], zero)));
        (high << 4 | low) as u32 ^ 0xff
    }

    #[inline(always)]
    fn any(self, set: Self::Set) -> bool {
        self.avx._mm256_testz_si256(self.avx2._mm256_or_si256(set[0], set[1]), cast([!0u64; 4]))
            == 0
    }

    #[inline(always)]
    fn nowhere_greater(self, a: &[Quad], b: &[Quad]) -> bool {
        let mut greater = self.avx._mm256_setzero_pd();
        for (&a, &b) in a.iter().zip(b) {
            let here = self.avx._mm256_cmp_pd::<_CMP_GT_OQ>(cast(a), cast(b));
            greater = self.avx._mm256_or_pd(greater, here);
        }
        self.avx._mm256_movemask_pd(greater) == 0
    }
}

#[cfg(target_arch = "x86_64")]
impl Ops for V4 {
    type Set = __m512i;

    #[inline(always)]
    fn load(self, bits: &Bits) -> Self::Set {
        cast(bits.0)
    }

    #[inline(always)]
    fn store(self, set: Self::Set) -> Bits {
        Bits(cast(set))
    }

    #[inline(always)]
    fn and(self, set: Self::Set, bits: &Bits) -> Self::Set {
        self.avx512f._mm512_and_si512(set, cast(bits.0))
    }

    #[inline(always)]
    fn occupied(self, set: Self::Set) -> u32 {
        self.avx512f._mm512_test_epi64_mask(set, set).into()
    }

    #[inline(always)]
    fn nowhere_greater(self, a: &[Quad], b: &[Quad]) -> bool {
        V3::nowhere_greater(*self, a, b)
    }
}
