//! The pattern of one flow's losses in MAP/G/1/K: how many in a block, and how many in a row.
//!
//! A node that is full stays full until the service ends. So a loss leaves only two things to remember: the phase, and
//! the age of that service in steps. After the departure only the phase is left. The queue is therefore followed just
//! once from each phase, until the next loss, and those distances are then added up within the block. With
//! many phases and a short block it is quicker to carry the number lost along.

use super::departures::Departures;
use super::stationary::Stationary;
use super::uniformised_arrivals::{Steps, Until};
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, too_large};
use crate::analytic::distribution::{Accuracy, LatticeDistribution};
use crate::analytic::transform::PoissonCounts;
use crate::numerics::sparse::Sparse;
use crate::numerics::uniformisation::add_scaled;
use crate::numerics::{Bounded, Matrix};

/// Less probable ways for losses to fall are not followed.
const NEGLIGIBLE: f64 = 1e-70;

/// The most ages that cost little.
const SHORT_TABLE: usize = 400;

/// The distribution of the losses among `packets` consecutive packets, from an arbitrary one.
pub fn in_block(queue: &Stationary, packets: usize) -> Result<LatticeDistribution, Declined> {
    let (phases, is_short) = (queue.arrivals.phases(), is_short(queue, packets));
    let adding_up = (packets as f64).powi(3) * phases.pow(2) as f64 / 6.0;
    let losses = match is_short {
        true => Losses::new(queue, packets, packets * (packets + 1) / 2, 0.0)?,
        false => Losses::new(queue, packets, packets * (phases + 1), adding_up)?,
    };
    let masses = if is_short { losses.block_by_counting(packets)? } else { losses.block_by_distances(packets)? };
    let mut distribution = LatticeDistribution::of_count(masses, losses.accuracy.relative);
    distribution.accuracy.floor = losses.accuracy.floor * packets as f64;
    Ok(distribution)
}

/// Whether following the queue for each number lost is less work than following it from each phase.
fn is_short(queue: &Stationary, packets: usize) -> bool {
    packets <= 2 * queue.arrivals.phases()
}

/// When the first loss comes, among the next packets.
struct FirstLoss {
    /// Column k: it is the one after k delivered packets, and leaves each (age, phase).
    at: Matrix,
    /// `none[k]`: the next k packets are all delivered.
    none: Vec<f64>,
}

/// States at an age of n steps are held as if every service lasted that long: their probability is P(N ≥ n) times that.
pub struct Losses<'q> {
    queue: &'q Stationary<'q>,
    /// The queue until the next tagged arrival, within a service and from one departure to the next.
    steps: Steps,
    chain: Departures,
    counts: PoissonCounts,
    /// The probabilities of a step that brings a tagged packet.
    arrival: Sparse,
    accuracy: Accuracy,
}

impl<'q> Losses<'q> {
    /// Prepares for so many consecutive `packets`. That takes following the queue to so many tagged `arrivals`, and
    /// `more_work` for each age.
    pub fn new(queue: &'q Stationary, packets: usize, arrivals: usize, more_work: f64) -> Result<Self, Declined> {
        let (steps, budget) = (Steps::new(&queue.arrivals, Until::TaggedArrival), Budget::new(4.0));
        let (n, phases, capacity) = (packets as f64, steps.phases() as f64, queue.capacity() as f64);
        let work_of_age = arrivals as f64 * 2.0 * (capacity + 20.0) * steps.work() + more_work;
        let cells_of_age =
            phases * (3.0 * capacity + n * if is_short(queue, packets) { capacity } else { phases + 3.0 });
        let affordable = (0.5 * budget.steps_of(1) as f64 / work_of_age).min(8e6 / cells_of_age);

        // Services that outlast the table are left out. One may be in progress, or may start within the packets.
        let (services_per_packet, lost) = (queue.starts.sum() / queue.arrivals.tagged_rate(), queue.queue.lost().value);
        let left_out = |excess: f64, tail: f64| services_per_packet * (excess + (n + 2.0) * tail);
        // A heavy tail makes a long table, but also leaves no pattern of losses far rarer than a loss itself.
        let allowed = |ages: usize| if ages > SHORT_TABLE { 1e-11 * lost } else { (1e-12 * lost).min(1e-22) };
        let mut longest = SHORT_TABLE as f64;
        let counts = loop {
            let counts = PoissonCounts::new(&queue.service, steps.rate, longest.min(affordable).max(4.0), &budget)?;
            let is_enough = left_out(counts.excess, counts.tails[counts.len() - 1]) < allowed(counts.len());
            if is_enough || counts.is_whole || longest >= affordable.min(3e4) {
                break counts;
            }
            longest *= 4.0;
        };
        let (mut ages, mut excess) = (counts.len(), counts.excess);
        while ages > 4 && left_out(excess + counts.tails[ages - 1], counts.tails[ages - 2]) < allowed(ages) {
            (ages, excess) = (ages - 1, excess + counts.tails[ages - 1]);
        }
        let floor = queue.accuracy.floor + left_out(excess, counts.tails[ages - 1]);
        if floor > (1e-3 * lost).max(1e-15) || affordable < 4.0 {
            return Err(too_large());
        }
        let counts = counts.cut(ages);
        let chain = Departures::new(&steps, &counts, queue.capacity(), &budget)?;
        budget.spend(work_of_age * ages as f64 + arrivals as f64 * chain.work())?;
        let accuracy = Accuracy { relative: (n + 1.0) * (queue.accuracy.relative + chain.settling_error()), floor };
        let arrival = Sparse::of(&(&queue.arrivals.tagged / steps.rate));
        Ok(Self { queue, steps, chain, counts, arrival, accuracy })
    }

    /// The states before each step, by age, from `starts` and from the states that `enter` at each age.
    fn by_age<'s>(&'s self, starts: Matrix, enter: &'s [Matrix]) -> impl Iterator<Item = Matrix> + 's {
        (0..self.counts.len()).scan(starts, move |states, age| {
            if let Some(entering) = enter.get(age) {
                *states += entering;
            }
            let next = self.steps.after(states, 1);
            Some(std::mem::replace(states, next))
        })
    }

    /// Lets a tagged packet arrive, at a step from the states `busy` at each age or from the phases `idle`. Gives the
    /// states that it leaves if it is delivered, by age, and those if it is lost.
    fn arrive(&self, busy: impl Iterator<Item = Matrix>, idle: &[f64]) -> (Vec<Matrix>, Matrix) {
        let (capacity, phases, ages) = (self.queue.capacity(), self.steps.phases(), self.counts.len());
        let (mut delivered, mut lost) = (vec![Matrix::zeros(capacity, phases); ages], Matrix::zeros(ages, phases));
        delivered[0].row_mut(0).copy_from_slice(&self.arrival.advance(idle, phases));
        for (age, states) in (1..ages).zip(busy) {
            self.arrival.add_product(&mut delivered[age], 1, &states, 0);
            self.arrival.add_product(&mut lost, age, &states, capacity - 1);
        }
        (delivered, lost)
    }

    /// The next tagged arrival, from the states that `enter` at each age and from the `departures` at each level.
    fn next_arrival(&self, enter: &[Matrix], mut departures: Matrix) -> Result<(Vec<Matrix>, Matrix), Declined> {
        for (states, &mass) in self.by_age(&departures * 0.0, enter).zip(&self.counts.masses) {
            add_scaled(departures.as_mut_slice(), mass, states.as_slice());
        }
        let visits = self.chain.visits(&departures).ok_or_else(too_large)?;
        let idle = visits.row(0) * &self.chain.idle;
        Ok(self.arrive(self.by_age(self.chain.starts(&visits), enter), idle.as_slice()))
    }

    /// The probability of states whose `sums` are given by age.
    fn probability(&self, sums: impl Iterator<Item = f64>) -> f64 {
        sums.zip(std::iter::once(&1.0).chain(&self.counts.tails)).map(|(sum, lasting)| sum * lasting).sum()
    }

    fn probability_of_lost(&self, lost: &[f64]) -> f64 {
        lost.chunks(self.counts.len()).map(|by_age| self.probability(by_age.iter().copied())).sum()
    }

    /// Follows `packets` arrivals, given what the `first` leaves.
    fn first_loss(&self, first: (Vec<Matrix>, Matrix), packets: usize) -> Result<FirstLoss, Declined> {
        let (mut delivered, mut lost) = first;
        let mut first = FirstLoss { at: Matrix::zeros(lost.len(), packets), none: vec![1.0] };
        for packet in 0..packets {
            if packet > 0 {
                (delivered, lost) = self.next_arrival(&delivered, &delivered[0] * 0.0)?;
            }
            first.at.column_mut(packet).copy_from_slice(lost.as_slice());
            first.none.push(self.probability(delivered.iter().map(Matrix::sum)));
        }
        Ok(first)
    }

    /// What an arbitrary tagged packet leaves.
    fn typical_arrival(&self) -> (Vec<Matrix>, Matrix) {
        let rate = self.queue.arrivals.tagged_rate();
        let idle: Vec<_> = self.queue.idle.iter().map(|share| share * self.steps.rate / rate).collect();
        self.arrive(self.queue.by_age().map(|states| states / rate), &idle)
    }

    /// From a departure from the full node, in each phase.
    fn after_departure(&self, packets: usize) -> Result<Vec<FirstLoss>, Declined> {
        let (capacity, phases) = (self.queue.capacity(), self.steps.phases());
        let follow = |phase: usize| {
            let mut departure = Matrix::zeros(capacity, phases);
            departure[(capacity - 1, phase)] = 1.0;
            self.first_loss(self.next_arrival(&[], departure)?, packets)
        };
        (0..phases).map(follow).collect()
    }

    /// What comes first after the losses in each column of `latest`: another loss, in the same form, or a departure,
    /// with a column for each phase.
    fn after_loss(&self, latest: &Matrix) -> (Matrix, Matrix) {
        let (ages, phases, columns) = (self.counts.len(), self.steps.phases(), latest.ncols());
        let (mut again, mut departures) = (latest * 0.0, Matrix::zeros(columns, phases));
        let mut states = departures.clone();
        for (age, &mass) in self.counts.masses.iter().enumerate() {
            states += Matrix::from_fn(columns, phases, |column, phase| latest[(phase * ages + age, column)]);
            add_scaled(departures.as_mut_slice(), mass, states.as_slice());
            for &(from, to, chance) in self.arrival.0.iter().filter(|_| age + 1 < ages) {
                (0..columns).for_each(|column| again[(to * ages + age + 1, column)] += chance * states[(column, from)]);
            }
            states = self.steps.after(&states, columns);
        }
        (again, departures)
    }

    /// The masses of the losses in a block, with the queue followed once for each number lost so far.
    fn block_by_counting(&self, packets: usize) -> Result<Vec<f64>, Declined> {
        let (full, none) = (self.queue.capacity() - 1, &self.queue.starts * 0.0);
        // The latest packet's outcomes, by the number lost before it.
        let (mut outcomes, mut by_losses) = (vec![self.typical_arrival()], Vec::new());
        for packet in 1..=packets {
            let lost;
            (by_losses, lost) = outcomes.drain(..).unzip::<_, _, Vec<Vec<Matrix>>, Vec<Matrix>>();
            by_losses.push(vec![none.clone(); self.counts.len()]);
            for (by_age, lost) in by_losses[1..].iter_mut().zip(lost) {
                for (states, lost) in by_age.iter_mut().zip(lost.row_iter()) {
                    states.set_row(full, &(states.row(full) + lost));
                }
            }
            if packet < packets {
                for states in by_losses.drain(..) {
                    outcomes.push(self.next_arrival(&states, none.clone())?);
                }
            }
        }
        Ok(by_losses.iter().map(|states| self.probability(states.iter().map(Matrix::sum))).collect())
    }

    /// The same, by adding up the distances between losses.
    fn block_by_distances(&self, packets: usize) -> Result<Vec<f64>, Declined> {
        let (first, onward) = (self.first_loss(self.typical_arrival(), packets)?, self.after_departure(packets)?);
        let mut masses = vec![first.none[packets]];
        // The latest loss so far, with a column for each place in the block that it can have.
        let mut latest = first.at;
        for places in (1..=packets).rev() {
            let (again, departures) = self.after_loss(&latest);
            let mut last = self.probability_of_lost(latest.column(places - 1).as_slice());
            let mut next = again.remove_column(places - 1);
            for (place, departures) in departures.row_iter().enumerate().take(places - 1) {
                for (&chance, onward) in departures.iter().zip(&onward).filter(|(chance, _)| **chance > NEGLIGIBLE) {
                    last += chance * onward.none[places - 1 - place];
                    add_scaled(&mut next.as_mut_slice()[place * latest.nrows()..], chance, onward.at.as_slice());
                }
            }
            masses.push(last);
            latest = next;
        }
        Ok(masses)
    }

    /// The runs that begin at each packet, and the states that their first losses leave. It takes two packets.
    fn runs(&self) -> Result<(f64, Matrix), Declined> {
        let first = self.first_loss(self.typical_arrival(), 2)?.at.columns(1, 1).into_owned();
        let runs = self.probability_of_lost(first.as_slice());
        if runs <= 1e3 * self.accuracy.floor {
            return Err(Declined::Budget("runs of losses are too rare to compute with".into()));
        }
        Ok((runs, first / runs))
    }

    pub fn mean_run(&self) -> Result<Bounded, Declined> {
        let (runs, _) = self.runs()?;
        Ok(self.queue.queue.lost() / Bounded::new(runs, self.accuracy.of(runs)))
    }

    /// The distribution of the length of a run of losses.
    pub fn run_lengths(&self) -> Result<LatticeDistribution, Declined> {
        let ((runs, mut latest), onward) = (self.runs()?, self.after_departure(1)?);
        let (mut masses, mut beyond, floor) = (vec![0.0], 1.0, self.accuracy.floor / runs);
        let longest = Budget::new(0.5).steps_of(self.counts.len() * (400 + 10 * self.steps.work() as usize));
        while beyond > floor.max(1e-25) && masses.len() <= longest {
            let (mut next, departures) = self.after_loss(&latest);
            departures.iter().zip(&onward).for_each(|(&chance, onward)| next += &onward.at * chance);
            masses.push(departures.iter().zip(&onward).map(|(chance, onward)| chance * onward.none[1]).sum());
            (beyond, latest) = (self.probability_of_lost(next.as_slice()), next);
        }
        let relative = self.accuracy.relative * masses.len() as f64;
        let mut lengths = LatticeDistribution::truncated(masses, beyond, relative);
        lengths.accuracy.floor = floor + beyond;
        Ok(lengths)
    }
}
