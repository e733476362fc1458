//! GI/M/c: independent gaps of any distribution at c exponential servers of rate μ.
//!
//! The numbers that arrivals find form a Markov chain (Kendall). From c − 1 on their masses fall by a ratio σ, as they
//! do by the load in M/M/c, so the wait has the same form as there. The masses below come one by one from the top:
//! between two arrivals the number held falls past each level as often as arrivals raise it past that level. The
//! departures are uniformised at the rate cμ, and nothing is subtracted.

use crate::analytic::budget::{Budget, too_large};
use crate::analytic::markov::mmc::{ErlangDelay, Sojourn, check_size};
use crate::analytic::solver::by_first_node;
use crate::analytic::transform::{PiecewiseTail, PoissonCounts};
use crate::analytic::view::FlowAtNode;
use crate::analytic::{Answer, Declined, Feature, Kind, Prediction, Scope, Solver, SystemView};
use crate::model::{Question, Time};
use crate::numerics::roots;
use crate::numerics::sparse::drop_below;
use crate::numerics::uniformisation::dot;

pub struct GiMc;

impl Solver for GiMc {
    fn scope(&self, system: &SystemView, Question { subject, metric }: Question) -> Option<Scope> {
        let at = system.first_node_in(Time::Continuous, subject).filter(|_| Sojourn::covers(metric))?;
        (at.node.has(Feature::SeveralServers) && !at.node.is_poisson()).then(|| {
            let scope = Scope::first_node().supports(&[Feature::SeveralServers, Feature::LinkLoss]);
            scope.assumes_renewal_flow(at).assumes_exponential_service([at.node])
        })
    }

    fn answer(&self, system: &SystemView, questions: &[Question]) -> Vec<Answer> {
        let predict = |sojourn: &Sojourn, metric| Prediction::if_reached("gmc", Kind::Exact, sojourn.value(metric)?);
        by_first_node(system, questions, |at| Ok(Sojourn::of(at.node, queue_found(at)?)), predict)
    }
}

fn queue_found(at: FlowAtNode) -> Result<ErlangDelay, Declined> {
    check_size(at.node)?;
    let gap = PiecewiseTail::new(vec![(1.0, at.own.source.gap().ok_or(Declined::Unrelated)?.clone())])?;
    let (servers, budget) = (at.node.servers as f64, Budget::new(2.0));
    let rate = servers * at.node.exponential_rate();

    // A heavy-tailed gap is followed until all servers have surely emptied.
    let mut longest = 200.0 * servers + 200.0 / (1.0 - at.node.load);
    let (counts, sigma) = loop {
        let counts = PoissonCounts::new(&gap, rate, longest, &budget)?;
        budget.spend(200.0 * counts.len() as f64)?;
        match ratio(&counts) {
            Some(sigma) if counts.is_whole || sigma.powf(0.5 * longest) < 1e-25 => break (counts.lumped(), sigma),
            _ if counts.is_whole => return Err(too_large()),
            _ => longest *= 4.0,
        }
    };

    budget.spend(20.0 * servers * counts.len() as f64)?;
    let powers = |ratio: f64| {
        let next = |power: &f64| Some(if *power < 1e-280 { 0.0 } else { power * ratio });
        std::iter::successors(Some(1.0), next).take(counts.len()).collect::<Vec<f64>>()
    };
    // The probability of the level above after each number of steps, over that of an arrival that raises it there.
    let (mut above, mut ratios) = (powers(sigma), vec![sigma / (1.0 - sigma)]);
    for level in (1..at.node.servers).rev() {
        let (leaving, entering) = (level as f64 / servers, (level + 1) as f64 / servers);
        let step =
            |here: &mut f64, above: &f64| Some(std::mem::replace(here, *here * (1.0 - leaving) + above * entering));
        let (fallen, stayed) = (above.iter().scan(0.0, step).collect::<Vec<_>>(), powers(1.0 - leaving));
        let ratio = dot(&counts.masses, &stayed) / (leaving * dot(&counts.tails, &fallen));
        above = fallen.iter().zip(stayed).map(|(fallen, stayed)| fallen * ratio + stayed).collect();
        drop_below(&mut above, 1e-250);
        ratios.push(ratio);
    }
    ratios.reverse();

    // The head of a continuous distribution is known only to an absolute error, which tells at very light loads.
    let of_head = if gap.mixture.smooth.is_empty() { 0.0 } else { (1e-17 / counts.masses[0]).min(1.0) };
    let of_entries = gap.accuracy.relative + f64::EPSILON * counts.len() as f64 + of_head;
    let accuracy = 2.0 * of_entries * (servers + 1.0 / (1.0 - at.node.load));
    Ok(ErlangDelay::from_ratios(at.node, &ratios, sigma, accuracy))
}

/// The root in (0, 1) of σ = E[σᴺ], for N steps in a gap. Divided by 1 − σ, that is P(N = 0) = Σ P(N > n) σⁿ from n = 1.
fn ratio(counts: &PoissonCounts) -> Option<f64> {
    let sum = |sigma: f64| counts.tails[1..].iter().rev().fold(0.0, |sum, tail| (sum + tail) * sigma);
    roots::between(0.0, 1.0, |sigma| sum(sigma) - counts.masses[0]).filter(|&sigma| sigma < 1.0)
}
