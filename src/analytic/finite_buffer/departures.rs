//! The Markov chain of the packets left behind by each departure, and the phase of the arrivals then.
//!
//! It falls by at most one level at a time. So when the levels are eliminated from the bottom up, each changes the row
//! of the next alone, and the work is linear in the capacity. Nothing is subtracted. The rows soon stop changing, and
//! from there on the last one serves for all.

use super::uniformised_arrivals::Steps;
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::transform::PoissonCounts;
use crate::numerics::block_tridiagonal::{add_product, masses_from_ratios};
use crate::numerics::markov::{advance, row_sums, sojourn_times, stationary};
use crate::numerics::sparse::is_close;
use crate::numerics::uniformisation::add_scaled;
use crate::numerics::{Matrix, interrupt};

/// Rows that differ by no more than this have stopped changing.
const SETTLED: f64 = 1e-14;

/// A level once those below it are cut out.
struct Level {
    /// The visits to each of its phases before the chain rises above it.
    visits: Matrix,
    /// Where the chain rises to, as (levels above the next · phases + phase, phase before). Kept if it is absorbing.
    rises: Option<Matrix>,
}

pub struct Departures {
    capacity: usize,
    /// The steps that an empty node spends in each phase, and the phase in which its next service starts.
    pub idle: Matrix,
    pub restart: Matrix,
    /// The moves of a service with no arrival.
    down: Matrix,
    levels: Vec<Level>,
    /// The highest level that can be reached, with its moves and its exits.
    top: usize,
    top_moves: Matrix,
    top_exits: Vec<f64>,
}

impl Departures {
    /// `counts` are the steps within one service.
    pub fn new(steps: &Steps, counts: &PoissonCounts, capacity: usize, budget: &Budget) -> Result<Self, Declined> {
        let (phases, is_absorbing) = (steps.phases(), steps.exits.iter().any(|&exit| exit > 0.0));
        let (service, service_exits) = during_service(steps, counts, capacity, budget)?;
        let mut leaving = row_sums(&steps.up);
        add_scaled(&mut leaving, 1.0, &steps.exits);
        let idle = sojourn_times(&steps.level, &leaving).ok_or(Declined::Unrelated)?;
        let restart = &idle * &steps.up;
        let (down, above) = (service.rows(0, phases).transpose(), service.nrows() - phases);

        // Rows are held transposed, so that their long side is contiguous.
        let mut row = &service * restart.transpose();
        let mut exits = advance(&steps.exits, &idle.transpose());
        add_scaled(&mut exits, 1.0, &advance(&service_exits, &restart.transpose()));
        let (mut levels, mut top, mut cells) = (Vec::new(), capacity - 1, 0);
        while levels.len() < top {
            budget.spend((row.len() * (8 + phases / 4) + 3 * phases.pow(3) + 2000) as f64)?;
            let rises = row.rows(phases, above).into_owned();
            let mut leaving = exits.clone();
            add_scaled(&mut leaving, 1.0, rises.row_sum().as_slice());
            let Some(visits) = sojourn_times(&row.rows(0, phases).transpose(), &leaving) else {
                // Rising any further is among the events that are too rare to be kept.
                top = levels.len();
                break;
            };
            let returns = (&down * &visits).transpose();
            let mut next = service.rows(phases, above).into_owned();
            next.gemm(1.0, &rises, &returns, 1.0);
            let next = next.resize_vertically(row.nrows(), 0.0);
            let mut next_exits = advance(&exits, &returns);
            add_scaled(&mut next_exits, 1.0, &service_exits);
            let rises = is_absorbing.then(|| folded(&rises, above.min((top - levels.len()) * phases)));
            cells += 20 + visits.len() + rises.as_ref().map_or(0, Matrix::len);
            room_for(0.5 * cells as f64)?;
            levels.push(Level { visits, rises });
            let are_exits_settled = next_exits.iter().zip(&exits).all(|(new, old)| (new - old).abs() <= SETTLED * new);
            if are_exits_settled && is_close(&next, &row, SETTLED) {
                break;
            }
            (row, exits) = (next, next_exits);
        }
        let top_moves = folded(&row, phases).transpose();
        Ok(Self { capacity, idle, restart, down, levels, top, top_moves, top_exits: exits })
    }

    fn level(&self, level: usize) -> &Level {
        &self.levels[level.min(self.levels.len() - 1)]
    }

    /// The relative error that comes from letting one row serve for all the later levels.
    pub fn settling_error(&self) -> f64 {
        SETTLED * (1.0 + self.levels.len() as f64 / 30.0) * (self.top - self.levels.len()) as f64
    }

    /// The stationary distribution, with a row for each level.
    pub fn stationary(&self) -> Matrix {
        // Each level is scaled to sum to one, because their weights can span more than a float does.
        let (mut shares, mut ratios) = (vec![stationary(&self.top_moves)], Vec::new());
        for level in (0..self.top).rev() {
            interrupt::check_at(level);
            let next = advance(&advance(&shares[shares.len() - 1], &self.down), &self.level(level).visits);
            let ratio: f64 = next.iter().sum();
            shares.push(next.iter().map(|share| share / ratio.max(f64::MIN_POSITIVE)).collect());
            ratios.push(ratio);
        }
        let weights = masses_from_ratios(&ratios);
        Matrix::from_fn(self.capacity, self.down.nrows(), |level, phase| {
            self.top.checked_sub(level).map_or(0.0, |depth| weights[depth] * shares[depth][phase])
        })
    }

    /// The multiplications that [`Self::visits`] takes.
    pub fn work(&self) -> f64 {
        let rises = self.levels.first().and_then(|level| level.rises.as_ref());
        (self.capacity * (rises.map_or(0, Matrix::len) + 6 * self.down.len() + 60)) as f64
    }

    /// The mean visits to each state of an absorbing chain from the distribution `start`, with a row for each level.
    /// `None` if absorption is too rare to compute with.
    pub fn visits(&self, start: &Matrix) -> Option<Matrix> {
        let phases = self.down.nrows();
        let at_top = sojourn_times(&self.top_moves, &self.top_exits).filter(|_| self.top + 1 == self.capacity)?;
        let mut entering = start.transpose().as_slice().to_vec();
        let mut visits = vec![0.0; entering.len()];
        for (level, visits) in visits.chunks_mut(phases).enumerate().take(self.top) {
            let Level { visits: from_entry, rises } = self.level(level);
            let (rises, next) = (rises.as_ref()?, (level + 1) * phases);
            add_product(visits, &entering[next - phases..next], from_entry.as_slice());
            entering.resize(entering.len().max(next + rises.nrows()), 0.0);
            for (visits, rises) in visits.iter().zip(rises.as_slice().chunks(rises.nrows())) {
                add_scaled(&mut entering[next..], *visits, rises);
            }
        }
        // What would rise above the top level is lost, and leaves the chain there.
        for entering in entering[self.top * phases..].chunks(phases) {
            add_product(&mut visits[self.top * phases..], entering, at_top.as_slice());
        }
        let mut falling = vec![0.0; phases];
        for level in (0..self.top).rev() {
            let (here, above) = visits[level * phases..].split_at_mut(phases);
            falling.fill(0.0);
            add_product(&mut falling, &above[..phases], self.down.as_slice());
            add_product(here, &falling, self.level(level).visits.as_slice());
        }
        Some(Matrix::from_row_slice(self.capacity, phases, &visits))
    }

    /// The services that start after `departures`, with a row for each number held from one on.
    pub fn starts(&self, departures: &Matrix) -> Matrix {
        let mut starts = departures.clone().remove_row(0).resize_vertically(self.capacity, 0.0);
        starts.set_row(0, &(starts.row(0) + departures.row(0) * &self.restart));
        starts
    }
}

/// The first `rows` of a column of square blocks, with all later blocks added to the last of those.
fn folded(blocks: &Matrix, rows: usize) -> Matrix {
    let (mut kept, size) = (blocks.rows(0, rows).into_owned(), blocks.ncols());
    let mut last = kept.rows_mut(rows - size, size);
    (rows..blocks.nrows()).step_by(size).for_each(|first| last += blocks.rows(first, size));
    kept
}

/// The joint distribution of the arrivals within one service and its last phase, as (arrivals · phases + phase, first
/// phase), and the chance of absorption from each first phase. More arrivals than `capacity` count as that many.
fn during_service(
    steps: &Steps,
    counts: &PoissonCounts,
    capacity: usize,
    budget: &Budget,
) -> Result<(Matrix, Vec<f64>), Declined> {
    let phases = steps.phases();
    let rows = phases * (counts.len() - 1).clamp(1, capacity) + phases;
    room_for(4.0 * (rows * phases) as f64)?;
    budget.spend(counts.len() as f64 * (200.0 + rows as f64 * steps.work()))?;
    let (mut states, mut ends) = (Matrix::identity(rows, phases), Matrix::zeros(rows, phases));
    let (mut exits_at_step, mut exits) = (steps.exits.clone(), vec![0.0; phases]);
    let backward = (&steps.level + &steps.up).transpose();
    for (&mass, &tail) in counts.masses.iter().zip(&counts.tails) {
        add_scaled(ends.as_mut_slice(), mass, states.as_slice());
        add_scaled(&mut exits, tail, &exits_at_step);
        (states, exits_at_step) = (steps.after(&states, phases), advance(&exits_at_step, &backward));
    }
    Ok((Matrix::from_fn(rows, phases, |row, first| ends[(row - row % phases + first, row % phases)]), exits))
}
