//! Delay variation and departure gaps of a flow that has its node to itself.
//!
//! A packet with delay D is followed after a gap A by one with service S. That one's delay is
//! greater by S − min(D, A), and it leaves S + (A − D)⁺ later.

use super::traffic::tabulate;
use crate::analytic::Declined;
use crate::analytic::budget::{Budget, room_for};
use crate::analytic::distribution::LatticeDistribution;
use crate::analytic::distribution::pmf::{NEGLIGIBLE, Pmf};
use crate::model::{Distribution, Quantity};
use crate::numerics::convolution::absolute_error;

/// Up to this much work is worth the digits that an FFT would cost the far tails.
const SUMMED_DIRECTLY: usize = 200_000_000;

/// A kind of packet whose delay and following gap are independent.
pub struct Predecessor {
    /// Its total is the share of packets that are of this kind.
    pub delay: Pmf,
    pub gap: Distribution,
}

/// The distribution of `ipdv`, `abs_ipdv` or `interdeparture`. `error` bounds that of the delays' tails, summed over
/// the kinds.
pub fn distribution(
    quantity: Quantity,
    kinds: &[Predecessor],
    service: &Pmf,
    error: f64,
    budget: &Budget,
) -> Result<LatticeDistribution, Declined> {
    let mut noise = 0.0;
    let mut plus = |first: &Pmf, second: &Pmf| {
        if first.len() * second.len() <= SUMMED_DIRECTLY {
            return first.plus(second, budget);
        }
        noise += absolute_error(&first.values, &second.values) * ((first.len() + second.len()) as f64).sqrt();
        first.plus_tilted(second, 0.0, budget)
    };
    let (mut before_service, mut any_gap) = (Pmf::default(), Pmf::default());
    for Predecessor { delay, gap } in kinds {
        let (part, gap) = if quantity == Quantity::Interdeparture {
            let gap = tabulate(gap, "the gap", budget)?;
            let delay = delay.map(|slots| slots.min(gap.last()));
            (plus(&gap, &delay.negated())?.map(|idle| idle.max(0)), gap)
        } else {
            let gap = Pmf::up_to(gap, delay.last() + 1, budget)?;
            (smaller(delay, &gap).negated(), gap)
        };
        let span = part.last().max(before_service.last()) - part.first.min(before_service.first);
        room_for(if any_gap.is_empty() { 0.0 } else { span as f64 })?;
        before_service.add(1.0, &part, 0);
        any_gap.add(1.0, &gap, 0);
    }
    let masses = plus(&before_service, service)?;

    // A wrong delay shows in a far tail only if a service or a gap reaches that far.
    let (long_service, long_gap) = (exceeds(service), exceeds(&any_gap));
    let reach = |k: i64| match quantity {
        Quantity::Interdeparture => long_service(k / 2) + long_gap(k / 2),
        Quantity::AbsIpdv => long_service(k) + long_gap(k),
        _ => long_service(k).min(long_gap(-k - 1)),
    };
    let masses = if quantity == Quantity::AbsIpdv { masses.map(i64::abs) } else { masses };
    let floor = noise + 4.0 * NEGLIGIBLE;
    Ok(LatticeDistribution::with_tail_errors(masses, |k, tail| 2.0 * error * reach(k).min(1.0) + 1e-14 * tail + floor))
}

/// The weight above any place.
fn exceeds(masses: &Pmf) -> impl Fn(i64) -> f64 + use<> {
    let tails = masses.tails(masses.first - 1);
    move |k| tails.at(k.max(tails.first))
}

/// The distribution of the smaller of two independent draws.
fn smaller(first: &Pmf, second: &Pmf) -> Pmf {
    let (first_above, second_above) = (exceeds(first), exceeds(second));
    Pmf::from_fn(first.first.min(second.first), first.last().min(second.last()), |k| {
        first.at(k) * second_above(k - 1) + second.at(k) * first_above(k)
    })
}
