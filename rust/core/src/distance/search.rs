//! Searches the tree for many queries in step.
//!
//! One query's search is a chain of dependent steps and unpredictable branches. Taking the same step
//! for a whole list of queries lets the processor overlap them, and needs no branch on the data.

use pulp::{Simd, WithSimd};

use super::lanes::{FAN, Lanes};
use super::metric::{Metric, Squares};
use super::tree::Tree;
use crate::dominance::SET_BITS;
use crate::float::lesser;
use crate::{Exec, Points, Result};

/// The most queries in one search, and the most visits in one step.
pub(super) const MAX_QUERIES: usize = 64;
/// The weight of plain distance in choosing between boxes that measure about the same.
const PLATEAU_SLOPE: f64 = 0.25;
/// Values measured between checks for an interrupt.
const VALUES_PER_CHECK: usize = 1 << 20;

/// Space that one thread reuses between searches.
pub(super) struct Searcher<'a> {
    exec: Exec<'a>,
    tree: &'a Tree,
    levels: Vec<Level>,
}

struct Level {
    /// For each query, the bounds in the node of its first descent, and the child it took.
    bounds: [Lanes; MAX_QUERIES],
    taken: [usize; MAX_QUERIES],
    pending: Pending,
}

/// Children still to visit, each with its query in the high half.
struct Pending {
    visits: [u64; (MAX_QUERIES + 1) * FAN],
    len: usize,
}

impl Pending {
    #[inline(always)]
    fn push(&mut self, query: usize, node: usize, lanes: u8) {
        let first = (query as u64) << 32 | (node * FAN) as u64;
        let slots = &mut self.visits[self.len..self.len + FAN];
        for (slot, lane) in slots.iter_mut().zip(SET_BITS[usize::from(lanes)]) {
            *slot = first | u64::from(lane);
        }
        self.len += lanes.count_ones() as usize;
    }

    /// The next step's visits as (query, child).
    #[inline(always)]
    fn pop(&mut self) -> impl ExactSizeIterator<Item = (usize, usize)> {
        let end = self.len;
        self.len = end.saturating_sub(MAX_QUERIES);
        let split = |&visit: &u64| ((visit >> 32) as usize, visit as u32 as usize);
        self.visits[self.len..end].iter().map(split)
    }
}

impl<'a> Searcher<'a> {
    pub fn new(exec: Exec<'a>, tree: &'a Tree) -> Self {
        let level = |_| Level {
            bounds: [Lanes([0.0; FAN]); MAX_QUERIES],
            taken: [0; MAX_QUERIES],
            pending: Pending { visits: [0; _], len: 0 },
        };
        Self { exec, tree, levels: (0..tree.height()).map(level).collect() }
    }

    /// Lowers each query's `best` to its least measure, or to `M::START` once that is at most
    /// `enough`. Returns the number of nodes and leaves visited.
    pub fn improve<M: Metric>(
        &mut self,
        metric: M,
        queries: Points,
        best: &mut [f64],
        enough: f64,
    ) -> Result<usize> {
        self.exec.vectorize(Search { searcher: self, metric, queries, best, enough })
    }
}

struct Search<'a, 'b, M> {
    searcher: &'a mut Searcher<'b>,
    metric: M,
    queries: Points<'a>,
    best: &'a mut [f64],
    enough: f64,
}

impl<M: Metric> WithSimd for Search<'_, '_, M> {
    type Output = Result<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<usize> {
        let Self { searcher: Searcher { exec, tree, levels }, metric, queries, best, enough } =
            self;
        let (tree, count) = (*tree, queries.len());
        let offer = |best: &mut f64, measure: f64| {
            *best = std::hint::select_unpredictable(
                measure <= enough,
                M::START,
                lesser(*best, measure),
            );
        };

        // Following the nearest box down gives each query a first answer.
        let mut nodes = [0; MAX_QUERIES];
        for (height, level) in levels.iter_mut().enumerate().rev() {
            for (query, node) in nodes[..count].iter_mut().enumerate() {
                let bounds = tree.bounds(simd, metric, queries.row(query), (height, *node));
                level.bounds[query] = bounds.lanes();
                let mut guide = bounds;
                if M::HAS_PLATEAU {
                    let near =
                        tree.bounds(simd, Squares::<false>, queries.row(query), (height, *node));
                    guide.add_scaled(near, PLATEAU_SLOPE);
                }
                let nearest = guide.lanes().at_most(simd, guide.least()).trailing_zeros();
                *node = *node * FAN + nearest as usize;
            }
            level.taken = nodes;
        }
        for (query, &leaf) in nodes[..count].iter().enumerate() {
            offer(&mut best[query], tree.measure(simd, metric, queries.row(query), leaf));
        }

        // Then the boxes passed over, from the bottom up, as far as they could hold a better one.
        let (mut visits, mut checked) = (count * (levels.len() + 1), 0);
        for top in 0..levels.len() {
            let Level { bounds, taken, pending } = &mut levels[top];
            for (query, &child) in taken[..count].iter().enumerate() {
                let others = bounds[query].below(simd, best[query]) & !(1 << (child % FAN));
                pending.push(query, child / FAN, others);
            }
            let mut height = top;
            while height <= top {
                let (under, over) = levels.split_at_mut(height);
                let step = over[0].pending.pop();
                visits += step.len();
                if step.len() == 0 {
                    height += 1;
                } else if let Some(next) = under.last_mut() {
                    height -= 1;
                    for (query, node) in step {
                        let bounds = tree.bounds(simd, metric, queries.row(query), (height, node));
                        next.pending.push(query, node, bounds.lanes().below(simd, best[query]));
                    }
                } else {
                    for (query, leaf) in step {
                        offer(
                            &mut best[query],
                            tree.measure(simd, metric, queries.row(query), leaf),
                        );
                    }
                }
                if (visits - checked) * FAN * tree.dim > VALUES_PER_CHECK {
                    exec.check()?;
                    checked = visits;
                }
            }
        }
        Ok(visits)
    }
}
