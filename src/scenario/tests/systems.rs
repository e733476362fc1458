use std::sync::Arc;

use super::*;
use crate::model::{Discipline, Distribution, Law, Recording, Source, Tie};
use crate::numerics::markov::row_sums;
use crate::scenario::{Claim, RunTable};
use crate::trace::{Array, Column};

fn source_in(time: &str, source: &str) -> Source {
    point(&format!("time = '{time}'\n[[flow]]\narrivals = {{ {source} }}\n{}", NODE.replace(" }", ", round = 'up' }")))
        .system
        .flows
        .remove(0)
        .traffic
        .source
}

#[test]
fn each_source_has_its_rate() {
    for (source, rate) in [
        ("type = 'periodic', period = 4, phase = 1", 0.25),
        ("type = 'renewal', gap = { type = 'erlang', k = 2, mean = 5 }", 0.2),
        ("type = 'ipp', on_rate = 2, on_to_off = 3, off_to_on = 1", 0.5),
        ("type = 'ipp', on_rate = 2, on_to_off = 0, off_to_on = 1", 2.0),
        ("type = 'ipp', on_rate = 2, scv = 1", 1.0),
        ("type = 'mmpp', generator = [[-1, 1], [3, -3]], rates = [4, 8]", 5.0),
        ("type = 'map', d0 = [[-2, 2], [0, -2]], d1 = [[0, 0], [2, 0]]", 1.0),
        (
            "type = 'ssmp', transitions = [[0, 1], [1, 0]], \
             gaps = [{ type = 'deterministic', value = 0 }, { type = 'exponential', mean = 4 }]",
            0.5,
        ),
    ] {
        assert_close(source_in("continuous", source).rate(), rate, 1e-14);
    }
    let batch = Source::Batch { size: Law::Poisson { mean: 0.6 }.into() };
    assert_eq!(source_in("slotted", "type = 'poisson', rate = 0.6"), batch);
    assert_eq!(source_in("slotted", "type = 'batch', size = { type = 'poisson', mean = 0.6 }"), batch);
}

#[test]
fn an_ipp_has_the_scv_typed() {
    let gap = source_in("continuous", "type = 'ipp', on_rate = 0.2, scv = 10").as_renewal().unwrap();
    assert_close(gap.mean(), 10.0, 1e-12);
    assert_close(gap.variance() / 100.0, 10.0, 1e-12);
}

#[test]
fn a_generator_printed_to_seven_digits_is_made_exact() {
    let typed = "type = 'map', d0 = [[-1, 0.3333333], [1, -2]], d1 = [[0.3333333, 0.3333333], [0, 1]]";
    let Source::Map(map) = source_in("continuous", typed) else { panic!("not a MAP") };
    assert!(row_sums(&(map.d0 + map.d1)).iter().all(|sum| sum.abs() < 1e-15));
}

#[test]
fn nodes_are_written_out_named_and_routed() {
    let system = point(&format!(
        "{FLOW}{FLOW}path = ['out', 'hop', 1]\npriority = 2\n{NODE}{NODE}name = 'hop'\nrepeat = 2\n{NODE}\
         [[node]]\nname = 'out'\nservers = 2\ncapacity = 1e1\ndiscipline = 'Priority'\ntie = 'last'\npropagation = 3\n\
         service = {{ type = 'deterministic', value = 1 }}\n\
         background = [{{ type = 'poisson', rate = 0 }}, {{ type = 'poisson', rate = 0.1, priority = 1 }}]"
    ))
    .system;
    assert_eq!(system.nodes.iter().map(|node| &*node.name).collect::<Vec<_>>(), ["1", "hop.1", "hop.2", "4", "out"]);
    let [first, second] = &system.flows[..] else { panic!("not two flows") };
    assert_eq!((&*first.name, &first.path[..]), ("flow1", &[0, 1, 2, 3, 4][..]));
    assert_eq!((&*second.name, &second.path[..], second.traffic.priority), ("flow2", &[4, 1, 2, 0][..], Some(2)));
    let out = &system.nodes[4];
    assert_eq!((out.servers, out.buffer.shared_packets(), out.propagation), (2, Some(10), 3.0));
    assert_eq!((&out.discipline, out.tie), (&Discipline::Priority, Tie::Last));
    assert_eq!(out.background.iter().map(|traffic| traffic.priority).collect::<Vec<_>>(), [Some(1)]);
}

#[test]
fn a_node_needs_no_service_if_all_its_traffic_has_its_own() {
    let system = point(&format!("{FLOW}service = {{ type = 'deterministic', value = 1.5 }}\n[[node]]")).system;
    assert_eq!(system.nodes[0].service_law(&system.flows[0].traffic), Some(Distribution::constant(1.5)));
}

#[test]
fn the_voip_example_has_the_load_and_least_delay_that_it_describes() {
    let point = Scenario::load("voip").unwrap().points().unwrap().remove(0);
    assert!(point.has_units);
    assert_close(point.system.load(2), 0.6 + 50.0 * 1600.0 / 1e7, 1e-12);
    assert_close(point.system.least_delay(&point.system.flows[0], 3), 3.0 * (0.01 + 1600.0 / 1e7), 1e-12);
    let claims: Vec<_> = point.expectations.iter().map(|expected| expected.claim).collect();
    assert_eq!(claims, [0.1, 0.05, 1e-3].map(Claim::AtMost));
}

#[test]
fn shorthand_has_unit_service_and_the_load_per_server() {
    for (shorthand, servers, capacity, gap_scv, service_scv) in [
        ("M/D/1", 1, None, 1.0, 0.0),
        ("d/e4/3", 3, None, 0.0, 0.25),
        ("E_2/H2/2/7", 2, Some(7), 0.5, 4.0),
        ("H2/H2/1/inf", 1, None, 4.0, 4.0),
        ("M/E_k/c/K", 2, Some(20), 1.0, 0.5),
        ("M/M/3/N", 3, Some(30), 1.0, 1.0),
        ("M/D/c/c", 2, Some(2), 1.0, 0.0),
    ] {
        let system = Scenario::load(shorthand).unwrap().points().unwrap().remove(0).system;
        let (node, traffic) = (&system.nodes[0], &system.flows[0].traffic);
        let (gap, service) = (traffic.source.as_renewal().unwrap(), node.service_law(traffic).unwrap());
        assert_eq!((node.servers, node.buffer.shared_packets()), (servers, capacity));
        assert_close(system.load(0), 0.8, 1e-14);
        assert_close(service.mean(), 1.0, 1e-14);
        assert_close(service.variance(), service_scv, 1e-14);
        assert_close(gap.variance() / gap.mean().powi(2), gap_scv, 1e-14);
    }
}

#[test]
fn shorthand_is_read_as_books_write_it() {
    let system = |shorthand: &str, vars: &[(&str, &str)]| {
        let mut scenario = Scenario::load(shorthand)?;
        vars.iter().try_for_each(|(var, values)| scenario.set(var, values))?;
        assert_eq!(Scenario::from_toml(&scenario.to_toml())?.points()?[0].system, scenario.points()?[0].system);
        crate::error::Result::Ok(scenario.points()?.remove(0).system)
    };
    for service in [("service_rate", "2/h"), ("service_time", "30min")] {
        let by_rates = system("M/M/3", &[("arrival_rate", "4/h"), service]).unwrap();
        assert_close(by_rates.load(0), 2.0 / 3.0, 1e-14);
        assert_close(by_rates.flows[0].traffic.source.rate(), 4.0 / 3600.0, 1e-14);
        assert_close(system("M/M/3", &[service, ("load", "0.5")]).unwrap().load(0), 0.5, 1e-14);
    }
    assert!(system("M/G/inf", &[]).unwrap().nodes[0].has_infinite_servers());
    assert_eq!(system("m/g/1-ps", &[]).unwrap().nodes[0].discipline, Discipline::ProcessorSharing);
    assert_eq!(system("M/D/1/LCFS", &[]).unwrap().nodes[0].discipline, Discipline::Lifo);
    for shorthand in ["M/M/2//10", "M/M/2/10/10", "M/M/2/inf/10"] {
        let closed = system(shorthand, &[("arrival_rate", "0.25")]).unwrap();
        let Source::Closed { population: 10, think, .. } = &closed.flows[0].traffic.source else {
            panic!("{closed:?}")
        };
        assert!(think.mean() == 4.0 && !closed.nodes[0].buffer.is_finite());
    }
    assert!(system("M/M/3", &[("arrival_rate", "4/h"), ("service_rate", "2")]).is_err());
    assert!(["M/G/1", "G/M/inf", "M/M/inf/5", "M/M/1-SJF", "M/M/1/"].iter().all(|text| system(text, &[]).is_err()));
}

#[test]
fn a_letter_in_shorthand_is_a_var() {
    let mut scenario = Scenario::load("M/Ek/c/K").unwrap();
    for (var, values) in [("k", "5"), ("c", "1,4"), ("K", "c+3"), ("load", "0.6/c")] {
        scenario.set(var, values).unwrap();
    }
    for (point, servers) in scenario.points().unwrap().iter().zip([1, 4]) {
        let (node, traffic) = (&point.system.nodes[0], &point.system.flows[0].traffic);
        assert_eq!((node.servers, node.buffer.shared_packets()), (servers, Some(servers + 3)));
        assert_close(point.system.load(0), 0.6 / servers as f64, 1e-14);
        assert_close(node.service_law(traffic).unwrap().variance(), 0.2, 1e-14);
    }
}

#[test]
fn the_run_table_keeps_every_digit_of_a_seed() {
    let run = point(&format!("{FLOW}{NODE}[run]\nseed = 9007199254740993\nbatch_size = 1e6\nprecision = '2%'")).run;
    let (seed, batch_size, precision) = (Some(9_007_199_254_740_993), Some(1_000_000), Some(0.02));
    assert_eq!(run, RunTable { seed, batch_size, precision, ..RunTable::default() });
}

#[test]
fn an_expectation_knows_its_points_and_its_rounding() {
    let text = |value: &str| {
        format!(
            "[vars]\nk = [5, 6, 7]\n{FLOW}{NODE}capacity = 'k'\n\
             [[expect]]\nmetric = 'mean(delay)'\nat = {{ k = [5, 7] }}\nflow = 'flow'\nnode = 1\nvalue = {value}"
        )
    };
    assert_eq!(points(&text("2")).iter().map(|point| point.expectations.len()).collect::<Vec<_>>(), [1, 0, 1]);
    for (typed, value, rounding) in
        [("24.6410", 24.641, 5e-5), ("1.2e-3", 1.2e-3, 5e-5), ("'1.5 ms'", 1.5e-3, 5e-5), ("'10/k'", 2.0, 0.0)]
    {
        let expected = point(&text(typed)).expectations.remove(0);
        assert_eq!(expected.claim, Claim::Equals { value, tolerance: None, rounding });
        assert_eq!((expected.flow, expected.node), (Some(0), Some(0)));
    }
}

fn replayed(point: &Point) -> Arc<Recording> {
    let Source::Trace(recording) = &point.system.flows[0].traffic.source else { panic!("not a trace") };
    recording.clone()
}

#[test]
fn a_trace_is_found_beside_the_scenario_and_read_once() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), "n,gap,bytes\n1,2,100\n2,4,200\n3,1,50\n").unwrap();
    let options = "column = 'gap', values = 'gaps', unit = 'ms', size_column = 3";
    let text = format!(
        "[vars]\nlink = [1e6, 2e6]\n[[flow]]\narrivals = {{ type = 'trace', file = 't.csv', {options} }}\n\
         [[node]]\nlink_rate = 'link'"
    );
    let path = folder.path().join("replay.toml");
    std::fs::write(&path, text).unwrap();
    let scenario = Scenario::load(path.to_str().unwrap()).unwrap();
    let first = replayed(&scenario.points().unwrap()[0]);
    assert_eq!((&first.gaps, &first.sizes), (&vec![2e-3, 4e-3, 1e-3], &Some(vec![800.0, 1600.0, 400.0])));
    assert!(Arc::ptr_eq(&first, &replayed(&scenario.points().unwrap()[1])));
}

#[test]
fn an_attached_trace_is_checked_like_any_other() {
    let text = format!("[[flow]]\narrivals = {{ type = 'trace', file = 'mine', values = 'gaps' }}\n{NODE}");
    let mut scenario = Scenario::from_toml(&text).unwrap();
    let column = |gaps| vec![Column { name: String::new(), values: Array::Reals(gaps) }];
    scenario.attach_trace("mine", column(vec![1.0, 3.0]));
    assert_eq!(replayed(&scenario.points().unwrap()[0]).gaps, [1.0, 3.0]);
    for (gaps, why) in [(vec![1.0, -1.0], "mine: index 1"), (vec![0.0, 0.0], "same instant")] {
        scenario.attach_trace("mine", column(gaps));
        assert!(scenario.check().unwrap_err().to_string().contains(why));
    }
}

#[test]
fn a_bit_rate_is_divided_by_the_mean_size() {
    let sizes = ["'1000 B'", "{ type = 'discrete', values = [500, 1500], probs = [0.5, 0.5], unit = 'B' }"];
    for (source, rate) in [
        ("type = 'poisson', rate = 'offered'", 1000.0),
        ("type = 'ipp', on_rate = '2 * offered', on_to_off = '3/s', off_to_on = '1/s'", 500.0),
        ("type = 'ipp', on_rate = 'offered', scv = 4", 500.0),
        ("type = 'mmpp', generator = [[-1, 1], [3, -3]], rates = ['offered', '200/s']", 800.0),
        ("type = 'mmpp', generator = [[-1, 1], [3, -3]], rates = ['offered', 0]", 750.0),
    ] {
        for size in sizes {
            let system = point(&format!(
                "[vars]\noffered = '8 Mbit/s'\n[[flow]]\narrivals = {{ {source} }}\nsize = {size}\n\
                 [[node]]\nlink_rate = '1 Gbit/s'\nbackground = [{{ {source}, size = {size} }}]"
            ))
            .system;
            assert_close(system.flows[0].traffic.source.rate(), rate, 1e-14);
            assert_close(system.nodes[0].background[0].source.rate(), rate, 1e-14);
        }
    }
}
