use std::collections::HashSet;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::crossover::Mate;
use super::*;
use crate::random::stream;
use crate::variation::{
    Crossover, Line, Mutation, Space, Variation, along_lines, mirrored, mutate, offspring,
};
use crate::{Exec, Points};

/// Permutations of these lengths side by side, between two reals in [0, 1].
const LENGTHS: [usize; 5] = [1, 2, 3, 9, 300];
const DIM: usize = 317;

fn table(lengths: &[usize], reals: usize) -> Vec<f64> {
    let blocks = lengths.iter().flat_map(|&length| vec![[0.0, length as f64 - 1.0, 3.0]; length]);
    let mut columns: Vec<[f64; 3]> = blocks.collect();
    columns.splice(0..0, vec![[0.0, 1.0, 0.0]; reals / 2]);
    columns.extend(vec![[0.0, 1.0, 0.0]; reals - reals / 2]);
    (0..3).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}

fn space(table: &[f64]) -> Space<'_> {
    Space::new(points(table, table.len() / 3)).unwrap()
}

fn points(values: &[f64], dim: usize) -> Points<'_> {
    Points::new(values, dim).unwrap()
}

fn serial() -> Exec<'static> {
    Exec::every_path().next().unwrap()
}

fn sample(space: Space, rows: usize) -> Vec<f64> {
    let mut random = stream(1, rows);
    let keys: Vec<f64> = (0..rows * space.dim()).map(|_| random.random()).collect();
    space.snap(serial(), points(&keys, space.dim())).unwrap()
}

/// The designs that every path makes, all of them valid.
fn valid_on_every_path(space: Space, make: impl Fn(Exec) -> Vec<f64>) -> Vec<f64> {
    let made = make(serial());
    assert!(Exec::every_path().all(|exec| make(exec) == made));
    for design in made.chunks(space.dim()) {
        for block in space.permutations() {
            let mut items = design[block].to_vec();
            items.sort_by(f64::total_cmp);
            assert!(items.iter().enumerate().all(|(place, &item)| item == place as f64));
        }
    }
    made
}

#[test]
fn snapping_ranks_keys_and_keeps_permutations() {
    let table = table(&[4, 3], 0);
    let keys = [9.5, f64::NEG_INFINITY, 9.5, 2.0, 0.0, -0.0, 0.0];
    let ranks = [2.0, 0.0, 3.0, 1.0, 0.0, 1.0, 2.0];
    for exec in Exec::every_path() {
        assert_eq!(space(&table).snap(exec, points(&keys, 7)).unwrap(), ranks);
        assert_eq!(space(&table).snap(exec, points(&ranks, 7)).unwrap(), ranks);
        assert!(space(&table).snap(exec, points(&[f64::NAN; 7], 7)).is_err());
    }
}

#[test]
fn a_broken_block_is_refused() {
    for upper in [[2.0, 2.0], [1.0, 0.0], [f64::NAN, 0.0], [-1.0, 0.0], [1e300, 1e300]] {
        let table = [[0.0; 2], upper, [3.0; 2]];
        assert!(Space::new(points(table.as_flattened(), 2)).is_err());
    }
}

#[test]
fn the_kernels_for_numbers_keep_permutations_valid() {
    let table = table(&LENGTHS, 2);
    let (space, mates) = (space(&table), [0, 1, 2, 2].repeat(10));
    let values = sample(space, 3);
    let parents = points(&values, DIM);
    let mutation = Mutation { probability: 0.01, index: 20.0 };
    for bounded in [false, true] {
        let crossover = Crossover { probability: 1.0, index: 2.0, bounded };
        let variation = Variation { crossover, mutation, avoid_copies: true };
        valid_on_every_path(space, |exec| {
            offspring(exec, parents, &mates, space, variation, 1).unwrap()
        });
    }
    let mutants =
        valid_on_every_path(space, |exec| mutate(exec, parents, space, mutation, 1).unwrap());
    assert_ne!(mutants[1..DIM - 1], values[1..DIM - 1]);
    let line = [Line { base: 0, tail: 1, head: 4, step: 0.7 }];
    let moved =
        valid_on_every_path(space, |exec| along_lines(exec, parents, &line, space).unwrap());
    assert_eq!(moved[1..DIM - 1], values[1..DIM - 1]);
    valid_on_every_path(space, |exec| {
        mirrored(exec, parents.row(0), &[1.5; DIM], 5, space, 1).unwrap()
    });
}

fn edges(items: &[u32]) -> HashSet<(u32, u32)> {
    let next = items.iter().cycle().skip(1);
    items.iter().zip(next).map(|(&one, &other)| (one.min(other), one.max(other))).collect()
}

fn precedences(items: &[u32]) -> HashSet<(u32, u32)> {
    let after = |place: usize| items[place + 1..].iter().map(move |&later| (items[place], later));
    (0..items.len()).flat_map(after).collect()
}

fn differences(one: &[u32], other: &[u32]) -> usize {
    one.iter().zip(other).filter(|(one, other)| one != other).count()
}

#[test]
fn each_operator_keeps_what_it_promises() {
    let mut random = stream(2, 0);
    for operator in Operator::ALL {
        let mut changed = 0;
        for case in 0..1200 {
            let count = 2 + case % 15;
            let mut parent: Vec<u32> = (0..count as u32).collect();
            parent.shuffle(&mut random);
            let mut mate = parent.clone();
            for _ in 0..case % 7 {
                let (one, other) = mutation::any_places(count, &mut random);
                mutation::reverse(&mut mate, one, other);
            }
            let mut places: Vec<u32> = (0..count as u32).collect();
            places.sort_by_key(|&place| mate[place as usize]);
            let mut child = parent.clone();
            operator.apply(&mut child, Mate { items: &mate, places: &places }, &mut random);

            let mut sorted = child.clone();
            sorted.sort_unstable();
            assert!(sorted.into_iter().eq(0..count as u32));
            changed += usize::from(child != parent);
            assert!(if operator as usize >= Operator::InverOnce as usize {
                parent != mate || child == parent
            } else {
                child != parent
            });
            assert!(keeps_promise(operator, &parent, &mate, &child), "{operator:?}, case {case}");
        }
        assert!(changed > 200, "{operator:?} changed only {changed}");
    }
}

fn keeps_promise(operator: Operator, parent: &[u32], mate: &[u32], child: &[u32]) -> bool {
    let new_edges = &edges(child) - &edges(parent);
    let learnt_an_edge = child == parent || !new_edges.is_disjoint(&edges(mate));
    let one_item_moved = parent.iter().any(|moved| {
        let stayed = |item: &&u32| *item != moved;
        parent.iter().filter(stayed).eq(child.iter().filter(stayed))
    });
    match operator {
        Operator::Reverse => new_edges.len() <= 2,
        Operator::Insert | Operator::InsertNear | Operator::InsertHome => one_item_moved,
        Operator::ShiftRun => new_edges.len() <= 3,
        Operator::Swap | Operator::SwapNear => differences(parent, child) == 2,
        Operator::InverOnce => new_edges.len() <= 2 && learnt_an_edge,
        Operator::InverOver => (&new_edges - &edges(mate)).len() <= 1,
        Operator::GraftPath => learnt_an_edge,
        Operator::Partition => new_edges.is_subset(&edges(mate)),
        Operator::Order => {
            precedences(child).is_subset(&(&precedences(parent) | &precedences(mate)))
        }
        Operator::SwapHome => {
            child == parent || differences(child, mate) < differences(parent, mate)
        }
        Operator::Cycle => (0..child.len()).all(|at| [parent[at], mate[at]].contains(&child[at])),
    }
}

/// Children of the first two parents, with every real set to 2, and their origins once recorded.
fn breed(exec: Exec, space: Space, parents: &[f64], tables: &mut Tables) -> (Vec<f64>, Vec<i64>) {
    let blocks = space.permutations().count();
    let reals = space.dim() - space.permutations().map(|block| block.len()).sum::<usize>();
    let rates = vec![1.0; blocks * Operator::ALL.len()];
    let (parents, rates) = (points(parents, space.dim()), points(&rates, Operator::ALL.len()));
    let (mates, others) = ([0, 1].repeat(100), vec![2.0; 200 * reals]);
    let mut memory = Memory::new(&mut tables.0, &mut tables.1).unwrap();
    let made = reordered(exec, parents, &mates, &others, space, rates, &mut memory, 3).unwrap();
    let origins = memory.record(exec, points(&made, space.dim())).unwrap();
    (made, origins)
}

type Tables = (Vec<u32>, Vec<u64>);

fn tables() -> Tables {
    (vec![0; 1 << 20], vec![0; 1 << 16])
}

#[test]
fn children_change_few_parts_and_their_origins_name_the_part() {
    let table = table(&LENGTHS, 2);
    let space = space(&table);
    let parents = sample(space, 2);
    let made = valid_on_every_path(space, |exec| breed(exec, space, &parents, &mut tables()).0);
    let origins = breed(serial(), space, &parents, &mut tables()).1;
    let mut changes = [0; 6];
    for (row, child) in made.chunks(DIM).enumerate() {
        let parent = &parents[row % 2 * DIM..][..DIM];
        let parts = space.permutations().chain(std::iter::once(0..1)).enumerate();
        let changed: Vec<usize> = parts
            .filter(|(_, at)| child[at.clone()] != parent[at.clone()])
            .map(|part| part.0)
            .collect();
        assert!((1..=2).contains(&changed.len()));
        assert!(origins[row] < 0 || changed == [origins[row] as usize / Operator::ALL.len()]);
        changed.iter().for_each(|&part| changes[part] += 1);
    }
    assert!(changes[0] == 0 && changes[1..].iter().all(|&count| count > 0));
    assert!(origins.iter().filter(|&&origin| origin >= 0).count() > 150);
}

#[test]
fn no_design_comes_twice_even_from_equal_parents() {
    let table = table(&[12], 0);
    let (space, mut tables) = (space(&table), tables());
    let parents = sample(space, 1).repeat(2);
    let mut seen: HashSet<Vec<u8>> = HashSet::new();
    let first = breed(serial(), space, &parents, &mut tables).0;
    let second = breed(serial(), space, &parents, &mut tables).0;
    for design in [&parents[..12], &first, &second].concat().chunks(12) {
        assert!(seen.insert(design.iter().map(|&item| item as u8).collect()));
    }
}

#[test]
fn a_used_up_space_gives_valid_children_that_are_no_parents_if_there_are_any() {
    for length in 1..=3 {
        let table = table(&[length], 0);
        let space = space(&table);
        let parents = sample(space, 1).repeat(2);
        let made = valid_on_every_path(space, |exec| breed(exec, space, &parents, &mut tables()).0);
        assert!(length == 1 || made.chunks(length).all(|child| child != &parents[..length]));
    }
}

#[test]
fn a_parent_that_is_no_permutation_is_refused() {
    let (table, rates, mut tables) = (table(&[2], 0), [1.0; Operator::ALL.len()], tables());
    let mut memory = Memory::new(&mut tables.0, &mut tables.1).unwrap();
    let (parents, rates) = (points(&[0.0, 1.0, 7.0, 0.0], 2), points(&rates, rates.len()));
    let made = reordered(serial(), parents, &[0, 1], &[], space(&table), rates, &mut memory, 1);
    assert!(made.unwrap_err().to_string().contains("row 1 of X"));
}
