//! The keys of routers and networks: what they mean in a report, and what is refused.

use lindley::{Kind, Options, Scenario, Verdict};

const POISSON: &str = "arrivals = { type = 'poisson', rate = '100/s' }";
const LINK: &str = "link_rate = '10 Mbit/s'";
const SERVICE: &str = "service = { type = 'exponential', mean = '1 ms' }";

fn solve(text: &str) -> Result<lindley::Report, String> {
    Scenario::from_toml(text)
        .and_then(|scenario| lindley::solve(&scenario, &Options::default()))
        .map_err(|error| error.to_string())
}

#[test]
fn what_makes_no_sense_is_refused_with_its_reason() {
    let sized = format!("{POISSON}\nsize = '1500 B'");
    let two_nodes = format!("name = 'a'\n{SERVICE}\n[[node]]\nname = 'b'\n{SERVICE}");
    let routed = |routing: &str| format!("{POISSON}\nenter = 'a'\nrouting = {routing}");
    let closed = "arrivals = { type = 'closed', population = 5 }";
    let cases = [
        (format!("{sized}\nclass = 2"), format!("{LINK}\ndiscipline = 'drr'\nweights = [1, 1]"), "ends with class 1"),
        (
            sized.clone(),
            format!(
                "{LINK}\ndiscipline = 'wfq'\nweights = [1]\nbackground = [{{ type = 'poisson', rate = 1, size = '9 B' }}]"
            ),
            "comes last",
        ),
        (sized.clone(), format!("{LINK}\ndiscipline = 'drr'"), "`weights` is missing"),
        (sized.clone(), format!("{LINK}\ndiscipline = 'drr'\nweights = [0]"), "would starve"),
        (format!("{sized}\nclass = 1"), format!("{LINK}\ncapacity = [5]"), "`capacity` at node `1` ends with class 0"),
        (sized.clone(), format!("{LINK}\ncapacity = '1 kB'"), "a packet of 1500 B is larger than the `capacity`"),
        (sized.clone(), "token_bucket = { rate = '2 Mbit/s', depth = '1 kB' }".into(), "larger than the `depth`"),
        (sized.clone(), "token_bucket = { rate = '2 Mbit/s', depth = 4000 }".into(), "both count bits"),
        (sized.clone(), "token_bucket = { rate = '1 Mbit/s', depth = '4 kB' }".into(), "overloaded: its load is 1.2"),
        (POISSON.into(), format!("{SERVICE}\ncapacity = '64 kB'"), "`size` is missing"),
        (POISSON.into(), format!("{SERVICE}\nlink_loss = 1"), "no packet would ever"),
        (POISSON.into(), format!("{SERVICE}\nservers = 'infinite'\ncapacity = 5"), "nothing waits"),
        (POISSON.into(), format!("{SERVICE}\ndiscipline = 'ps'\nmax_wait = '1 s'"), "begins at once"),
        (format!("{POISSON}\nclass = 1\npriority = 1"), SERVICE.into(), "another name"),
        (format!("{POISSON}\ncount = 3"), SERVICE.into(), "belongs to the flow's `arrivals`"),
        ("arrivals = { type = 'periodic', period = 1, phase = 0, count = 2 }".into(), SERVICE.into(), "draws its own"),
        ("arrivals = { type = 'poisson', rate = 1, burst = 2.5 }".into(), SERVICE.into(), "whole number"),
        (routed("{ a = { b = 1 }, b = { a = 1 } }"), two_nodes.clone(), "never leave"),
        (routed("{ a = { b = 0.5 }, b = { b = 1 } }"), two_nodes.clone(), "never leave"),
        (routed("{ a = { a = 0.5 } }"), two_nodes.clone(), "no flow crosses node `b`"),
        (routed("{ a = { a = 0.5, b = 0.7 } }"), two_nodes.clone(), "more than 1"),
        (routed("{ a = { c = 0.5 } }"), two_nodes.clone(), "unknown node"),
        (routed("{ a = { b = 0.95 }, b = { a = 1 } }"), two_nodes.clone(), "overloaded: its load is 2"),
        (closed.into(), format!("{SERVICE}\ncapacity = 2"), "may take no time"),
        (
            format!("arrivals = {{ type = 'poisson', rate = '1500/s' }}\n[[flow]]\n{POISSON}\nclass = 1"),
            format!("{SERVICE}\ndiscipline = 'priority'\ncapacity = [100, 10]"),
            "class 1 starves",
        ),
    ];
    for (flow, node, words) in cases {
        let text = format!("[[flow]]\n{flow}\n[[node]]\n{node}");
        let error = solve(&text).err().unwrap_or_default();
        assert!(error.contains(words), "{text}\n{error}");
    }
}

#[test]
fn a_formula_of_your_own_gets_a_distance_or_a_relative_tolerance() {
    let expecting = |keys: &str| {
        let text = format!(
            "[[flow]]\n{POISSON}\n[[node]]\n{SERVICE}\n[[expect]]\nmetric = 'mean(delay)'\nvalue = '1.04 / (900/s)'\n{keys}"
        );
        solve(&text).unwrap()
    };
    let report = expecting("kind = 'approximation'\nsource = 'mine'");
    let mine = report.rows().flat_map(|row| &row.comparisons).find(|it| it.model == "mine").unwrap();
    assert!(mine.kind == Kind::Approximation && mine.verdict.is_none() && report.to_table().contains("+4.0%"));
    assert_eq!(expecting("relative_tolerance = '5%'").count(Verdict::Agree), 1);
    assert_eq!(expecting("relative_tolerance = '3%'").count(Verdict::Disagree), 1);
}

#[test]
fn the_table_credits_the_textbook_and_leaves_out_limits_that_csv_keeps() {
    let report = lindley::solve(&Scenario::load("M/M/1").unwrap(), &Options::default()).unwrap();
    let (table, csv) = (report.to_table(), report.to_csv());
    assert!(table.contains("mmc") && !table.contains("tagged-map") && !table.contains("low-traffic"), "{table}");
    assert!(csv.contains("tagged-map") && csv.contains("low-traffic"), "{csv}");
}

#[test]
fn a_buffer_in_bytes_is_solved_as_one_in_packets_only_if_they_have_one_size() {
    let link = |size: &str, capacity: &str| {
        format!(
            "[[flow]]\n{POISSON}\nsize = {size}\n[[node]]\nlink_rate = '1.5 Mbit/s'\ncapacity = {capacity}\n[measure]\nmetrics = ['P(loss)']"
        )
    };
    let loss = |text: &str| solve(text).unwrap().rows().next().unwrap().exact().map(|exact| exact.value);
    for (bytes, packets) in [("'6000 B'", "4"), ("'5999 B'", "3")] {
        assert_eq!(loss(&link("'1500 B'", bytes)).unwrap(), loss(&link("'1500 B'", packets)).unwrap());
        let report = crate::runs::run(&link("'1500 B'", bytes), &crate::runs::fixed(32, 5000));
        assert_eq!(report.rows().next().unwrap().exact().unwrap().verdict, Some(Verdict::Agree));
    }
    let mixed =
        solve(&link("{ type = 'discrete', values = [64, 1500], probs = [0.5, 0.5], unit = 'B' }", "'6000 B'")).unwrap();
    assert!(mixed.unchecked() == 1 && mixed.notes.iter().any(|note| note.ends_with("because the buffer counts bytes")));
}
