//! The ordered set behind the sweeps in three objectives.

/// A set of small integers as a 64-way tree: a bit is set if the word below it has any.
pub(crate) struct PlaceSet {
    levels: Vec<Vec<u64>>,
}

impl PlaceSet {
    pub fn new(places: usize) -> Self {
        let above = |&words: &usize| (words > 1).then(|| words.div_ceil(64));
        let sizes = std::iter::successors(Some(places.div_ceil(64)), above);
        Self { levels: sizes.map(|words| vec![0; words]).collect() }
    }

    pub fn clear(&mut self) {
        self.levels.iter_mut().for_each(|level| level.fill(0));
    }

    #[inline(always)]
    pub fn insert(&mut self, mut place: usize) {
        for level in &mut self.levels {
            level[place / 64] |= 1 << (place % 64);
            place /= 64;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, mut place: usize) {
        let mut emptied = true;
        for level in &mut self.levels {
            level[place / 64] &= !(u64::from(emptied) << (place % 64));
            emptied = level[place / 64] == 0;
            place /= 64;
        }
    }

    #[inline(always)]
    pub fn before(&self, place: usize) -> Option<usize> {
        self.nearest(place, |bit| (1 << bit) - 1, |word| 63 - word.leading_zeros())
    }

    #[inline(always)]
    pub fn after(&self, place: usize) -> Option<usize> {
        self.nearest(place, |bit| !1 << bit, u64::trailing_zeros)
    }

    /// Climbs until a word has a bit on the wanted `side`, then descends by the `closest` bits.
    #[inline(always)]
    fn nearest(
        &self,
        mut place: usize,
        side: impl Fn(usize) -> u64,
        closest: impl Fn(u64) -> u32,
    ) -> Option<usize> {
        for (height, level) in self.levels.iter().enumerate() {
            let word = level[place / 64] & side(place % 64);
            place /= 64;
            if word != 0 {
                let descend = |at: usize, word: u64| at * 64 + closest(word) as usize;
                let below = self.levels[..height].iter().rev();
                return Some(below.fold(descend(place, word), |at, level| descend(at, level[at])));
            }
        }
        None
    }
}
