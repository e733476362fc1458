//! Random routing: a Markov chain over the nodes of a flow's path.

use crate::numerics::Matrix;
use crate::numerics::markov::{advance, sojourn_times};

/// Nodes are given by their place in the flow's `path`, which lists each node that it can reach once.
#[derive(Clone, Debug, PartialEq)]
pub struct Routing {
    /// Where a packet starts, with probabilities that sum to 1.
    pub enter: Vec<(usize, f64)>,
    /// For each place, where a packet goes next. What the probabilities leave of 1 departs.
    pub next: Vec<Vec<(usize, f64)>>,
    /// The mean number of visits to each place, were no packet lost: the solution of the traffic equations.
    pub visits: Vec<f64>,
}

impl Routing {
    /// `None` if some packets never leave.
    pub fn new(enter: Vec<(usize, f64)>, next: Vec<Vec<(usize, f64)>>) -> Option<Self> {
        let places = next.len();
        let (mut moves, mut start) = (Matrix::zeros(places, places), vec![0.0; places]);
        for (from, row) in next.iter().enumerate() {
            row.iter().for_each(|&(to, probability)| moves[(from, to)] += probability);
        }
        enter.iter().for_each(|&(place, probability)| start[place] += probability);
        let exits: Vec<_> = next.iter().map(|row| Self::exit_of(row)).collect();
        let visits = advance(&start, &sojourn_times(&moves, &exits)?);
        Some(Self { enter, next, visits })
    }

    /// The probability of leaving the network from `place`.
    pub fn exit(&self, place: usize) -> f64 {
        Self::exit_of(&self.next[place])
    }

    /// A row that sums to 1 as typed may not in binary.
    fn exit_of(row: &[(usize, f64)]) -> f64 {
        let exit = 1.0 - row.iter().map(|(_, probability)| probability).sum::<f64>();
        if exit < 1e-12 { 0.0 } else { exit }
    }

    /// The least sum of `costs`, one for each place, over the routes from entering to leaving (Dijkstra).
    pub fn cheapest(&self, costs: &[f64]) -> f64 {
        let (mut least, mut open) = (vec![f64::INFINITY; costs.len()], Vec::from_iter(0..costs.len()));
        self.enter.iter().for_each(|&(place, _)| least[place] = costs[place]);
        while let Some(nearest) = (0..open.len()).min_by(|&a, &b| least[open[a]].total_cmp(&least[open[b]])) {
            let from = open.swap_remove(nearest);
            if self.exit(from) > 0.0 {
                return least[from];
            }
            self.next[from].iter().for_each(|&(to, _)| least[to] = least[to].min(least[from] + costs[to]));
        }
        f64::INFINITY
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn visits_solve_the_traffic_equations_and_a_closed_loop_has_none() {
        let routing = Routing::new(vec![(0, 1.0)], vec![vec![(0, 0.2), (1, 0.6)], vec![(0, 1.0)]]).unwrap();
        assert!((routing.visits[0] - 5.0).abs() < 1e-12 && (routing.visits[1] - 3.0).abs() < 1e-12, "{routing:?}");
        assert_eq!(routing.cheapest(&[2.0, 7.0]), 2.0);
        assert_eq!(Routing::new(vec![(0, 1.0)], vec![vec![(1, 0.5)], vec![(1, 1.0)]]), None);
    }
}
