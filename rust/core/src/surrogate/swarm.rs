//! A ring particle swarm that climbs a model's expected improvement in the unit box.

use rand::RngExt;

use super::{Kriging, log_expected_improvement};
use crate::random::stream;
use crate::{Exec, Points, Result, ensure};

const INERTIA: f64 = 0.5;
const PULL: f64 = 1.5;

#[derive(Debug, Clone, Copy)]
pub struct Swarm {
    /// The value that the model's one output should exceed.
    pub incumbent: f64,
    pub moves: usize,
    /// How many particles on each side a particle learns from.
    pub reach: usize,
    pub seed: u64,
}

impl Swarm {
    /// Each particle's best position, from rest at `start`.
    pub fn climb(self, exec: Exec, model: &Kriging, start: Points) -> Result<Vec<f64>> {
        ensure!(model.outputs() == 1, "a swarm climbs one output, not {}", model.outputs());
        let (count, dim) = (start.len(), start.dim());
        let score = |positions: &[f64]| -> Result<Vec<f64>> {
            let (means, stds) = model.predict(exec, Points::new(positions, dim)?, true)?;
            let gains = means.into_iter().map(|mean| mean - self.incumbent);
            Ok(gains.zip(stds).map(|(gain, std)| log_expected_improvement(gain, std)).collect())
        };
        let mut random = stream(self.seed, 0);
        let mut positions = start.values().to_vec();
        let (mut previous, mut bests) = (positions.clone(), positions.clone());
        let mut records = score(&positions)?;
        for _ in 0..self.moves {
            for particle in 0..count {
                let leader = self.leader(particle, &records);
                for k in 0..dim {
                    let at = particle * dim + k;
                    let here = positions[at];
                    let own = random.random::<f64>() * (bests[at] - here);
                    let social = random.random::<f64>() * (bests[leader * dim + k] - here);
                    let step = INERTIA * (here - previous[at]) + PULL * (own + social);
                    (previous[at], positions[at]) = (here, (here + step).clamp(0.0, 1.0));
                }
            }
            for (particle, score) in score(&positions)?.into_iter().enumerate() {
                if score > records[particle] {
                    records[particle] = score;
                    let row = particle * dim..(particle + 1) * dim;
                    bests[row.clone()].copy_from_slice(&positions[row]);
                }
            }
        }
        Ok(bests)
    }

    fn leader(self, particle: usize, records: &[f64]) -> usize {
        let (count, reach) = (records.len(), self.reach.min(records.len()));
        let ring = (0..=2 * reach).map(|offset| (particle + count + offset - reach) % count);
        ring.fold(particle, |best, other| if records[other] > records[best] { other } else { best })
    }
}
