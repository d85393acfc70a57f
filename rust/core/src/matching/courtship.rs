//! Deferred acceptance in linear memory: proposers rank only the receivers they will try next.

use std::collections::{BinaryHeap, VecDeque};

use super::shortlist::Shortlist;
use crate::float::ordered_bits;
use crate::{Exec, Result};

/// Most proposers succeed within a first, short list. The others get longer ones each time.
const FIRST_LIST: usize = 12;
const LIST_GROWTH: usize = 4;
const LONGEST_LIST: usize = 1024;
const ROUND: usize = 512;
const COSTS_PER_TASK: usize = 16_384;
const NANOS_PER_COST: usize = 2;

pub(super) trait Market: Sync {
    type Scratch: Default;

    fn proposers(&self) -> usize;

    /// How many proposers each receiver takes: one or more.
    fn seats(&self) -> Vec<usize>;

    /// The proposer's cost for each receiver. It may be NaN where the receiver would refuse, as
    /// its own cost for this proposer exceeds its bar.
    fn proposer_costs<'a>(
        &'a self,
        exec: Exec,
        proposer: usize,
        bars: &[f64],
        scratch: &'a mut Self::Scratch,
    ) -> &'a [f64];

    fn receiver_cost(&self, receiver: usize, proposer: usize) -> f64;
}

/// A proposer's next receivers, the favourite last.
#[derive(Clone, Default)]
pub(super) struct Wishes {
    pub next: Vec<u32>,
    /// The last receiver on the list before this one.
    worst: Option<u32>,
    /// How long the next list will be, or zero if no receiver is left to rank.
    refill: usize,
}

pub(super) struct Courtship {
    pub wishes: Vec<Wishes>,
    seats: Vec<usize>,
    /// Each receiver's proposers, with the order and bits of its cost for them.
    held: Vec<BinaryHeap<(u64, u32, u64)>>,
    /// A full receiver's cost for the worst proposer it holds.
    bars: Vec<f64>,
}

impl Courtship {
    pub fn new(market: &impl Market) -> Self {
        let seats = market.seats();
        Self {
            wishes: vec![Wishes { refill: FIRST_LIST, ..Wishes::default() }; market.proposers()],
            held: seats.iter().map(|&seats| BinaryHeap::with_capacity(seats)).collect(),
            bars: vec![f64::INFINITY; seats.len()],
            seats,
        }
    }

    /// Lets a free proposer, and all it displaces, propose. Returns the one whose list runs out.
    pub fn propose(&mut self, market: &impl Market, mut proposer: u32) -> Option<u32> {
        while let Some(receiver) = self.wishes[proposer as usize].next.pop() {
            let receiver = receiver as usize;
            let cost = market.receiver_cost(receiver, proposer as usize);
            if cost > self.bars[receiver] {
                continue;
            }
            let (held, offer) =
                (&mut self.held[receiver], (ordered_bits(cost), proposer, cost.to_bits()));
            let had_room = held.len() < self.seats[receiver];
            if had_room {
                held.push(offer);
            } else if let Some(mut worst) = held.peek_mut().filter(|worst| offer < **worst) {
                proposer = std::mem::replace(&mut *worst, offer).1;
            }
            if let Some(worst) = held.peek().filter(|_| held.len() == self.seats[receiver]) {
                self.bars[receiver] = f64::from_bits(worst.2);
            }
            if had_room {
                return None;
            }
        }
        Some(proposer)
    }

    /// Each receiver's proposers, its favourite first.
    pub fn guests(self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        let sorted = self.held.into_iter().map(BinaryHeap::into_sorted_vec);
        sorted.map(|offers| offers.into_iter().map(|offer| offer.1 as usize))
    }

    /// Gives each of these proposers its next list, in parallel.
    fn refill(&mut self, exec: Exec, market: &impl Market, waiting: &[u32]) -> Result<()> {
        let receivers = self.held.len();
        let mut lists: Vec<_> =
            waiting.iter().map(|&at| (at, std::mem::take(&mut self.wishes[at as usize]))).collect();
        exec.for_nanos(waiting.len() * receivers * NANOS_PER_COST).for_each_with(
            lists.chunks_mut(COSTS_PER_TASK.div_ceil(receivers.max(1))),
            <(Shortlist, _, Vec<f64>)>::default,
            |(shortlist, scratch, untried), lists| {
                for (proposer, wishes) in lists {
                    let costs =
                        market.proposer_costs(exec, *proposer as usize, &self.bars, scratch);
                    let costs = match wishes.worst {
                        Some(worst) => hide_tried(exec, costs, worst as usize, untried),
                        None => costs,
                    };
                    wishes.next = shortlist.least(exec, costs, wishes.refill).rev().collect();
                    wishes.worst = wishes.next.first().copied();
                    let longer = (wishes.refill * LIST_GROWTH).min(LONGEST_LIST);
                    wishes.refill = if wishes.next.len() < wishes.refill { 0 } else { longer };
                }
                Ok(())
            },
        )?;
        lists.into_iter().for_each(|(proposer, wishes)| self.wishes[proposer as usize] = wishes);
        Ok(())
    }
}

/// The costs, with NaN for the receiver `worst` and all that rank before it.
fn hide_tried<'a>(exec: Exec, costs: &[f64], worst: usize, untried: &'a mut Vec<f64>) -> &'a [f64] {
    let reached = costs[worst];
    untried.resize(costs.len(), 0.0);
    exec.vectorized(
        #[inline(always)]
        || {
            for (receiver, (slot, &cost)) in untried.iter_mut().zip(costs).enumerate() {
                let tried = (cost < reached) | ((cost == reached) & (receiver <= worst));
                *slot = if tried { f64::NAN } else { cost };
            }
        },
    );
    untried
}

pub(super) fn match_everyone(exec: Exec, market: &impl Market) -> Result<Courtship> {
    let mut courtship = Courtship::new(market);
    let mut waiting: VecDeque<u32> = (0..market.proposers() as u32).collect();
    // Bars rise as proposals are made, so lists made in small rounds hold fewer refusals.
    while !waiting.is_empty() {
        let round: Vec<u32> = waiting.drain(..ROUND.min(waiting.len())).collect();
        courtship.refill(exec, market, &round)?;
        for proposer in round {
            let unlucky = courtship.propose(market, proposer);
            waiting.extend(unlucky.filter(|&at| courtship.wishes[at as usize].refill > 0));
        }
    }
    Ok(courtship)
}
