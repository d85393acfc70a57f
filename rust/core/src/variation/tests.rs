use super::*;

const PAIRS: usize = 10_000;

fn children(exec: Exec, table: &[f64], parents: &[f64], variation: Variation) -> Vec<f64> {
    let dim = table.len() / 3;
    let space = Space::new(Points::new(table, dim).unwrap()).unwrap();
    let parents = Points::new(parents, dim).unwrap();
    offspring(exec, parents, &[0, 1].repeat(PAIRS), space, variation, 7).unwrap()
}

fn variation(crossover: f64, mutation: f64, avoid_copies: bool) -> Variation {
    Variation {
        crossover: Crossover { probability: crossover, index: 2.0 },
        mutation: Mutation { probability: mutation, index: 4.0 },
        avoid_copies,
    }
}

fn assert_share(values: &[f64], holds: impl Fn(f64) -> bool, expected: f64) {
    let share = values.iter().filter(|&&value| holds(value)).count() as f64 / values.len() as f64;
    assert!((share - expected).abs() < 0.015, "{share} is not {expected}");
}

#[test]
fn spreads_follow_the_sbx_distribution() {
    for exec in Exec::every_path() {
        let made = children(exec, &[-1e6, 1e6, 0.0], &[-1.0, 1.0], variation(0.8, 0.0, false));
        assert!(made.chunks(2).all(|twins| (twins[0] + twins[1]).abs() < 1e-12));
        let first: Vec<f64> = made.iter().copied().step_by(2).collect();
        assert_share(&first, |value| value == -1.0, 0.6);
        assert_share(&first, |value| value > 0.0, 0.2);
        assert_share(&first, |value| value.abs() < 0.7, 0.4 * 0.5 * 0.7f64.powi(3));
        assert_share(&first, |value| value.abs() > 1.3, 0.4 * 0.5 / 1.3f64.powi(3));
    }
}

#[test]
fn moves_follow_the_polynomial_distribution() {
    let (start, target) = (0.3f64, 0.2f64);
    let wall = (1.0 - start).powi(5);
    let below_target = 0.5 * ((1.0 - (start - target)).powi(5) - wall) / (1.0 - wall);
    for exec in Exec::every_path() {
        let table = [0.0, 0.0, 1.0, 1.0, 0.0, 0.0];
        let made = children(exec, &table, &[start; 4], variation(0.0, 0.6, false));
        assert_share(&made, |value| value == start, 0.4);
        assert_share(&made, |value| value > start, 0.3);
        assert_share(&made, |value| value < target, 0.6 * below_target);
    }
}

#[test]
fn mixed_children_are_valid_new_and_the_same_on_every_path() {
    let table = [[0.0, 2.5, -1.0, 0.0], [1e-12, 2.5, 1.0, 3.0], [0.0, 0.0, 1.0, 2.0]];
    let parents = [[0.0, 2.5, -1.0, 0.0], [1e-12, 2.5, 1.0, 3.0]];
    let breed = |exec, with| children(exec, table.as_flattened(), parents.as_flattened(), with);
    let mut runs = Exec::every_path().map(|exec| breed(exec, variation(0.9, 0.1, true)));
    let made = runs.next().unwrap();
    assert!(runs.all(|again| again == made));
    for child in made.chunks(4) {
        assert!((0..4).all(|at| (table[0][at]..=table[1][at]).contains(&child[at])));
        assert!(child[2].fract() == 0.0 && child[3].fract() == 0.0);
    }
    let copies = made.chunks(4).filter(|&child| parents.iter().any(|parent| parent == child));
    assert!(copies.count() < PAIRS / 1000);
    assert!(made.chunks(4).any(|child| child[3] == 1.0));

    let unmutated = breed(Exec::every_path().next().unwrap(), variation(1.0, 0.0, false));
    assert!(unmutated.chunks(4).all(|child| child[3] == 0.0 || child[3] == 3.0));
}
