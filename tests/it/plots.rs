//! What the plots show: bands, atoms, curves between the points, colours, the diagram, and recorded packets.

use std::fs;

use lindley::{Options, Scenario, Splitting};
use serde_json::Value;

use crate::cli::{Desk, QUEUE, column};

fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name).iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
}

/// The x and y of one series in a plot's CSV.
fn series(csv: &str, label: &str, x: &str, y: &str) -> Vec<(f64, f64)> {
    let points = numbers(csv, x).into_iter().zip(numbers(csv, y));
    points.zip(column(csv, "series")).filter(|(_, name)| name.starts_with(label)).map(|(point, _)| point).collect()
}

/// For each of `runs` seeds: the share of the band that holds the exact tail, whether its end does, and the tail there.
fn bands(scenario: &Scenario, runs: u64, set: impl Fn(&mut Options)) -> Vec<[f64; 3]> {
    let of_seed = |seed| {
        let mut options = Options::default();
        (options.seed, options.distributions, options.threads) = (Some(seed), true, Some(1));
        set(&mut options);
        let json: Value = serde_json::from_str(&lindley::run(scenario, &options).unwrap().to_json()).unwrap();
        let curves = &json["points"][0]["distributions"][0]["curves"];
        assert_eq!(curves[1]["kind"], "exact");
        let at = |place: usize| {
            let [low, high, exact] =
                [&curves[0]["low"], &curves[0]["high"], &curves[1]["tail"]].map(|it| it[place].as_f64());
            Some((f64::from((low?..=high?).contains(&exact?)), exact?))
        };
        let band: Vec<_> = (0..curves[0]["tail"].as_array().unwrap().len()).filter_map(at).collect();
        let (end, tail) = *band.last().expect("there is a band");
        [band.iter().map(|it| it.0).sum::<f64>() / band.len() as f64, end, tail]
    };
    (1..=runs).map(of_seed).collect()
}

/// The bands must be neither too narrow nor too wide, and must end at a tail below `depth` in most runs.
fn assert_honest(bands: &[[f64; 3]], depth: f64) {
    let runs = bands.len() as f64;
    let mean = |of: &dyn Fn(&[f64; 3]) -> f64| bands.iter().map(of).sum::<f64>() / runs;
    let (held, at_end) = (mean(&|it| it[0]), mean(&|it| it[1]));
    let error = (mean(&|it| (it[0] - held).powi(2)) / (runs - 1.0)).sqrt();
    println!("held {held:.3} ± {error:.3}, at the end {at_end:.3}, which is at {:.1e}", mean(&|it| it[2].ln()).exp());
    assert!((held - 0.95).abs() < 4.0 * error, "{held} ± {error}");
    assert!(at_end > 0.95 - 4.0 * (0.95 * 0.05 / runs).sqrt(), "{at_end}");
    assert!(mean(&|it| f64::from(it[2] < depth)) > 0.5);
}

/// Its buffer is all but never full, and spares each run the slower of the models.
fn queue(load: &str, metric: &str) -> Scenario {
    let mut scenario = Scenario::load("M/M/1/200").unwrap();
    scenario.set("load", load).unwrap();
    scenario.set_metrics(&[metric.into()]).unwrap();
    scenario
}

#[test]
fn the_band_holds_the_exact_tail_as_often_as_it_claims() {
    // At this load, neighbouring packets are so alike that a binomial interval would be several times too narrow.
    for metric in ["mean(wait)", "mean(queue)"] {
        let set = |options: &mut Options| (options.batches, options.batch_size) = (Some(64), Some(4000));
        assert_honest(&bands(&queue("0.8", metric), 200, set), 0.02);
    }
}

#[test]
fn the_band_of_splitting_does_too() {
    let set = |options: &mut Options| (options.splitting, options.precision) = (Some(Splitting::On), Some(0.2));
    assert_honest(&bands(&queue("0.5", "P(wait>30)"), 60, set), 1e-6);
}

#[test]
fn a_simulated_tail_ends_with_its_band_and_a_short_run_has_none() {
    let desk = Desk::with(QUEUE);
    desk.expect(0, "run queue.toml --batches 64 --batch-size 1e4 --plots long");
    let (plot, whole) = (desk.read("long/tail-delay.csv"), desk.read("long/distributions.csv"));
    let (drawn, lows) = (series(&plot, "simulated", "x", "P(delay > x)"), series(&plot, "simulated", "x", "low"));
    assert!(lows.last().unwrap().1 > 0.0 && desk.read("long/tail-delay.svg").contains("class=\"band\""));
    assert!(drawn.iter().all(|(x, tail)| (tail / (-x / 2.0).exp()).ln().abs() < 1.0), "{drawn:?}");
    assert!(column(&whole, "kind").iter().filter(|kind| *kind == "simulated").count() > drawn.len());

    desk.expect(0, "run queue.toml --load 0.95 --batches 8 --batch-size 200 --plots short");
    assert!(numbers(&desk.read("short/tail-delay.csv"), "low").iter().all(|low| low.is_nan()));
    assert!(desk.read("short/tail-delay.svg").contains("too short for a band"));
}

#[test]
fn atoms_stand_apart_from_the_histogram() {
    // In M/D/1 a share 1 − load of packets do not wait, and so are delayed by their service alone.
    let desk = Desk::with(QUEUE);
    for command in ["solve", "run --batches 64 --batch-size 1e4"] {
        desk.expect(0, &format!("{command} M/D/1 --load 0.4 --metric mean(wait) --metric mean(delay) --plots plots"));
        for (quantity, atom) in [("wait", 0.0), ("delay", 1.0)] {
            let csv = desk.read(&format!("plots/distribution-{quantity}.csv"));
            let y = csv.split(',').nth(3).unwrap();
            for label in ["exact", "simulated"].into_iter().take(if command == "solve" { 1 } else { 2 }) {
                let [(x, share)] = series(&csv, &format!("{label} (atom)"), quantity, y)[..] else { panic!("{csv}") };
                assert!(x == atom && (share - 0.6).abs() < 0.005, "{label}: {share} at {x}");
                let all: Vec<_> = series(&csv, label, quantity, y).iter().map(|it| it.1).collect();
                assert!(
                    (all.iter().sum::<f64>() - 1.0).abs() < 1e-3 && all.iter().filter(|&&it| it > 0.05).count() == 1
                );
            }
        }
    }
}

#[test]
fn exact_curves_are_solved_between_the_points_but_not_up_to_an_overload() {
    let desk = Desk::with(QUEUE);
    let line = "solve queue.toml --load 0.1,0.9,1.2 --format csv";
    assert_eq!(desk.expect(0, &format!("{line} --plots one --threads 1")).stdout, desk.expect(0, line).stdout);
    desk.expect(0, &format!("{line} --plots three --threads 3"));
    let csv = desk.read("one/sweep-mean-delay-against-load.csv");
    assert_eq!(csv, desk.read("three/sweep-mean-delay-against-load.csv"));
    let curve = series(&csv, "exact", "load", "mean(delay)");
    assert!(curve.len() > 16 && curve.iter().all(|(load, delay)| (delay * (1.0 - load) - 1.0).abs() < 1e-9), "{csv}");
    assert_eq!(curve.last().unwrap().0, 0.9);
}

#[test]
fn a_whole_var_is_solved_at_whole_values_and_a_derived_var_is_no_axis() {
    let desk = Desk::with(
        &QUEUE
            .replace("load = 0.5", "room = [1, 4, 9]\nload = '1 / (1 + room)'")
            .replace("[[node]]", "[[node]]\ncapacity = 'room'"),
    );
    desk.expect(0, "solve queue.toml --plots plots");
    let curve = series(&desk.read("plots/sweep-mean-delay-against-room.csv"), "exact", "room", "mean(delay)");
    assert_eq!(curve.iter().map(|it| it.0).collect::<Vec<_>>(), (1..=9).map(f64::from).collect::<Vec<_>>());
}

#[test]
fn a_flow_keeps_its_colour_and_nothing_else_takes_it() {
    let second = "[[flow]]\nname = 'b'\narrivals = { type = 'poisson', rate = 0.1 }\n[[node]]";
    let desk = Desk::with(&QUEUE.replace("[[flow]]", "[[flow]]\nname = 'a'").replace("[[node]]", second));
    desk.expect(0, "run queue.toml --load 0.2,0.4 --batches 20 --batch-size 2000 --plots plots");
    let colours = |name: &str| ["#0072b2", "#d55e00"].map(|it| desk.read(&format!("plots/{name}.svg")).contains(it));
    assert_eq!([colours("system"), colours("sweep-mean-delay-against-load")], [[true, true]; 2]);
    assert_eq!(colours("distribution-delay-a-load-0.2"), [true, false]);
    assert_eq!(colours("distribution-delay-b-load-0.4"), [false, true]);
    // Its curves are the points of the sweep.
    assert_eq!(colours("tail-delay-b"), [false, false]);
}

#[test]
fn the_diagram_gives_each_load_and_says_which_point_it_shows() {
    let path = Desk::with(&QUEUE.replace("[[node]]", "[[node]]\nrepeat = 30"));
    path.expect(0, "solve queue.toml --load 0.2,0.7 --out page.html");
    let page = path.read("page.html");
    let parts = ["30 nodes", "load 0.2–0.7", "</svg>", "<table>"];
    assert!(parts.map(|part| page.find(part).expect(part)).is_sorted() && page.contains("drawn at load = 0.7"));

    // A packet comes to a 1 / (1 − 0.6) times, and to b 0.6 times as often.
    let network = Desk::with(
        "flow = [{ arrivals = { type = 'poisson', rate = 0.2 }, enter = 'a', routing = { a = { b = 0.6 }, b = { a = 1 } } }]
         node = [{ name = 'a', service = { type = 'exponential', rate = 1 } },
                 { name = 'b', service = { type = 'exponential', rate = 1 }, background = [{ type = 'poisson', rate = 0.1 }] }]",
    );
    network.expect(0, "solve queue.toml --plots plots");
    let diagram = network.read("plots/system.svg");
    for part in [">load 0.5<", ">load 0.4<", ">0.6<", ">0.4 out<", "background"] {
        assert!(diagram.contains(part), "{part}");
    }
}

/// A packet each 10 ms, of which one in ten takes 30 ms, the others 20 ms, and the last is lost.
fn with_packets() -> Desk {
    let delay = |n: u32| {
        if n == 1000 {
            ""
        } else if n.is_multiple_of(10) {
            "30"
        } else {
            "20"
        }
    };
    let lines: String = (0..=1000).map(|n| format!("{},{}\n", 10 * n, delay(n))).collect();
    let desk = Desk::with(QUEUE);
    fs::write(desk.path().join("seen.csv"), format!("t,d\n{lines}")).unwrap();
    desk
}

#[test]
fn a_trace_is_plotted_over_time_and_by_its_tails() {
    let desk = with_packets();
    desk.expect(0, "trace seen.csv --column t --delay-column d --unit ms --plots plots");
    let course = desk.read("plots/time-delay.csv");
    assert!(numbers(&course, "time").iter().all(|time| (0.0..10.0).contains(time)));
    assert_eq!(numbers(&course, "high").into_iter().reduce(f64::max), Some(0.03));
    assert_eq!(series(&desk.read("plots/tail-delay.csv"), "recorded", "x", "P(delay > x)")[0], (0.02, 0.1));
    let losses = numbers(&desk.read("plots/time-loss.csv"), "P(loss)");
    assert_eq!(losses.iter().position(|&share| share > 0.0), Some(losses.len() - 1));
    let dispersion = series(&desk.read("plots/burstiness-dispersion.csv"), "recorded", "window", "dispersion");
    assert!(dispersion.contains(&(0.005, 0.5)) && dispersion.contains(&(0.5, 0.0)), "{dispersion:?}");
}

#[test]
fn a_poisson_fit_is_plotted_with_its_known_curves() {
    let desk = with_packets();
    desk.expect(0, "fit seen.csv --column t --unit ms --first 100 --states 1 --plots plots");
    let dispersion = series(&desk.read("plots/traffic-dispersion.csv"), "fit", "window", "dispersion");
    assert!(dispersion.len() > 3 && dispersion.iter().all(|(_, it)| (it - 1.0).abs() < 1e-9));
    let delays = series(&desk.read("plots/queue-mean-delay-against-load.csv"), "fit", "load", "mean(delay)");
    assert!(delays.len() > 3 && delays.iter().all(|(load, it)| (it * (1.0 - load) / (0.01 * load) - 1.0).abs() < 1e-6));
}

#[test]
fn the_command_on_a_page_makes_that_page_again() {
    let desk = with_packets();
    fs::write(desk.path().join("scenario.toml"), QUEUE).unwrap();
    for line in [
        "trace seen.csv --column t --delay-column d --unit ms --sort --metric rate",
        "fit seen.csv --column t --unit ms --first 50 --states 1",
        "interval seen.csv --column d --warmup 7 --confidence 0.9 --metric mean(x)",
        "run scenario.toml --batches 8 --batch-size 500 --seed 3 --measured seen.csv --column t --delay-column d --unit ms",
    ] {
        desk.expect(0, &format!("{line} --out first.html"));
        let page = desk.read("first.html");
        let command = page.rsplit_once("<code>lindley ").unwrap().1.split_once("</code>").unwrap().0;
        desk.expect(0, &format!("{} --out second.html", command.replace('\'', "")));
        assert!(page == desk.read("second.html"), "{command}");
    }
}
