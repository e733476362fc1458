//! Finite Markov chains whose rows are short runs of neighbouring states.
//!
//! The stationary distribution comes from the elimination of Grassmann, Taksar and Heyman, which never
//! subtracts. Its relative error is at most that of the rows times twice the number of states (O'Cinneide).

use crate::analytic::Declined;
use crate::analytic::budget::Budget;
use crate::analytic::distribution::pmf::Pmf;

/// The stationary distribution that the chain reaches from state 0.
pub fn stationary(mut rows: Vec<Pmf>, budget: &Budget) -> Result<Pmf, Declined> {
    let reached = reached_from_zero(&rows);
    rows.iter_mut().zip(&reached).filter(|(_, reached)| !**reached).for_each(|(row, _)| *row = Pmf::default());
    let longest = |size: fn(i64, &Pmf) -> i64| {
        let sizes = rows.iter().zip(0..).filter(|(row, _)| !row.is_empty()).map(|(row, from)| size(from, row));
        sizes.fold(0, i64::max) as usize
    };
    let (up, down) = (longest(|from, row| row.last() - from), longest(|from, row| from - row.first));
    budget.spend((0..rows.len()).map(|state| up.min(state) as f64 * (16 + down.min(state)) as f64).sum())?;

    let (mut leaving, mut first) = (vec![0.0; rows.len()], 0);
    for last in (1..rows.len()).rev().filter(|&last| reached[last]) {
        let onward = rows[last].within(0, last as i64 - 1);
        leaving[last] = onward.total();
        if leaving[last] <= 0.0 {
            first = last;
            break;
        }
        for row in &mut rows[last.saturating_sub(up)..last] {
            row.add(row.at(last as i64) / leaving[last], &onward, 0);
        }
    }

    let (mut law, mut vanished) = (vec![0.0; rows.len()], first);
    law[first] = 1.0;
    for state in (first + 1..rows.len()).filter(|&state| reached[state]) {
        let inflow: f64 = (state.saturating_sub(up)..state).map(|from| law[from] * rows[from].at(state as i64)).sum();
        law[state] = inflow / leaving[state];
        // In an overloaded queue the weights grow geometrically.
        if law[state] > 1e100 {
            let scale = law[state];
            law[vanished..=state].iter_mut().for_each(|weight| *weight /= scale);
            vanished += law[vanished..].iter().take_while(|&&weight| weight == 0.0).count();
        }
    }
    Ok(Pmf { first: 0, values: law }.normalised())
}

/// The distribution one step after `law`.
pub fn advance(law: &Pmf, rows: &[Pmf], budget: &Budget) -> Result<Pmf, Declined> {
    let parts = || law.iter().map(|(state, weight)| (weight, &rows[state as usize]));
    budget.spend(parts().map(|(_, row)| 16.0 + row.len() as f64).sum())?;
    Ok(Pmf::mixture(parts()))
}

fn reached_from_zero(rows: &[Pmf]) -> Vec<bool> {
    let (mut reached, mut frontier) = (vec![false; rows.len()], vec![0]);
    reached[0] = true;
    while let Some(from) = frontier.pop() {
        let targets = rows[from].iter().map(|(to, _)| to as usize);
        frontier.extend(targets.filter(|&to| !std::mem::replace(&mut reached[to], true)));
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_that_drifts_up_does_not_overflow() {
        let step = Pmf { first: -1, values: vec![0.1, 0.0, 0.9] };
        let rows = (0..=2000).map(|from| step.map(|by| (from + by).clamp(0, 2000))).collect();
        let law = stationary(rows, &Budget::new(1.0)).unwrap();
        assert!((law.at(1900) / (8.0 / 9f64.powi(101)) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_class_that_is_never_reached_gets_nothing() {
        let law = stationary([1, 1, 2].map(Pmf::point).to_vec(), &Budget::new(1.0)).unwrap();
        assert_eq!(law.values, [0.0, 1.0, 0.0]);
    }
}
