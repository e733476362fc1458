//! GMRES (Saad and Schultz), for a linear system that is known only by its products.

use crate::analytic::Declined;
use crate::analytic::budget::too_large;
use crate::numerics::uniformisation::{add_scaled, dot};

const MOST_ROUNDS: usize = 150;

/// The x with `product(x)` = `target`, to a residual of `tolerance` times the target's length.
pub fn solve(
    target: &[f64],
    tolerance: f64,
    mut product: impl FnMut(&[f64]) -> Result<Vec<f64>, Declined>,
) -> Result<Vec<f64>, Declined> {
    let length = dot(target, target).sqrt();
    let mut basis: Vec<Vec<f64>> = vec![target.iter().map(|term| term / length).collect()];
    // The columns of the Hessenberg matrix and its right-hand side, made triangular by Givens rotations.
    let (mut columns, mut rotations, mut side) = (Vec::new(), Vec::<(f64, f64)>::new(), vec![length]);
    for round in 0..MOST_ROUNDS {
        let (mut next, mut column) = (product(&basis[round])?, vec![0.0; round + 1]);
        // A second pass restores the orthogonality that cancellation loses.
        for index in (0..=round).chain(0..=round) {
            let overlap = dot(&next, &basis[index]);
            add_scaled(&mut next, -overlap, &basis[index]);
            column[index] += overlap;
        }
        for (at, (cos, sin)) in rotations.iter().enumerate() {
            (column[at], column[at + 1]) =
                (cos * column[at] + sin * column[at + 1], cos * column[at + 1] - sin * column[at]);
        }
        let rest = dot(&next, &next).sqrt();
        let pivot = column[round].hypot(rest);
        let (cos, sin) = (column[round] / pivot, rest / pivot);
        column[round] = pivot;
        side.push(-sin * side[round]);
        side[round] *= cos;
        rotations.push((cos, sin));
        columns.push(column);
        if side[round + 1].abs() <= tolerance * length {
            let mut solution = vec![0.0; target.len()];
            for (at, column) in columns.iter().enumerate().rev() {
                let share = side[at] / column[at];
                add_scaled(&mut side[..at], -share, column);
                add_scaled(&mut solution, share, &basis[at]);
            }
            return Ok(solution);
        }
        basis.push(next.iter().map(|term| term / rest).collect());
    }
    Err(too_large())
}
