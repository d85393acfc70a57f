//! The ideal and nadir points, which come from feasible designs as soon as there are any.

use super::{Adversaries, Roster, Rules};
use crate::decomposition::Members;
use crate::decomposition::subproblems::larger;
use crate::dominance::is_nondominated;
use crate::{Exec, Points, Result};

/// A front narrower than this has collapsed. The paper's floor is in the objective's own units,
/// and ours is a share of the diversity population's range.
const PUBLISHED_LEAST_RANGE: f64 = 1e-3;
const LEAST_SHARE_OF_RANGE: f64 = 1e-4;

impl Adversaries<'_> {
    /// Marks whatever the children dominate, and returns which children are undominated.
    pub(super) fn compare(
        &mut self,
        exec: Exec,
        members: Members,
        children: Members,
    ) -> Result<Vec<bool>> {
        let n_obj = members.objectives.dim();
        let mut fresh: Vec<bool> = children.violation.iter().map(|&by| by == 0.0).collect();
        let rows = members.objectives.rows().chain(self.extremes.chunks_exact(n_obj));
        let known = rows.zip(self.undominated.iter_mut()).filter(|(_, flag)| **flag);
        match fresh.as_mut_slice() {
            [] | [false] => {}
            [undominated] => {
                let child = children.objectives.row(0);
                for (row, flag) in known {
                    let (mut better, mut worse) = (false, false);
                    for (ours, theirs) in child.iter().zip(row) {
                        (better, worse) = (better | (ours < theirs), worse | (ours > theirs));
                    }
                    *flag = worse || !better;
                    *undominated &= better || !worse;
                }
            }
            several => {
                let feasible = children.objectives.rows().zip(several).filter(|(_, flag)| **flag);
                let (rows, flags): (Vec<&[f64]>, Vec<&mut bool>) = known.chain(feasible).unzip();
                if !rows.is_empty() {
                    let kept = is_nondominated(exec, Points::new(&rows.concat(), n_obj)?, true)?;
                    flags.into_iter().zip(kept).for_each(|(flag, kept)| *flag = kept);
                }
            }
        }
        Ok(fresh)
    }

    pub(super) fn lower_ideal(&mut self, children: Members, flags: &[bool], corners: &mut [f64]) {
        let n_obj = children.objectives.dim();
        for (child, row) in children.objectives.rows().enumerate() {
            for objective in 0..if children.violation[child] == 0.0 { n_obj } else { 0 } {
                if row[objective] < self.extremes[objective * n_obj + objective] {
                    self.set_extreme(objective, row, flags[child]);
                    corners[objective] = row[objective];
                }
            }
        }
    }

    /// The greatest values of the undominated members and extremes.
    pub(super) fn set_nadir(&mut self, roster: Roster, rules: Rules, corners: &mut [f64]) {
        let (slots, n_obj) = (roster.members.len(), corners.len() / 2);
        let (ideal, nadir) = corners.split_at_mut(n_obj);
        let undominated = || {
            let members = (0..slots).map(|slot| roster.objectives(slot));
            let rows =
                members.chain(self.extremes.chunks_exact(n_obj)).zip(self.undominated.iter());
            rows.filter_map(|(row, &flag)| flag.then_some(row))
        };
        column_maxima(nadir, undominated());
        let mut setters = Vec::new();
        for (objective, &greatest) in nadir.iter().enumerate() {
            let corner = n_obj + objective;
            if !self.undominated[slots + corner]
                || self.extremes[corner * n_obj + objective] < greatest
            {
                let setter = undominated().find(|row| row[objective] == greatest);
                setters.extend(setter.map(|row| (corner, row.to_vec())));
            }
        }
        setters.iter().for_each(|(corner, row)| self.set_extreme(*corner, row, true));

        let diverse = || (0..slots / 2).map(|slot| roster.objectives(slot));
        if self.extremes[0] == f64::INFINITY {
            for (objective, ideal) in ideal.iter_mut().enumerate() {
                *ideal = diverse().map(|row| row[objective]).fold(f64::INFINITY, f64::min);
            }
        }
        if rules.published_nadir {
            if nadir.iter().zip(&*ideal).any(|(nadir, ideal)| nadir - ideal < PUBLISHED_LEAST_RANGE)
            {
                column_maxima(nadir, diverse());
            }
            return;
        }
        let mut widest = vec![0.0; n_obj];
        column_maxima(&mut widest, diverse());
        for ((nadir, ideal), widest) in nadir.iter_mut().zip(&*ideal).zip(widest) {
            if *nadir - ideal <= LEAST_SHARE_OF_RANGE * (widest - ideal) {
                *nadir = widest;
            }
        }
    }

    fn set_extreme(&mut self, corner: usize, row: &[f64], undominated: bool) {
        self.extremes[corner * row.len()..][..row.len()].copy_from_slice(row);
        let first = self.undominated.len() - 2 * row.len();
        self.undominated[first + corner] = undominated;
    }
}

fn column_maxima<'a>(greatest: &mut [f64], rows: impl Iterator<Item = &'a [f64]>) {
    greatest.fill(f64::NEG_INFINITY);
    rows.for_each(|row| {
        greatest.iter_mut().zip(row).for_each(|(most, &value)| *most = larger(*most, value));
    });
}
