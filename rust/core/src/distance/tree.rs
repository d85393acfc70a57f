//! A k-d tree with eight rows to a leaf and eight boxes to a node, each measured in one vector.

use pulp::Simd;

use super::lanes::{FAN, Lanes, Vectors};
use super::metric::Metric;
use crate::float::{greater, lesser, ordered_bits};
use crate::{Exec, Points, Result};

const SAMPLE_ROWS: usize = 12;
/// From this many rows, the two sides of a cut are worth a thread each.
const SHARED_ROWS: usize = if cfg!(test) { 64 } else { 2048 };

pub(super) struct Tree {
    pub dim: usize,
    /// Leaf by leaf, then column by column. The last leaf is filled with copies of a row.
    pub leaves: Vec<Lanes>,
    /// From the leaves' boxes up to the root, node by node: the low and high end of each column.
    levels: Vec<Vec<[Lanes; 2]>>,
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

    /// The number of levels of nodes; the last has one node.
    pub fn height(&self) -> usize {
        self.levels.len()
    }

    /// The least measure from `query` to a leaf's rows.
    #[inline(always)]
    pub fn measure<S: Simd, M: Metric>(
        &self,
        simd: S,
        metric: M,
        query: &[f64],
        leaf: usize,
    ) -> f64 {
        let mut totals = Vectors::splat(simd, M::START);
        for (values, &at) in self.leaves[leaf * query.len()..][..query.len()].iter().zip(query) {
            for (total, &values) in totals.iter_mut().zip(values.vectors::<S>()) {
                *total = metric.add(simd, *total, simd.sub_f64s(values, simd.splat_f64s(at)));
            }
        }
        totals.least()
    }

    /// The least measure from `query` to each box of a node. Rounding keeps order at every step,
    /// so no row measures less than its box.
    #[inline(always)]
    pub fn bounds<S: Simd, M: Metric>(
        &self,
        simd: S,
        metric: M,
        query: &[f64],
        (level, node): (usize, usize),
    ) -> Vectors<S> {
        let mut totals = Vectors::splat(simd, M::START);
        let columns = &self.levels[level][node * query.len()..][..query.len()];
        for ([lows, highs], &at) in columns.iter().zip(query) {
            let at = simd.splat_f64s(at);
            for (index, total) in totals.iter_mut().enumerate() {
                let low = simd.sub_f64s(lows.vectors::<S>()[index], at);
                let high = simd.sub_f64s(highs.vectors::<S>()[index], at);
                *total = metric.add(simd, *total, metric.least_gap(simd, low, high));
            }
        }
        totals
    }
}

/// The nodes over `children`. A missing child's box is infinitely far from everything.
fn boxes<T>(children: &[T], dim: usize, ends: impl Fn(&T) -> [&Lanes; 2]) -> Vec<[Lanes; 2]> {
    let empty = [Lanes([f64::INFINITY; FAN]), Lanes([f64::NEG_INFINITY; FAN])];
    let mut nodes = vec![empty; (children.len() / dim).div_ceil(FAN) * dim];
    for (index, child) in children.chunks_exact(dim).enumerate() {
        for ([low, high], column) in nodes[index / FAN * dim..].iter_mut().zip(child) {
            let [lows, highs] = ends(column);
            low.0[index % FAN] = lows.0.into_iter().fold(f64::INFINITY, lesser);
            high.0[index % FAN] = highs.0.into_iter().fold(f64::NEG_INFINITY, greater);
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
    let value = move |item: u64, column: usize| values[item as u32 as usize * dim + column];
    let size = SAMPLE_ROWS.min(items.len() / 2);
    let stride = items.len() / size;
    let (mut column, mut origin, mut widest) = (0, 0.0, -1.0);
    for candidate in 0..dim {
        let sample = (0..size).map(|index| value(items[index * stride], candidate));
        let extent = (f64::INFINITY, f64::NEG_INFINITY);
        let (least, most) = sample.fold(extent, |(a, b), at| (lesser(a, at), greater(b, at)));
        if most - least > widest {
            (column, origin, widest) = (candidate, least, most - least);
        }
    }
    for item in items.iter_mut() {
        *item = ordered_bits(value(*item, column) - origin) >> 32 << 32 | *item & 0xffff_ffff;
    }
    let middle = items.len().next_power_of_two() / 2;
    match items.len() {
        16 => sort_by_counting::<16>(items),
        32 => sort_by_counting::<32>(items),
        _ => drop(items.select_nth_unstable(middle)),
    }
    let (count, (low, high)) = (items.len(), items.split_at_mut(middle));
    if count < SHARED_ROWS {
        return arrange(exec, points, low).and_then(|()| arrange(exec, points, high));
    }
    exec.check()?;
    exec.join(|| arrange(exec, points, low), || arrange(exec, points, high)).map(drop)
}

/// Sorts by the items' leading bits, without a branch to mispredict.
fn sort_by_counting<const N: usize>(items: &mut [u64]) {
    let copy: [u64; N] = std::array::from_fn(|index| items[index]);
    let key = |index: usize| ((copy[index] >> 33) as i32 & -(N as i32)) | index as i32;
    let keys: [i32; N] = std::array::from_fn(key);
    let mut places = [0u32; N];
    for other in keys {
        for (place, key) in places.iter_mut().zip(keys) {
            *place += u32::from(other < key);
        }
    }
    places.into_iter().zip(copy).for_each(|(place, item)| items[place as usize] = item);
}
