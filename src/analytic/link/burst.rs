//! Packets that arrive together, as one arrival with the sum of their service times.

use super::work::Work;
use crate::analytic::Declined;
use crate::analytic::renewal::mixture::{Mixture, Parts};
use crate::analytic::view::Stream;
use crate::model::{Distribution, Law};
use crate::numerics::interrupt;

/// The most values that the work of a burst may take, over all its sizes.
const MOST_ATOMS: usize = 1 << 15;
/// The most sizes that a burst may have if service times are continuous.
const MOST_CONTINUOUS: usize = 32;

/// The chance of each number of packets at an instant, from none.
pub struct Burst(Vec<f64>);

fn too_varied() -> Declined {
    Declined::Budget("the work in a burst takes too many different values".into())
}

impl Burst {
    pub fn of(stream: &Stream) -> Result<Self, Declined> {
        let Some(size) = stream.source.process.batch_size() else { return Ok(Self(vec![0.0, 1.0])) };
        let sizes = Mixture::of(&size)?;
        if sizes.end() >= MOST_ATOMS as f64 {
            return Err(too_varied());
        }
        let mut chances = vec![0.0; sizes.end().round() as usize + 1];
        sizes.atoms.iter().for_each(|(size, chance)| chances[size.round() as usize] += chance);
        Ok(Self(chances))
    }

    /// The work that one instant brings.
    pub fn work(&self, service: &Distribution) -> Result<Work, Declined> {
        Work::new(random_sum(&self.0, service)?)
    }

    /// The work of its own burst that a packet finds ahead of it, with `more` service times added.
    pub fn ahead(&self, service: &Distribution, more: usize) -> Result<Work, Declined> {
        let mean: f64 = self.0.iter().enumerate().map(|(size, chance)| size as f64 * chance).sum();
        // A burst has a packet with k ahead of it if its size is above k.
        let mut chances = vec![0.0; self.0.len() + more];
        (1..self.0.len()).rev().for_each(|size| chances[size - 1 + more] = chances[size + more] + self.0[size] / mean);
        Work::new(random_sum(&chances, service)?)
    }
}

/// The sum of k independent service times, where k has these `chances`.
fn random_sum(chances: &[f64], service: &Distribution) -> Result<Parts, Declined> {
    let counts: Vec<_> = chances.iter().copied().enumerate().filter(|(_, chance)| *chance > 0.0).collect();
    match counts[..] {
        [(0, _)] => return Ok(vec![(1.0, Distribution::constant(0.0))]),
        [(1, _)] => return Ok(vec![(1.0, service.clone())]),
        _ if service.is_discrete() => return discrete_sum(chances, &Mixture::of(service)?.atoms),
        _ => {}
    }
    let (shape, scale) = match service.law {
        Law::Exponential { rate } => (1.0, 1.0 / rate),
        Law::Gamma { shape, scale } => (shape, scale),
        _ => return Err(Declined::because("packets in bursts have service times that are not discrete or gamma")),
    };
    let part = |&(count, chance): &(usize, f64)| {
        let (law, shift) = (Law::Gamma { shape: shape * count as f64, scale }, service.shift * count as f64);
        (chance, if count == 0 { Distribution::constant(0.0) } else { Distribution { law, shift, ..service.clone() } })
    };
    let is_too_varied = counts.len() > MOST_CONTINUOUS || service.shift > 0.0;
    if is_too_varied { Err(too_varied()) } else { Ok(counts.iter().map(part).collect()) }
}

fn discrete_sum(chances: &[f64], each: &[(f64, f64)]) -> Result<Parts, Declined> {
    let (mut all, mut sum) = (Vec::new(), vec![(0.0, 1.0)]);
    for (count, &chance) in chances.iter().enumerate() {
        interrupt::check();
        if count > 0 {
            if sum.len() * each.len() > 16 * MOST_ATOMS {
                return Err(too_varied());
            }
            sum = merged(sum.iter().flat_map(|a| each.iter().map(move |b| (a.0 + b.0, a.1 * b.1))).collect());
        }
        if chance > 0.0 {
            all.extend(sum.iter().map(|(value, mass)| (*value, chance * mass)));
            all = if each.len() > 1 { merged(all) } else { all };
        }
        if all.len().max(sum.len()) > MOST_ATOMS {
            return Err(too_varied());
        }
    }
    let (values, probs) = merged(all).into_iter().unzip();
    Ok(vec![(1.0, Law::Discrete { values, probs }.into())])
}

/// In rising order, with values that differ by rounding alone as one, and without those too rare to matter.
fn merged(mut atoms: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    atoms.retain(|atom| atom.1 > 1e-32);
    atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
    let alike = atoms.chunk_by(|a, b| b.0 - a.0 <= 1e-12 * b.0);
    alike.map(|alike| (alike[0].0, alike.iter().map(|atom| atom.1).sum())).collect()
}
