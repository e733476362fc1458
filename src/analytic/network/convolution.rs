//! Buzen's convolution for several classes, as arithmetic on power series with one variable for each class.
//!
//! With c servers, an open load a and the demands Dᵣ, a node multiplies the series of normalising constants by
//! F(x) = Σⱼ xʲ / (min(1, c) ⋯ min(j, c)), where x = a + Σᵣ Dᵣzᵣ. From j = c − 1 on that sum is geometric, so Horner's
//! rule applies it in c passes over the table. No pass subtracts, which is where mean value analysis loses its digits
//! at several servers.

use super::extended_range::Scaled;
use crate::numerics::interrupt;

/// A coefficient for each population vector.
pub type Series = Vec<Scaled>;

/// A node as the closed classes see it.
pub struct Station {
    pub servers: usize,
    /// The work that open traffic brings per unit time, in servers.
    pub open_load: f64,
    /// For each class, the service that a member needs here in one cycle.
    pub demands: Vec<f64>,
}

/// All population vectors up to a given one. The last index is that one, and index 0 is the empty network.
pub struct Populations {
    members: Vec<usize>,
    /// How far the index moves for one member of each class.
    strides: Vec<usize>,
    /// For each index, a bit for each class that has a member.
    present: Vec<u32>,
}

impl Populations {
    pub fn new(members: Vec<usize>) -> Self {
        let (mut strides, mut present) = (Vec::new(), vec![0]);
        for (class, &count) in members.iter().enumerate() {
            let stride = present.len();
            strides.push(stride);
            (0..count * stride).for_each(|index| present.push(present[index] | 1 << class));
        }
        Self { members, strides, present }
    }

    pub fn total(&self) -> usize {
        self.members.iter().sum()
    }

    /// The index with one member of `class` fewer, if there is one.
    #[inline]
    pub fn less_one(&self, index: usize, class: usize) -> Option<usize> {
        (self.present[index] >> class & 1 == 1).then(|| index - self.strides[class])
    }

    /// A class that has a member at a positive `index`.
    fn some_class(&self, index: usize) -> usize {
        self.present[index].trailing_zeros() as usize
    }

    /// The series 1.
    pub fn unit(&self) -> Series {
        let mut series = vec![Scaled::ZERO; self.present.len()];
        series[0] = Scaled::ONE;
        series
    }

    /// exp(Σᵣ Zᵣzᵣ): all the `delays` Zᵣ in which no member meets another.
    pub fn of_delays(&self, delays: &[f64]) -> Series {
        let mut series = self.unit();
        for index in 1..series.len() {
            let class = self.some_class(index);
            let count = index / self.strides[class] % (self.members[class] + 1);
            series[index] = series[index - self.strides[class]] * Scaled::from(delays[class] / count as f64);
        }
        series
    }

    /// Sets each coefficient, in the order of `indices`, to `own` times itself plus `factor` times Σᵣ Dᵣzᵣ · `series`.
    fn pass(&self, series: &mut Series, indices: impl Iterator<Item = usize>, own: f64, factor: f64, demands: &[f64]) {
        interrupt::check();
        let visiting = demands.iter().enumerate().filter(|(_, demand)| **demand > 0.0);
        let terms: Vec<_> = visiting.map(|(class, demand)| (class, Scaled::from(demand * factor))).collect();
        let own = Scaled::from(own);
        for index in indices {
            series[index] = terms.iter().fold(own * series[index], |sum, &(class, weight)| {
                self.less_one(index, class).map_or(sum, |fewer| sum + weight * series[fewer])
            });
        }
    }

    /// Multiplies by x / `busy`.
    pub fn add_packet(&self, series: &mut Series, station: &Station, busy: usize) {
        let factor = 1.0 / busy as f64;
        self.pass(series, (0..series.len()).rev(), station.open_load * factor, factor, &station.demands);
    }

    /// Divides by 1 − x/c.
    pub fn add_queue(&self, series: &mut Series, station: &Station) {
        let servers = station.servers as f64;
        let factor = 1.0 / (servers - station.open_load);
        self.pass(series, 0..series.len(), servers * factor, factor, &station.demands);
    }

    /// The product of `series` and F(x) for each of `stations`.
    pub fn with_stations(&self, mut series: Series, stations: &[Station]) -> Series {
        for station in stations {
            let before = if station.servers > 1 { series.clone() } else { Vec::new() };
            self.add_queue(&mut series, station);
            for busy in (1..station.servers).rev() {
                self.add_packet(&mut series, station, busy);
                series.iter_mut().zip(&before).for_each(|(sum, &term)| *sum = *sum + term);
            }
        }
        series
    }

    /// For m = 0, 1, …, the coefficient of (Σᵣ Dᵣzᵣ)ᵐ · `rest`: the weight of having m members at a station, apart
    /// from its servers. There is a list for the population less one member of each class, and then one for all.
    pub fn splits(&self, demands: &[f64], rest: &Series) -> Vec<Series> {
        let (classes, last) = (self.members.len(), rest.len() - 1);
        let mut orders = self.unit();
        self.pass(&mut orders, 0..=last, 1.0, 1.0, demands);
        let mut counts = vec![0u32; rest.len()];
        let mut splits = vec![vec![Scaled::ZERO; self.total() + 1]; classes + 1];
        for index in 0..=last {
            if index > 0 {
                counts[index] = counts[index - self.strides[self.some_class(index)]] + 1;
            }
            let (here, elsewhere) = (counts[index] as usize, last - index);
            let others = (0..classes).map(|class| self.less_one(elsewhere, class)).chain([Some(elsewhere)]);
            for (split, other) in splits.iter_mut().zip(others) {
                split[here] = other.map_or(split[here], |other| split[here] + orders[index] * rest[other]);
            }
        }
        splits
    }

    /// The [`Self::splits`] of each of `stations`, where `rest` stands for all else in the network.
    ///
    /// Halving the list multiplies each station in only once for each level, and never divides one out.
    pub fn splits_of_each(&self, stations: &[Station], rest: Series) -> Vec<Vec<Series>> {
        if stations.len() <= 1 {
            return stations.iter().map(|station| self.splits(&station.demands, &rest)).collect();
        }
        let (left, right) = stations.split_at(stations.len() / 2);
        let mut splits = self.splits_of_each(left, self.with_stations(rest.clone(), right));
        splits.extend(self.splits_of_each(right, self.with_stations(rest, left)));
        splits
    }
}
