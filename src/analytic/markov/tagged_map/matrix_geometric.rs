//! The queue that a tagged packet finds, in Neuts's matrix-geometric form.
//!
//! The time-stationary distribution of n packets and each phase is π₀Rⁿ. With π the distribution of the phase alone,
//! π − πR = π₀, so R read backwards in time, R̃ᵢⱼ = πⱼRⱼᵢ/πᵢ, is an absorbing chain with exits
//! π₀ᵢ/πᵢ. Started in the phase that a tagged packet arrives in, it takes one step for each packet
//! ahead. So queue, wait and delay are phase-type, with no truncation and no subtraction.

use crate::analytic::Declined;
use crate::analytic::distribution::{PhaseTypeCount, PhaseTypeTime};
use crate::analytic::markov::marked_map::MarkedMap;
use crate::analytic::view::FlowAtNode;
use crate::numerics::markov::{advance, row_sums, sojourn_times, stationary};
use crate::numerics::uniformisation::{Powers, dot};
use crate::numerics::{Matrix, interrupt};

pub struct MatrixGeometric {
    pub arrivals: MarkedMap,
    pub service_rate: f64,
    /// R̃, and its exits: the chance that the node is empty in each phase.
    pub ahead: Matrix,
    pub empty: Vec<f64>,
    /// The relative error of all that follows from them.
    pub accuracy: f64,
    pub length: PhaseTypeCount,
    pub wait: PhaseTypeTime,
    pub delay: PhaseTypeTime,
}

pub fn not_converged() -> Declined {
    Declined::Budget("the matrix-geometric iteration does not converge".into())
}

impl MatrixGeometric {
    /// For a flow in the scope of the tagged-map model.
    pub fn new(at: FlowAtNode) -> Result<Self, Declined> {
        let (arrivals, service_rate, load) = (MarkedMap::new(at)?, at.node.exponential_rate(), at.node.load);
        let (phases, shares) = (arrivals.phases(), &arrivals.shares);
        let up = &arrivals.tagged + &arrivals.background;
        let returns = excursions(&arrivals.silent, &up, service_rate, &vec![0.0; phases]).ok_or_else(not_converged)?;
        let idle = stationary(&(&arrivals.silent + &returns));
        let empty: Vec<f64> = idle.iter().zip(shares).map(|(idle, share)| (1.0 - load) * idle / share).collect();
        let ahead = Matrix::from_fn(phases, phases, |i, j| shares[j] * returns[(j, i)] / (service_rate * shares[i]));

        // Rounding in the rates moves the results by as much as the queue can be long.
        let longest =
            row_sums(&sojourn_times(&ahead, &empty).ok_or_else(not_converged)?).into_iter().fold(0.0, f64::max);
        let rows = row_sums(&ahead).into_iter().zip(&empty);
        let residual = rows.map(|(onward, exit)| (onward + exit - 1.0).abs()).fold(0.0, f64::max);
        let accuracy = 4e-15 * (phases as f64 + longest + 1.0 / (1.0 - load)) + residual;

        let start = row_sums(&arrivals.at_arrival());
        let exits: Vec<f64> = empty.iter().map(|empty| empty * service_rate).collect();
        let time = |start, atom| PhaseTypeTime::new(start, atom, &ahead * service_rate, exits.clone(), accuracy);
        let (wait, delay) = (time(advance(&start, &ahead), dot(&start, &empty)), time(start.clone(), 0.0));
        let length = PhaseTypeCount::new(start, ahead.clone(), empty.clone(), accuracy);
        Ok(Self { arrivals, service_rate, ahead, empty, accuracy, length, wait, delay })
    }

    /// The chance that the delay ends first, by the other chain's phase, from the `times` of a [`CompetingChains`].
    pub fn at_departure(&self, times: &Matrix) -> Vec<f64> {
        advance(&self.empty, times).iter().map(|time| time * self.service_rate).collect()
    }
}

/// The rates, from phase to phase, of busy periods that begin and end before the chain is absorbed
/// at the rates `exits`: `up`·G, which is also R times the service rate.
///
/// G comes from Latouche and Ramaswami's logarithmic reduction; each pass doubles the levels covered.
pub fn excursions(silent: &Matrix, up: &Matrix, service_rate: f64, exits: &[f64]) -> Option<Matrix> {
    const MAX_DOUBLINGS: usize = 100;
    let phases = up.nrows();
    let censored = |within: &Matrix, moves: [Matrix; 3]| {
        let leaving = moves[0].column_sum() + moves[1].column_sum() + &moves[2];
        let times = sojourn_times(within, leaving.as_slice())?;
        Some(moves.map(|rates| &times * rates))
    };
    let served = Matrix::identity(phases, phases) * service_rate;
    let [mut rise, mut fall, mut end] =
        censored(silent, [up.clone(), served, Matrix::from_row_slice(phases, 1, exits)])?;
    let (mut passage, mut climb) = (fall.clone(), rise.clone());
    for _ in 0..MAX_DOUBLINGS {
        if climb.amax() < 1e-40 {
            return Some(up * passage);
        }
        let back = &rise * &fall + &fall * &rise;
        [rise, fall, end] = censored(&back, [&rise * &rise, &fall * &fall, &end + (&rise + &fall) * &end])?;
        passage += &climb * &fall;
        climb *= &rise;
    }
    None
}

/// A packet's delay running beside another chain, until either ends.
///
/// A matrix here is a joint distribution: its rows are the phases of the delay and its columns those of the
/// other chain. The sum over all the services of the delay is taken by doubling (Smith's method).
pub struct CompetingChains {
    /// The other chain's time in each phase during one service.
    during_service: Matrix,
    /// The delay's moves (transposed) and the other chain's, over 1, 2, 4, … services.
    doublings: Vec<(Matrix, Matrix)>,
}

impl CompetingChains {
    /// The other chain has the off-diagonal `rates` and ends at the rates `exits`.
    pub fn new(queue: &MatrixGeometric, rates: &Matrix, exits: &[f64]) -> Self {
        let leaving: Vec<f64> = exits.iter().map(|exit| exit + queue.service_rate).collect();
        let during_service = sojourn_times(rates, &leaving).expect("every service ends");
        let other = Powers::new(&(&during_service * queue.service_rate), &advance(exits, &during_service.transpose()));
        let squares = queue.length.powers().transient_squares().zip(other.transient_squares());
        let doublings = squares.take_while(|(delay, other)| delay.sum() * other.sum() > 1e-30);
        Self { during_service, doublings: doublings.map(|(delay, other)| (delay.transpose(), other)).collect() }
    }

    /// The mean time in each pair of phases, from the joint distribution `start`.
    pub fn times(&self, start: Matrix) -> Matrix {
        interrupt::check();
        self.doublings.iter().fold(start, |sum, (delay, other)| delay * &sum * other + sum) * &self.during_service
    }

    /// The mean reward until either chain ends, from each pair of phases, earned at the rates `earning`.
    pub fn rewards(&self, earning: Matrix) -> Matrix {
        interrupt::check();
        let doubled = |sum: Matrix, (delay, other): &(Matrix, Matrix)| other * &sum * delay + sum;
        self.doublings.iter().fold(&self.during_service * earning.transpose(), doubled).transpose()
    }

    /// The operations that one sum takes.
    pub fn work(&self) -> usize {
        (2 * self.doublings.len() + 2) * (self.during_service.nrows().pow(3) / 8 + 8 * self.during_service.len() + 200)
    }
}
