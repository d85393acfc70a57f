//! A k-d tree with eight rows to a leaf and eight boxes to a node, each measured in one vector.

use super::metric::{Metric, higher, lower};
use crate::dominance::ordered_bits;
use crate::{Exec, Points, Result};

pub(super) const FAN: usize = 8;
/// Enough levels for 2^31 rows.
const MAX_LEVELS: usize = 11;
const SAMPLE_ROWS: usize = 12;
/// The time that arranging takes per row and cut.
pub(super) const CUT_NANOS: usize = 8;

/// One column of a leaf's rows or of a node's boxes.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; FAN]);

pub(super) struct Tree {
    pub dim: usize,
    /// Leaf by leaf, then column by column. The last leaf is filled with copies of a row.
    pub leaves: Vec<Lanes>,
    /// From the leaves' boxes up to the root, node by node: the low and high end of each column.
    levels: Vec<Vec<[Lanes; 2]>>,
}

/// The state of a search, kept between queries.
#[derive(Default)]
pub(super) struct Search {
    frames: [Frame; MAX_LEVELS],
    /// How many nodes and leaves have been measured.
    pub visits: usize,
}

/// A node whose children are taken nearest first.
#[derive(Default)]
struct Frame {
    bounds: [f64; FAN],
    /// The leading bits of each bound, then its lane.
    keys: [u32; FAN],
    /// The least key not yet taken.
    next: u32,
    node: usize,
}

impl Tree {
    /// `points` has a row. Without `arranged` the tree is quick to build and right, but prunes little.
    pub fn new(exec: Exec, points: Points, arranged: bool) -> Result<Self> {
        let dim = points.dim();
        let mut items: Vec<u64> = (0..points.len() as u64).collect();
        if arranged {
            arrange(exec, points, &mut items)?;
        }
        let mut leaves = Vec::with_capacity(items.len().div_ceil(FAN) * dim);
        for (index, leaf) in items.chunks(FAN).enumerate() {
            if index % 1024 == 1023 {
                exec.check()?;
            }
            let row = |lane: usize| points.row(leaf[lane.min(leaf.len() - 1)] as u32 as usize);
            let rows: [_; FAN] = std::array::from_fn(row);
            leaves.extend((0..dim).map(|column| Lanes(rows.map(|row| row[column]))));
        }
        let mut levels = vec![boxes(&leaves, dim, |lanes| [lanes, lanes])];
        while let Some(top) = levels.last().filter(|top| top.len() > dim) {
            levels.push(boxes(top, dim, <[Lanes; 2]>::each_ref));
        }
        Ok(Self { dim, leaves, levels })
    }

    /// The least measure from `query` to a leaf's rows.
    #[inline(always)]
    pub fn measure_leaf<M: Metric>(&self, metric: M, query: &[f64], leaf: usize) -> f64 {
        let mut totals = [M::START; FAN];
        for (values, &at) in self.leaves[leaf * self.dim..][..self.dim].iter().zip(query) {
            for (total, value) in totals.iter_mut().zip(values.0) {
                *total = metric.add(*total, value - at);
            }
        }
        let half: [f64; 4] = std::array::from_fn(|lane| lower(totals[lane], totals[lane + 4]));
        lower(lower(half[0], half[2]), lower(half[1], half[3]))
    }

    /// The least measure from `query` to any row, if below `best`; or the first that is `enough`.
    #[inline(always)]
    pub fn nearest<M: Metric>(
        &self,
        metric: M,
        query: &[f64],
        (enough, mut best): (f64, f64),
        search: &mut Search,
    ) -> f64 {
        let root = self.levels.len() - 1;
        let mut level = root;
        self.open(metric, query, (root, 0), search);
        while level <= root {
            let frame = &mut search.frames[level];
            // Keys already taken wrap around to the top.
            let ahead =
                frame.keys.iter().fold(!0, |least, key| key.wrapping_sub(frame.next).min(least));
            let (key, none_left) = ahead.overflowing_add(frame.next);
            if none_left || key > key_of(best) | (FAN as u32 - 1) {
                level += 1;
                continue;
            }
            frame.next = key + 1;
            let lane = key as usize % FAN;
            let child = frame.node * FAN + lane;
            if frame.bounds[lane] >= best {
                continue;
            }
            if level > 0 {
                level -= 1;
                self.open(metric, query, (level, child), search);
            } else {
                search.visits += 1;
                best = lower(best, self.measure_leaf(metric, query, child));
                if best <= enough {
                    break;
                }
            }
        }
        best
    }

    /// Rounding keeps order at every step, so no row measures less than its box's bound.
    #[inline(always)]
    fn open<M: Metric>(
        &self,
        metric: M,
        query: &[f64],
        (level, node): (usize, usize),
        search: &mut Search,
    ) {
        let mut bounds = [M::START; FAN];
        for ([low, high], &at) in
            self.levels[level][node * self.dim..][..self.dim].iter().zip(query)
        {
            for (lane, bound) in bounds.iter_mut().enumerate() {
                *bound = metric.add(*bound, metric.least_gap(low.0[lane] - at, high.0[lane] - at));
            }
        }
        let mut keys = [0; FAN];
        for (lane, key) in keys.iter_mut().enumerate() {
            *key = key_of(bounds[lane]) & !(FAN as u32 - 1) | lane as u32;
        }
        search.frames[level] = Frame { bounds, keys, next: 0, node };
        search.visits += 1;
    }
}

#[inline(always)]
fn key_of(measure: f64) -> u32 {
    (ordered_bits(measure) >> 32) as u32
}

/// The nodes over `children`. A missing child's box is infinitely far from everything.
fn boxes<T>(children: &[T], dim: usize, ends: impl Fn(&T) -> [&Lanes; 2]) -> Vec<[Lanes; 2]> {
    let empty = [Lanes([f64::INFINITY; FAN]), Lanes([f64::NEG_INFINITY; FAN])];
    let mut nodes = vec![empty; (children.len() / dim).div_ceil(FAN) * dim];
    for (index, child) in children.chunks_exact(dim).enumerate() {
        for ([low, high], column) in nodes[index / FAN * dim..].iter_mut().zip(child) {
            let [lows, highs] = ends(column);
            low.0[index % FAN] = lows.0.into_iter().fold(f64::INFINITY, lower);
            high.0[index % FAN] = highs.0.into_iter().fold(f64::NEG_INFINITY, higher);
        }
    }
    nodes
}

/// Orders rows, the low halves of `items`, so that each aligned run of 8, 16, 32... is a k-d cell.
fn arrange(exec: Exec, points: Points, items: &mut [u64]) -> Result<()> {
    if items.len() <= FAN {
        return Ok(());
    }
    let (values, dim) = (points.values(), points.dim());
    let value = |item: u64, column: usize| values[item as u32 as usize * dim + column];
    let size = SAMPLE_ROWS.min(items.len() / 2);
    let stride = items.len() / size;
    let (mut column, mut origin, mut widest) = (0, 0.0, -1.0);
    for candidate in 0..dim {
        let sample = (0..size).map(|index| value(items[index * stride], candidate));
        let extent = (f64::INFINITY, f64::NEG_INFINITY);
        let (least, most) = sample.fold(extent, |(a, b), at| (lower(a, at), higher(b, at)));
        if most - least > widest {
            (column, origin, widest) = (candidate, least, most - least);
        }
    }
    for item in items.iter_mut() {
        *item = u64::from(key_of(value(*item, column) - origin)) << 32 | *item & 0xffff_ffff;
    }
    let middle = items.len().next_power_of_two() / 2;
    items.select_nth_unstable(middle);
    let exec = exec.for_nanos(items.len() * items.len().ilog2() as usize * CUT_NANOS / 2);
    if items.len() >= 1 << 12 {
        exec.check()?;
    }
    let (low, high) = items.split_at_mut(middle);
    exec.join(|| arrange(exec, points, low), || arrange(exec, points, high)).map(drop)
}
