//! k-means for the few hundred points of an expensive run.

use rand::RngExt;

use crate::random::stream;
use crate::{Exec, Points, Result, ensure};

const MAX_ROUNDS: usize = 30;

/// Each point's cluster, by Lloyd's rounds from a k-means++ start. Clusters are numbered from 0
/// without gaps; there are fewer than `count` if there are fewer distinct points.
pub fn k_means(exec: Exec, points: Points, count: usize, seed: u64) -> Result<Vec<u32>> {
    ensure!(count > 0 && !points.is_empty(), "k-means needs a point and a cluster");
    points.require_finite("points")?;
    let mut nearest = Nearest::new(points);
    let mut random = stream(seed, 0);
    let (mut next, mut found) = (Some(random.random_range(0..points.len())), 0);
    while let Some(row) = next.filter(|_| found < count) {
        exec.check()?;
        nearest.offer(exec, points.row(row), found);
        found += 1;
        let mut left = random.random::<f64>() * nearest.squares.iter().sum::<f64>();
        next = nearest.squares.iter().position(|square| {
            left -= square;
            left < 0.0
        });
    }
    let mut sizes = vec![0u32; found];
    for round in 1..=MAX_ROUNDS {
        let before = nearest.labels.clone();
        let mut sums = vec![0.0; found * points.dim()];
        sizes.fill(0);
        for (row, &label) in points.rows().zip(&before) {
            sizes[label] += 1;
            sums[label * row.len()..].iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        }
        if round == MAX_ROUNDS {
            break;
        }
        nearest.squares.fill(f64::INFINITY);
        for (label, centre) in sums.chunks_mut(points.dim()).enumerate() {
            if sizes[label] > 0 {
                centre.iter_mut().for_each(|sum| *sum /= f64::from(sizes[label]));
                nearest.offer(exec, centre, label);
            }
        }
        exec.check()?;
        if nearest.labels == before {
            break;
        }
    }
    let filled: Vec<usize> = (0..found).filter(|&label| sizes[label] > 0).collect();
    Ok(nearest.labels.iter().map(|label| filled.partition_point(|f| f < label) as u32).collect())
}

/// Each point's nearest centre so far.
struct Nearest {
    columns: Vec<Vec<f64>>,
    labels: Vec<usize>,
    squares: Vec<f64>,
    offered: Vec<f64>,
}

impl Nearest {
    fn new(points: Points) -> Self {
        let n = points.len();
        let columns = (0..points.dim()).map(|k| points.rows().map(|row| row[k]).collect());
        let (labels, squares) = (vec![0; n], vec![f64::INFINITY; n]);
        Self { columns: columns.collect(), labels, squares, offered: vec![0.0; n] }
    }

    fn offer(&mut self, exec: Exec, centre: &[f64], label: usize) {
        let Self { columns, labels, squares, offered } = self;
        exec.vectorized(
            #[inline(always)]
            || {
                offered.fill(0.0);
                for (column, middle) in columns.iter().zip(centre) {
                    for (sum, value) in offered.iter_mut().zip(column) {
                        *sum += (value - middle) * (value - middle);
                    }
                }
                for ((square, owner), &new) in squares.iter_mut().zip(labels).zip(&*offered) {
                    (*square, *owner) =
                        if new < *square { (new, label) } else { (*square, *owner) };
                }
            },
        );
    }
}
