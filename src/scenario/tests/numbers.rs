use super::*;
use crate::model::Dimension::{BitRate, Number, Rate, Size, Time};
use crate::scenario::parse_quantity;

#[test]
fn arithmetic_and_units_give_the_nearest_double() {
    for (text, value, dimension) in [
        ("1 + 2*3 - 4/8", 6.5, Number),
        ("-2^2", -4.0, Number),
        ("2^3**2", 512.0, Number),
        ("2^-1 × 1_000", 500.0, Number),
        ("sqrt(16) + ln(exp(0)) + max(1, 3) + floor(0.3/0.1)", 10.0, Number),
        ("1 - 0.7 - 0.3", 0.0, Number),
        ("1 - 5%", 0.95, Number),
        ("150ms", 0.15, Time),
        ("0.7 µs", 7e-7, Time),
        ("1/50 s", 0.02, Time),
        ("1 + 2 MS", 0.003, Time),
        ("1 s + 500 ms", 1.5, Time),
        ("10^3 us", 0.001, Time),
        ("min(2 min, 1 h)", 120.0, Time),
        ("1500 B / 10 Mbit/s", 0.0012, Time),
        ("50/s", 50.0, Rate),
        ("120 packets/min", 2.0, Rate),
        ("1/(20 ms)", 50.0, Rate),
        ("2 kpps", 2000.0, Rate),
        ("1.5 kB", 12000.0, Size),
        ("1 KiB", 8192.0, Size),
        ("1e3 Bytes", 8000.0, Size),
        ("160 B / 20 ms", 64000.0, BitRate),
        ("10 Mbps", 1e7, BitRate),
        ("1 MB/s", 8e6, BitRate),
        ("1 Mb/s", 1e6, BitRate),
    ] {
        let (got, kind) = parse_quantity(text).unwrap();
        assert_eq!(kind, dimension, "{text}");
        assert_eq!(got, value, "{text}");
    }
}

#[test]
fn unsound_expressions_say_why() {
    for (text, why) in [
        ("1/0", "not a finite number"),
        ("1/(1/0)", "not a finite number"),
        ("sqrt(-1)", "not a finite number"),
        ("10 mbps", "bits or bytes"),
        ("20 ms + 5", "does not go with"),
        ("exp(1 s)", "plain number"),
        ("0,5", "comma"),
        ("(1", "`)`"),
        ("1/(2(1-0.5))", "write `*(`"),
        ("1.2.3", "not a number"),
        ("sqr(2)", "did you mean `sqrt`"),
        ("3 furlongs", "unknown unit"),
        ("1 s * 1 s", "nothing takes"),
        (&"(".repeat(100), "nested"),
        (&"1+".repeat(600), "at most 1000"),
    ] {
        let error = parse_quantity(text).unwrap_err().to_string();
        assert!(error.contains(why), "{text}: {error}");
    }
}

fn sweep(vars: &str, used: &str) -> Vec<Vec<f64>> {
    grid(&points(&format!("[vars]\n{vars}\n{FLOW}{NODE}propagation = \"abs({used})\"")))
}

#[test]
fn ranges_land_on_the_decimals_that_people_mean() {
    let hundredths = |range: &str| sweep(&format!("x = {range}"), "x").concat();
    let decimals = |values: Vec<i32>| values.into_iter().map(|value| f64::from(value) / 100.0).collect::<Vec<_>>();
    assert_eq!(hundredths("{ from = 0.05, to = 0.85, step = 0.05 }"), decimals((5..=85).step_by(5).collect()));
    assert_eq!(hundredths("{ from = -3, to = 3, step = 0.01 }"), decimals((-300..=300).collect()));
    assert_eq!(hundredths("{ from = 0.3, to = 0.05, step = -0.1 }"), [0.3, 0.2, 0.1]);
    assert_eq!(hundredths("{ from = 0, to = \"30 ms\", step = \"10 ms\" }"), [0.0, 0.01, 0.02, 0.03]);
}

#[test]
fn the_last_var_changes_fastest_and_vars_may_refer_to_later_ones() {
    let rows = sweep("sum = \"a + b\"\na = [0.1, 1]\nb = [0.2, 2]", "sum");
    assert_eq!(rows, [[0.3, 0.1, 0.2], [2.1, 0.1, 2.0], [1.2, 1.0, 0.2], [3.0, 1.0, 2.0]]);
    assert_eq!(sweep("n = [1, 2]\nk = { from = 1, to = \"n\", step = 1 }", "k"), [[1.0, 1.0], [2.0, 1.0], [2.0, 2.0]]);
}

#[test]
fn a_var_may_share_its_name_with_a_unit() {
    assert_eq!(sweep("B = \"2 B\"\ns = 4\nlink = \"8 bit/s\"", "B / link / s"), [[16.0, 4.0, 8.0]]);
}

#[test]
fn brackets_nest_up_to_the_stated_limit() {
    let nested = |depth| crate::scenario::parse_quantity(&format!("{}1{}", "(".repeat(depth), ")".repeat(depth)));
    assert!(nested(32).is_ok() && nested(33).is_err());
}

#[test]
fn the_time_unit_is_the_one_that_is_mostly_used() {
    use crate::scenario::TimeUnit::{Day, Hour, Minute};
    for (vars, rate, service, wanted) in [
        ("", "4/h", "mean = '0.2 hours'", Some(Hour)),
        ("", "4/h", "mean = '10 min'", Some(Minute)),
        ("", "4/h", "mean = '10 s'", None),
        ("", "0.5", "mean = 1, unit = 'day'", Some(Day)),
        ("", "min(1, 2)", "mean = 0.5", None),
        ("h = 8", "4/h", "mean = 1", None),
        ("time = '2 h'", "1/time", "mean = '9 GB / (8 Mbit/s)'", Some(Hour)),
    ] {
        let text = format!(
            "title = '1 day'\n[vars]\n{vars}\n[[flow]]\narrivals = {{ type = 'poisson', rate = '{rate}' }}\n\
             [[node]]\nservice = {{ type = 'exponential', {service} }}"
        );
        assert_eq!(point(&text).time_unit, wanted, "{text}");
    }
}

#[test]
fn packets_over_a_time_are_a_rate() {
    assert_eq!(parse_quantity("100 packets / 20 ms"), Ok((5000.0, Rate)));
}
