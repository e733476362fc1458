//! Lists of probabilities, and the matrices of Markov chains.
//!
//! Sums may be off by one part in a million, as printed values are. They are then made exact.

use super::scope::Scope;
use crate::model::PhaseType;
use crate::numerics::Matrix;
use crate::numerics::markov::{advance, row_sums, sojourn_times, unreachable_pair};
use crate::scenario::limits;
use crate::scenario::syntax::{Checked, Item, Powers, Value, shown};

const TOLERANCE: f64 = 1e-6;

/// The elements of a list that is not empty.
pub fn list(item: &Item) -> Checked<&[Item]> {
    match item.value {
        Value::List(_) => item.several(usize::MAX),
        _ => Err(item.not_a("a list in square brackets")),
    }
}

/// The elements of a list with one for each of `count` things, called `each`.
pub fn list_of<'a>(item: &'a Item, count: usize, each: &str) -> Checked<&'a [Item]> {
    match list(item)? {
        elements if elements.len() == count => Ok(elements),
        elements => Err(item.fault(format!("needs one entry for each {each} ({count}), but has {}", elements.len()))),
    }
}

/// Probabilities that sum to one.
pub fn probabilities(scope: &Scope, item: &Item, count: usize, each: &str) -> Checked<Vec<f64>> {
    let probs: Vec<_> =
        list_of(item, count, each)?.iter().map(|prob| scope.probability(prob)).collect::<Checked<_>>()?;
    let total: f64 = probs.iter().sum();
    if (total - 1.0).abs() > TOLERANCE {
        let help = "fractions can be written exactly: \"1/3\"";
        return Err(item.fault(format!("these probabilities sum to {}, not 1", shown(total))).help(help));
    }
    let total = if (total - 1.0).abs() <= 2.0 * f64::EPSILON { 1.0 } else { total };
    Ok(probs.iter().map(|prob| prob / total).collect())
}

/// The rows of a square matrix.
fn rows(item: &Item) -> Checked<&[Item]> {
    let rows = list(item).map_err(|fault| fault.help("write a matrix row by row: [[-1, 1], [2, -2]]"))?;
    if rows.len() > limits::PHASES {
        return Err(item.fault(format!("has {} states; the limit is {}", rows.len(), limits::PHASES)).past_limit());
    }
    Ok(rows)
}

/// A square matrix of rates. Only its diagonal may be negative, and that only if `signed_diagonal`.
pub fn rates(scope: &Scope, item: &Item, powers: Powers, signed_diagonal: bool) -> Checked<Matrix> {
    let rows = rows(item)?;
    let mut matrix = Matrix::zeros(rows.len(), rows.len());
    for (from, row) in rows.iter().enumerate() {
        for (to, entry) in list_of(row, rows.len(), "row")?.iter().enumerate() {
            let rate = scope.number(entry, powers)?;
            if rate < 0.0 && !(signed_diagonal && from == to) {
                let place = if signed_diagonal { "off the diagonal" } else { "here" };
                return Err(entry.fault(format!("a rate {place} cannot be negative, but is {}", shown(rate))));
            }
            // A fitted matrix may hold rates of any smallness, so only the upper limit applies.
            if rate.abs() > limits::MAGNITUDE {
                return Err(entry.fault(format!("{} is past the limit of {}", shown(rate), shown(limits::MAGNITUDE))));
            }
            matrix[(from, to)] = rate;
        }
    }
    Ok(matrix)
}

/// Makes each row of `matrix` sum to minus its entry in `exits`, which it must nearly do as typed.
pub fn balance(item: &Item, matrix: &mut Matrix, exits: &[f64], what: &str) -> Checked<()> {
    for (state, exit) in exits.iter().enumerate() {
        let typed = std::mem::take(&mut matrix[(state, state)]);
        let leaving = matrix.row(state).sum() + exit;
        if (typed + leaving).abs() > TOLERANCE * leaving {
            let message = format!("row {} of {what} sums to {}, not 0", state + 1, shown(typed + leaving));
            let help = format!("its diagonal entry would have to be {}", shown(0.0 - leaving));
            return Err(item.children()[state].fault(message).help(help));
        }
        matrix[(state, state)] = -leaving;
    }
    Ok(())
}

/// Checks that every state of `chain` leads to every other.
pub fn check_irreducible(item: &Item, chain: &Matrix) -> Checked<()> {
    unreachable_pair(chain).map_or(Ok(()), |(from, to)| {
        let message = format!("the chain is reducible: state {} never leads to state {}", from + 1, to + 1);
        Err(item
            .fault(message)
            .help("every state must be reachable from every other; add a transition or drop a state"))
    })
}

/// Checks that the simulator does not spend all its time on changes of phase.
pub fn check_phase_changes(item: &Item, changes: f64) -> Checked<()> {
    if changes <= limits::PHASE_CHANGES {
        return Ok(());
    }
    let message =
        format!("the phase changes {} times for each packet; the limit is {}", shown(changes), limits::PHASE_CHANGES);
    Err(item.fault(message).help("phases that change so fast can be merged into one"))
}

/// An irreducible matrix of transition probabilities.
pub fn transitions(scope: &Scope, item: &Item) -> Checked<Matrix> {
    let rows = rows(item)?;
    let probs: Vec<_> = rows.iter().map(|row| probabilities(scope, row, rows.len(), "row")).collect::<Checked<_>>()?;
    let matrix = Matrix::from_row_slice(rows.len(), rows.len(), &probs.concat());
    check_irreducible(item, &matrix).map(|()| matrix)
}

/// A phase-type distribution whose generator has these `powers`.
pub fn phase_type(scope: &Scope, table: &Item, powers: Powers) -> Checked<PhaseType> {
    let item = table.require("generator")?;
    let mut generator = rates(scope, item, powers, true)?;
    let alpha = probabilities(scope, table.require("alpha")?, generator.nrows(), "phase")?;
    for (phase, sum) in row_sums(&generator).into_iter().enumerate().filter(|(_, sum)| *sum > 0.0) {
        if sum > -TOLERANCE * generator[(phase, phase)] {
            let message = format!("row {} sums to {}, but must sum to 0 or less", phase + 1, shown(sum));
            return Err(item.children()[phase].fault(message).help("the diagonal holds minus the rate of leaving"));
        }
        generator[(phase, phase)] -= sum;
    }
    let law = PhaseType { alpha, generator };
    let Some(times) = sojourn_times(&law.generator, &law.exits()) else {
        let help = "every phase must lead to one whose row sums to less than 0";
        return Err(item.fault("from some phase the time never ends").help(help));
    };
    let spent = advance(&law.alpha, &times);
    check_phase_changes(
        item,
        spent.iter().zip(law.generator.diagonal().iter()).map(|(time, rate)| -time * rate).sum(),
    )?;
    Ok(law)
}
