//! What arrives in the same slot as a packet of the flow, and in what order.

use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::pmf::{NEGLIGIBLE, OVERHEAD, Pmf};
use crate::model::Tie;

/// The work brought by a random number of packets.
pub fn work_of(packets: &Pmf, service: &Pmf, budget: &Budget) -> Result<Pmf, Declined> {
    room_for(packets.last() as f64 * service.last() as f64)?;
    let (mut work, mut of_count) = (Pmf::default(), Pmf::point(0));
    for count in 0..=packets.last() {
        work.add(packets.at(count), &of_count, 0);
        of_count = of_count.plus(service, budget)?.trimmed(NEGLIGIBLE * NEGLIGIBLE.sqrt());
    }
    Ok(work.trimmed(NEGLIGIBLE))
}

/// The packets of its own slot that are served before a typical packet of a flow that comes in
/// batches of `own`, when `others` come with them.
pub fn packets_ahead(own: &Pmf, others: &Pmf, tie: Tie, budget: &Budget) -> Result<Pmf, Declined> {
    // A typical packet is in a batch of n in proportion to n, and then anywhere in it.
    let companions = Pmf::from_fn(0, own.last() - 1, |count| (count + 1) as f64 * own.at(count + 1)).normalised();
    match tie {
        Tie::First => Ok(anywhere_among(&companions)),
        Tie::Last => anywhere_among(&companions).plus(others, budget),
        Tie::Random => Ok(anywhere_among(&companions.plus(others, budget)?)),
    }
}

/// How many of its `companions` precede a packet that is equally likely to have any place.
fn anywhere_among(companions: &Pmf) -> Pmf {
    let places = Pmf::from_fn(0, companions.last(), |count| companions.at(count) / (count + 1) as f64);
    places.tails(-1).shifted(1).trimmed(0.0)
}

/// The work of the `others` of a slot, split around one packet: for each amount behind it, the
/// weights of the amounts ahead. Under random order the two are dependent.
pub fn work_around(others: &Pmf, service: &Pmf, tie: Tie, budget: &Budget) -> Result<Vec<Pmf>, Declined> {
    budget.afford(if tie == Tie::Last { 0.0 } else { OVERHEAD * (others.last() as f64).powi(2) })?;
    let mut split = Vec::new();
    for behind in 0..=others.last() {
        let ahead = match tie {
            Tie::First => Pmf::point(0).scaled(others.at(behind)),
            Tie::Last if behind == 0 => others.clone(),
            Tie::Last => break,
            Tie::Random => {
                Pmf::from_fn(0, others.last() - behind, |ahead| others.at(ahead + behind) / (ahead + behind + 1) as f64)
            }
        };
        let (ahead, behind) = (work_of(&ahead, service, budget)?, work_of(&Pmf::point(behind), service, budget)?);
        room_for(behind.last() as f64 * ahead.len() as f64)?;
        split.resize(split.len().max((behind.last() + 1) as usize), Pmf::default());
        behind.iter().for_each(|(work, weight)| split[work as usize].add(weight, &ahead, 0));
    }
    let mut split: Vec<_> = split.iter().map(|ahead| ahead.trimmed(NEGLIGIBLE)).collect();
    split.truncate(split.iter().rposition(|ahead| !ahead.is_empty()).map_or(0, |last| last + 1));
    Ok(split)
}
