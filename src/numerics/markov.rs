//! Finite Markov chains: reachability, stationary distributions and absorption.
//!
//! Everything here avoids subtraction, as Grassmann, Taksar and Heyman (GTH) do, so small
//! probabilities keep their relative accuracy.

use super::{Matrix, interrupt};

/// Which states can be reached from `start` along positive off-diagonal entries.
pub fn reachable(chain: &Matrix, start: usize) -> Vec<bool> {
    let mut seen = vec![false; chain.nrows()];
    seen[start] = true;
    let mut frontier = vec![start];
    while let Some(from) = frontier.pop() {
        for to in 0..chain.ncols() {
            if chain[(from, to)] > 0.0 && !seen[to] {
                seen[to] = true;
                frontier.push(to);
            }
        }
    }
    seen
}

/// A pair of states such that the first never leads to the second, if the chain is reducible.
pub fn unreachable_pair(chain: &Matrix) -> Option<(usize, usize)> {
    let missing = |seen: Vec<bool>| seen.iter().position(|&seen| !seen);
    missing(reachable(chain, 0))
        .map(|to| (0, to))
        .or_else(|| missing(reachable(&chain.transpose(), 0)).map(|from| (from, 0)))
}

/// The stationary distribution of a generator or a transition matrix with one closed class.
///
/// The diagonal is ignored. Transient states get probability zero.
pub fn stationary(chain: &Matrix) -> Vec<f64> {
    let size = chain.nrows();
    let mut rates = chain.clone();
    let mut first = 0;
    for last in (1..size).rev() {
        interrupt::check_at(16 * last);
        let leaving: f64 = (0..last).map(|to| rates[(last, to)]).sum();
        if leaving <= 0.0 {
            first = last;
            break;
        }
        for from in 0..last {
            rates[(from, last)] /= leaving;
        }
        for to in 0..last {
            let onward = rates[(last, to)];
            for from in 0..last {
                rates[(from, to)] += rates[(from, last)] * onward;
            }
        }
    }
    let mut law = vec![0.0; size];
    law[first] = 1.0;
    for state in first + 1..size {
        law[state] = (0..state).map(|from| law[from] * rates[(from, state)]).sum();
        let total = 1.0 + law[state];
        law[..=state].iter_mut().for_each(|share| *share /= total);
    }
    law
}

/// The mean time in each state before absorption, from each state: the inverse of `-T`.
///
/// `rates` holds the off-diagonal entries of the subgenerator `T` (its diagonal is ignored) and
/// `exits` the rates of absorption. `None` if some state is never absorbed.
pub fn sojourn_times(rates: &Matrix, exits: &[f64]) -> Option<Matrix> {
    interrupt::check();
    let size = rates.nrows();
    let (mut rates, mut exits) = (rates.clone(), exits.to_vec());
    let mut times = Matrix::identity(size, size);
    let mut leaving = vec![0.0; size];
    for pivot in 0..size {
        leaving[pivot] = exits[pivot] + (pivot + 1..size).map(|to| rates[(pivot, to)]).sum::<f64>();
        if leaving[pivot] <= 0.0 {
            return None;
        }
        for from in pivot + 1..size {
            let share = rates[(from, pivot)] / leaving[pivot];
            if share > 0.0 {
                exits[from] += share * exits[pivot];
                (pivot + 1..size).for_each(|to| rates[(from, to)] += share * rates[(pivot, to)]);
                (0..=pivot).for_each(|to| times[(from, to)] += share * times[(pivot, to)]);
            }
        }
    }
    for to in 0..size {
        for from in (0..size).rev() {
            let onward: f64 = (from + 1..size).map(|via| rates[(from, via)] * times[(via, to)]).sum();
            times[(from, to)] = (times[(from, to)] + onward) / leaving[from];
        }
    }
    Some(times)
}

/// The sum of each row.
pub fn row_sums(matrix: &Matrix) -> Vec<f64> {
    matrix.row_iter().map(|row| row.sum()).collect()
}

/// The row vector `vector · matrix`.
pub fn advance(vector: &[f64], matrix: &Matrix) -> Vec<f64> {
    matrix.column_iter().map(|column| column.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tiny_stationary_probability_keeps_its_digits() {
        let law = stationary(&Matrix::from_row_slice(2, 2, &[0.0, 1e-30, 3.0, 0.0]));
        assert!((law[1] / (1e-30 / 3.0) - 1.0).abs() < 1e-15);
    }

    #[test]
    fn transient_states_get_nothing() {
        let chain = Matrix::from_row_slice(3, 3, &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 3.0, 0.0]);
        assert_eq!(stationary(&chain), [0.0, 0.75, 0.25]);
        assert_eq!(unreachable_pair(&chain), Some((1, 0)));
    }

    #[test]
    fn sojourn_times_invert_the_subgenerator() {
        let sub = Matrix::from_row_slice(3, 3, &[-3.0, 1.0, 1.5, 0.5, -2.0, 1.5, 2.0, 1.0, -4.0]);
        let times = sojourn_times(&sub, &[0.5, 0.0, 1.0]).unwrap();
        assert!((&times * -&sub - Matrix::identity(3, 3)).amax() < 1e-14);
        assert!(sojourn_times(&sub, &[0.0; 3]).is_none());
    }
}
