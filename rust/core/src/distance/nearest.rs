//! Each query's nearest target, by the tree where it prunes well and by the screen elsewhere.
//!
//! Both measure the winner with the same arithmetic, so the choice never shows in the result.

use super::metric::{Largest, Metric, Scaled, Squares, higher};
use super::screen::{self, BATCH, Batch, Screen};
use super::tree::{CUT_NANOS, FAN, Search, Tree};
use crate::{Exec, Points, Result};

/// Queries to a task. The sum is taken over these fixed chunks, in order.
const CHUNK: usize = 4 * BATCH;
const TRIAL_QUERIES: usize = 12;
/// Values measured between checks for an interrupt.
const VALUES_PER_CHECK: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Method {
    Tree,
    Screen,
}

/// The mean distance from a query to its nearest target. Only tests force a `method`.
pub(super) fn mean_distance<const ONE_SIDED: bool>(
    exec: Exec,
    queries: Points,
    targets: Points,
    method: Option<Method>,
) -> Result<f64> {
    let metric = Squares::<ONE_SIDED>;
    let scan_nanos = scan_nanos(exec, targets, ONE_SIDED);
    let arranged = method.is_some() || queries.len() * scan_nanos > 2 * arrange_nanos(targets);
    let tree = Tree::new(exec, targets, arranged)?;
    let search_nanos = match method {
        Some(Method::Tree) => 0,
        _ if tree.dim > screen::MAX_DIM => 0,
        None if arranged => trial(exec, &tree, metric, queries, scan_nanos)?,
        _ => usize::MAX,
    };
    if search_nanos < scan_nanos {
        let exec = exec.for_nanos(queries.len() * search_nanos.max(visit_nanos(tree.dim)));
        return search_all(exec, &tree, metric, queries);
    }
    let exec = exec.for_nanos(queries.len() * scan_nanos);
    let screen = Screen::<ONE_SIDED>::new(&tree, queries);
    mean_of_chunks(exec, queries, |chunk| {
        let (mut batch, mut search) = (Batch::new(tree.dim), Search::default());
        let mut squares = [0.0; CHUNK];
        for (rows, squares) in chunk.chunks(BATCH * tree.dim).zip(squares.chunks_mut(BATCH)) {
            exec.vectorize(screen.pass(rows, &mut batch));
            crate::dominance::vectorized(
                exec,
                #[inline(always)]
                || {
                    for (index, query) in rows.chunks_exact(tree.dim).enumerate() {
                        squares[index] = tree.measure_leaf(metric, query, batch.leaf(index));
                    }
                    for (index, query) in rows.chunks_exact(tree.dim).enumerate() {
                        if !screen.confirms(&batch, index, squares[index]) {
                            let range = (0.0, squares[index]);
                            squares[index] = tree.nearest(metric, query, range, &mut search);
                            check_now_and_then(exec, &tree, &mut search)?;
                        }
                    }
                    Ok(())
                },
            )?;
        }
        Ok(squares)
    })
}

/// The mean distance with every gap multiplied by `scale`.
pub(super) fn scaled_mean_distance<const ONE_SIDED: bool>(
    exec: Exec,
    queries: Points,
    targets: Points,
    scale: f64,
) -> Result<f64> {
    let tree = Tree::new(exec, targets, true)?;
    search_all(exec, &tree, Scaled(Squares::<ONE_SIDED>, scale), queries)
}

/// The largest, over the queries, of the least largest gap to a target.
pub(super) fn worst_gap(exec: Exec, queries: Points, targets: Points) -> Result<f64> {
    let tree = Tree::new(exec, targets, queries.len() > BATCH)?;
    // A query is dropped as soon as some target is within the worst gap so far.
    let raise = |mut worst: f64, rows: &[f64], step: usize| {
        crate::dominance::vectorized(
            exec,
            #[inline(always)]
            || {
                let mut search = Search::default();
                for query in rows.chunks_exact(tree.dim).step_by(step) {
                    let range = (worst, f64::INFINITY);
                    worst = higher(worst, tree.nearest(Largest, query, range, &mut search));
                    check_now_and_then(exec, &tree, &mut search)?;
                }
                Ok(worst)
            },
        )
    };
    let start = raise(Largest::START, queries.values(), queries.len().div_ceil(BATCH))?;
    let chunks: Vec<_> = queries.values().chunks(4 * CHUNK * tree.dim).collect();
    let exec = exec.for_nanos(queries.len() * 4 * visit_nanos(tree.dim));
    Ok(exec
        .map(chunks.len(), |chunk| raise(start, chunks[chunk], 1))?
        .into_iter()
        .fold(start, higher))
}

fn search_all(exec: Exec, tree: &Tree, metric: impl Metric, queries: Points) -> Result<f64> {
    mean_of_chunks(exec, queries, |chunk| {
        let mut squares = [0.0; CHUNK];
        search_each(exec, tree, metric, chunk, &mut squares)?;
        Ok(squares)
    })
}

/// Writes each query's least measure, and returns the number of visits that took.
fn search_each(
    exec: Exec,
    tree: &Tree,
    metric: impl Metric,
    queries: &[f64],
    squares: &mut [f64],
) -> Result<usize> {
    crate::dominance::vectorized(
        exec,
        #[inline(always)]
        || {
            let mut search = Search::default();
            for (query, square) in queries.chunks_exact(tree.dim).zip(squares) {
                *square = tree.nearest(metric, query, (0.0, f64::INFINITY), &mut search);
                check_now_and_then(exec, tree, &mut search)?;
            }
            Ok(search.visits)
        },
    )
}

#[inline(always)]
fn check_now_and_then(exec: Exec, tree: &Tree, search: &mut Search) -> Result<()> {
    if search.visits * FAN * tree.dim > VALUES_PER_CHECK { exec.check() } else { Ok(()) }
}

/// The mean of the square roots of what `squares` gives for each chunk of queries.
fn mean_of_chunks(
    exec: Exec,
    queries: Points,
    squares: impl Fn(&[f64]) -> Result<[f64; CHUNK]> + Sync,
) -> Result<f64> {
    let chunks: Vec<_> = queries.values().chunks(CHUNK * queries.dim()).collect();
    let sums = exec.map(chunks.len(), |chunk| Ok(sum(&squares(chunks[chunk])?.map(f64::sqrt))))?;
    Ok(sum(&sums) / queries.len() as f64)
}

/// A pairwise sum, whose error grows with the logarithm of the count.
fn sum(values: &[f64]) -> f64 {
    let (low, high) = values.split_at(values.len() / 2);
    if values.len() <= 16 { values.iter().sum() } else { sum(low) + sum(high) }
}

/// The time the tree takes per query, by a sample; it gives up once clearly over `budget`.
fn trial(
    exec: Exec,
    tree: &Tree,
    metric: impl Metric,
    queries: Points,
    budget: usize,
) -> Result<usize> {
    let mut nanos = 0;
    for index in 0..TRIAL_QUERIES {
        let query = queries.row(index * queries.len() / TRIAL_QUERIES);
        nanos += search_each(exec, tree, metric, query, &mut [0.0])? * visit_nanos(tree.dim);
        if nanos > budget * TRIAL_QUERIES {
            break;
        }
    }
    Ok(nanos / TRIAL_QUERIES)
}

// Rough costs, measured at 2 GHz. Only their ratios matter.

fn visit_nanos(dim: usize) -> usize {
    28 + 3 * dim / 2
}

fn scan_nanos(exec: Exec, targets: Points, one_sided: bool) -> usize {
    let operations = targets.dim() * if one_sided { 3 } else { 1 } + 2;
    visit_nanos(targets.dim()) + targets.len() * operations / (3 * exec.vectorize(screen::Width))
}

fn arrange_nanos(targets: Points) -> usize {
    targets.len() * (CUT_NANOS * (targets.len() / FAN).max(1).ilog2() as usize + 2 * targets.dim())
}
