//! Small networks as Markov chains that track every packet's place in line, solved by brute force.

use std::collections::HashMap;

use super::*;

/// The most open packets in a chain. The open loads are low enough that more are practically never there.
const MOST_OPEN: usize = 10;
const INFINITE: usize = usize::MAX;

struct Station {
    servers: usize,
    is_shared: bool,
    /// The mean service time of each class.
    means: Vec<f64>,
}

struct Class {
    /// `None` for an open class, whose `time` is the mean gap and not the mean think time.
    population: Option<usize>,
    time: f64,
    /// Packets enter at the first node. Row i says where they go from node i.
    routing: Vec<Vec<f64>>,
}

struct Network(Vec<Station>, Vec<Class>);

/// The classes of the packets at each node, in order of arrival where that matters.
type State = Vec<Vec<usize>>;

struct Move {
    to: State,
    rate: f64,
    /// The class that comes to a node, the node, and the packets that it finds there.
    arrival: Option<(usize, usize, usize)>,
}

impl Network {
    fn scenario(&self) -> String {
        let mut text = String::new();
        for (index, class) in self.1.iter().enumerate() {
            let arrivals = class.population.map_or(poisson(1.0 / class.time), |count| closed(count, class.time));
            let table = |entries: Vec<String>| {
                let entries: Vec<_> =
                    entries.iter().enumerate().map(|(at, entry)| format!("n{at} = {entry}")).collect();
                format!("{{ {} }}", entries.join(", "))
            };
            let routing =
                table(class.routing.iter().map(|row| table(row.iter().map(f64::to_string).collect())).collect());
            let service = table(self.0.iter().map(|station| exponential(station.means[index])).collect());
            text +=
                &flow(&arrivals, &format!("name = 'c{index}'\nenter = 'n0'\nrouting = {routing}\nservice = {service}"));
        }
        for (at, station) in self.0.iter().enumerate() {
            let servers = if station.servers == INFINITE { "'infinite'".into() } else { station.servers.to_string() };
            let discipline = if station.is_shared { "discipline = 'ps'" } else { "" };
            text += &format!("[[node]]\nname = 'n{at}'\nservers = {servers}\n{discipline}\n");
        }
        text + "[measure]\nper_node = true"
    }

    fn arrive(&self, mut state: State, class: usize, at: usize, rate: f64) -> Move {
        let found = state[at].len();
        state[at].push(class);
        if self.0[at].is_shared || self.0[at].servers == INFINITE {
            state[at].sort_unstable();
        }
        Move { to: state, rate, arrival: Some((class, at, found)) }
    }

    fn moves(&self, state: &State) -> Vec<Move> {
        let mut moves = Vec::new();
        for (index, class) in self.1.iter().enumerate() {
            let inside = state.iter().flatten().filter(|&&own| own == index).count();
            let senders = class.population.map_or(usize::from(inside < MOST_OPEN), |count| count - inside);
            moves.extend((senders > 0).then(|| self.arrive(state.clone(), index, 0, senders as f64 / class.time)));
        }
        for (at, (line, station)) in state.iter().zip(&self.0).enumerate() {
            let busy = line.len().min(station.servers);
            let (served, speed) =
                if station.is_shared { (line.len(), busy as f64 / line.len() as f64) } else { (busy, 1.0) };
            for (place, &class) in line.iter().enumerate().take(served) {
                let (mut left, rate, row) = (state.clone(), speed / station.means[class], &self.1[class].routing[at]);
                left[at].remove(place);
                let next = row.iter().enumerate().filter(|(_, share)| **share > 0.0);
                moves.extend(next.map(|(to, share)| self.arrive(left.clone(), class, to, rate * share)));
                moves.push(Move { to: left, rate: rate * (1.0 - row.iter().sum::<f64>()), arrival: None });
            }
        }
        moves
    }

    /// Each state with its probability, by Gauss and Seidel's iteration.
    fn stationary(&self) -> Vec<(State, f64)> {
        let mut states = vec![vec![Vec::new(); self.0.len()]];
        let mut indices = HashMap::from([(states[0].clone(), 0)]);
        let (mut inflows, mut outflows) = (vec![Vec::new()], Vec::new());
        while let Some(state) = states.get(outflows.len()).cloned() {
            let moves: Vec<_> = self.moves(&state).into_iter().filter(|it| it.to != state && it.rate > 0.0).collect();
            for Move { to, rate, .. } in &moves {
                let index = *indices.entry(to.clone()).or_insert(states.len());
                if index == states.len() {
                    states.push(to.clone());
                    inflows.push(Vec::new());
                }
                inflows[index].push((outflows.len(), *rate));
            }
            outflows.push(moves.iter().map(|it| it.rate).sum::<f64>());
        }
        let (mut masses, mut change) = (vec![0.0; states.len()], 1.0);
        masses[0] = 1.0;
        while change > 1e-14 {
            change = 0.0;
            for (index, inflow) in inflows.iter().enumerate() {
                let balanced = inflow.iter().map(|&(from, rate)| masses[from] * rate).sum::<f64>() / outflows[index];
                change += (balanced - masses[index]).abs();
                masses[index] += 0.9 * (balanced - masses[index]);
            }
            let total: f64 = masses.iter().sum();
            masses.iter_mut().for_each(|mass| *mass /= total);
        }
        states.into_iter().zip(masses).collect()
    }

    fn check(&self) {
        let chain = self.stationary();
        let mean = |term: &dyn Fn(&State) -> f64| chain.iter().map(|(state, mass)| mass * term(state)).sum::<f64>();
        let mut arrivals = HashMap::<_, f64>::new();
        for (state, mass) in &chain {
            for Move { rate, arrival, .. } in self.moves(state) {
                *arrivals.entry(arrival).or_default() += mass * rate;
            }
        }
        let metrics = ["P(occupancy=1)", "sd(occupancy)", "P(waiting>0)", "sd(waiting)", "mean(queue)", "P(queue=1)"];
        let report = solve(&self.scenario(), &metrics);
        let number = |name: &Option<String>| name.as_ref().map(|name| name[1..].parse::<usize>().unwrap());
        let mut compared = 0;
        for row in report.rows().filter(|row| row.node.is_some()) {
            let (class, at) = (number(&row.flow).unwrap_or(0), number(&row.node).unwrap());
            let servers = self.0[at].servers;
            let held = |state: &State| state[at].len() as f64;
            let waiting = |state: &State| state[at].len().saturating_sub(servers) as f64;
            let sd = |term: &dyn Fn(&State) -> f64| (mean(&|state| term(state).powi(2)) - mean(term).powi(2)).sqrt();
            let flux = |term: &dyn Fn(usize) -> f64| -> f64 {
                (0..40).map(|found| term(found) * arrivals.get(&Some((class, at, found))).unwrap_or(&0.0)).sum()
            };
            let rate = flux(&|_| 1.0);
            let delay = mean(&|state| state[at].iter().filter(|&&own| own == class).count() as f64) / rate;
            let want = match &row.metric[..] {
                "throughput" => rate,
                "mean(delay)" => delay,
                "mean(wait)" => delay - self.0[at].means[class],
                "mean(queue)" => flux(&|found| found as f64) / rate,
                "P(queue=1)" => flux(&|found| f64::from(found == 1)) / rate,
                "utilization" => (mean(&held) - mean(&waiting)) / servers as f64,
                "mean(occupancy)" => mean(&held),
                "sd(occupancy)" => sd(&held),
                "P(occupancy=1)" => mean(&|state| f64::from(held(state) == 1.0)),
                "mean(waiting)" => mean(&waiting),
                "sd(waiting)" => sd(&waiting),
                "P(waiting>0)" => mean(&|state| f64::from(waiting(state) > 0.0)),
                _ => continue,
            };
            let got = row.exact().unwrap_or_else(|| panic!("{row:?}\n{:?}", report.notes)).value;
            assert!((got - want).abs() < 1e-8, "{row:?} is not {want}");
            compared += 1;
        }
        assert!(compared >= self.0.len() * (6 + 5 * self.1.len()), "{compared}");
    }
}

fn fifo(servers: usize, mean: f64) -> Station {
    Station { servers, is_shared: false, means: vec![mean; 3] }
}

fn shared(servers: usize, means: &[f64]) -> Station {
    Station { servers, is_shared: true, means: means.into() }
}

fn central_server(population: Option<usize>, time: f64, [second, third]: [f64; 2]) -> Class {
    Class { population, time, routing: vec![vec![0.0, second, third], vec![0.75, 0.125, 0.0], vec![1.0, 0.0, 0.0]] }
}

#[test]
fn one_closed_class_at_several_servers() {
    Network(vec![fifo(2, 0.4), fifo(3, 1.5), fifo(1, 0.7)], vec![central_server(Some(7), 2.0, [0.5, 0.25])]).check();
}

#[test]
fn three_closed_classes_at_every_kind_of_node() {
    let delay = Station { servers: INFINITE, is_shared: false, means: vec![1.0, 0.3, 2.0] };
    let classes = vec![
        central_server(Some(2), 1.0, [0.5, 0.25]),
        central_server(Some(2), 3.0, [0.25, 0.125]),
        central_server(Some(1), 0.5, [0.125, 0.5]),
    ];
    Network(vec![shared(2, &[0.5, 1.5, 0.2]), fifo(2, 1.1), delay], classes).check();
}

#[test]
fn open_and_closed_classes_together() {
    let delay = Station { servers: INFINITE, is_shared: false, means: vec![1.0, 2.0] };
    let classes = vec![central_server(Some(3), 1.0, [0.5, 0.25]), central_server(None, 14.0, [0.25, 0.25])];
    Network(vec![shared(3, &[0.9, 0.6]), fifo(1, 0.8), delay], classes).check();
}
