use super::*;

const FEC: &str = "# A comment.
[vars]
load = [0.5,
        0.8]  # kept
r = [1, 2]
k = 10
gap = '2 ms'

[[flow]]
arrivals = { type = 'poisson', rate = 'load/gap' }

[[node]]
service = { type = 'exponential', mean = 'gap' }
capacity = 'k'

[measure]
metrics = ['P(fec_loss[8+r])']

[[expect]]
metric = 'P(loss)'
at = { load = 0.8 }
at_most = 0.1
";

/// The scenario's points, once its text is seen to load back to them.
#[track_caller]
fn round_trip(scenario: &Scenario) -> Vec<Point> {
    let direct = scenario.points().unwrap();
    assert_eq!(points(&scenario.to_toml()), direct);
    direct
}

#[test]
fn set_takes_lists_ranges_units_and_expressions() {
    let mut scenario = Scenario::from_toml(FEC).unwrap();
    assert_eq!(scenario.to_toml(), FEC);
    scenario.set("r", "0").unwrap();
    for (var, values, column, want) in [
        ("load", "0.1..0.3:0.05", 0, &[0.1, 0.15, 0.2, 0.25, 0.3][..]),
        ("load", "[.5, 80%, min(1, k/100)]", 0, &[0.5, 0.8, 0.1]),
        ("load", "1e-7", 0, &[1e-7]),
        ("gap", "1ms..3ms:1ms", 3, &[1e-3, 2e-3, 3e-3]),
        ("gap", "5 us,1s", 3, &[5e-6, 1.0]),
        ("gap", "0.25", 3, &[0.25]),
    ] {
        scenario.set(var, values).unwrap();
        assert_eq!(grid(&round_trip(&scenario)).iter().map(|row| row[column]).collect::<Vec<_>>(), want);
        assert!(scenario.to_toml().contains("# kept"));
    }
}

#[test]
fn a_refused_value_changes_nothing() {
    let mut scenario = Scenario::from_toml(FEC).unwrap();
    for (var, values, why) in [
        ("laod", "1", "did you mean `load`"),
        ("load", "0.1..0.9", "no step"),
        ("load", "0.1,", "ends where"),
        ("load", "nan", "finite"),
        ("load", "0..1:1e-9", "10000 points"),
        ("gap", "10,20ms", "own unit"),
    ] {
        let error = scenario.set(var, values).unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
    assert_eq!(scenario.to_toml(), FEC);
}

#[test]
fn what_an_override_makes_pointless_is_dropped() {
    let mut scenario = Scenario::from_toml(FEC).unwrap();
    scenario.set("load", "0.6").unwrap();
    scenario.set_metrics(&["P(loss)".into()]).unwrap();
    let points = round_trip(&scenario);
    assert_eq!(grid(&points), [[0.6, 10.0, 0.002]]);
    assert!(points[0].expectations.is_empty() && scenario.to_toml().contains("# kept"));
    scenario.set("load", "0.8").unwrap();
    assert_eq!(round_trip(&scenario)[0].expectations.len(), 1);
}

#[test]
fn overrides_are_written_into_any_layout() {
    let rest = format!("{FLOW}{NODE}capacity = 'k'\n");
    for text in [
        format!("[vars]\nk = 1\n{rest}"),
        format!("[vars.k]\nfrom = 1\nto = 2\nstep = 1\n{rest}[measure]\nper_hop = false"),
        format!("vars = {{ k = 1 }}\nmeasure = {{ per_hop = false }}\n{rest}"),
        format!("vars.k = 1\nexpect = [{{ metric = 'P(loss)', at = {{ k = 1 }}, value = 0.3 }}]\n{rest}[Measure]"),
        format!("[vars]\nk = 1\n{rest}[expect]\nmetric = 'P(loss)'\nvalue = 0.3\n[expect.at]\nk = 1"),
    ] {
        let mut scenario = Scenario::from_toml(&text).unwrap();
        scenario.set("k", "3,4").unwrap();
        scenario.set_metrics(&["P(queue=k)".into()]).unwrap();
        let points = round_trip(&scenario);
        assert_eq!((grid(&points).concat(), &*points[0].metrics[0].label), (vec![3.0, 4.0], "P(queue=k)"));
    }
}

#[test]
fn json_means_what_toml_does() {
    let json = serde_json::to_string(&toml::from_str::<toml::Table>(FEC).unwrap()).unwrap();
    let with_extras = json.replacen('{', r#"{"run": null, "title": "a \"b\"\n\u007f","#, 1);
    let scenario = Scenario::from_json(&with_extras).unwrap();
    assert_eq!(round_trip(&scenario), points(FEC));
    assert_eq!(scenario.title(), Some("a \"b\"\n\u{7f}"));
}

#[test]
fn a_var_is_known_to_be_whole_by_its_use() {
    let scenario = Scenario::from_toml(FEC).unwrap();
    assert_eq!(["load", "r", "k", "gap"].map(|var| scenario.must_be_whole(var)), [false, true, true, false]);
}

#[test]
fn a_value_set_as_a_number_is_the_value_set_as_text() {
    use crate::model::Dimension::{Number, Time};
    let text =
        format!("[vars]\ngap = '2 ms' # Kept.\n[[flow]]\narrivals = {{ type = 'periodic', period = 'gap' }}\n{NODE}");
    let mut typed = Scenario::from_toml(&text).unwrap();
    typed.set("gap", "0.125 s").unwrap();
    for dimension in [Time, Number] {
        let mut bound = Scenario::from_toml(&text).unwrap();
        bound.set_value("gap", 0.125, dimension).unwrap();
        assert_eq!(bound.points(), typed.points());
        assert_eq!(bound.to_toml(), text.replace("'2 ms'", "\"0.125 s\""));
        assert!(
            bound.set_value("gap", f64::NAN, dimension).is_err() && bound.set_value("gaps", 1.0, dimension).is_err()
        );
    }
}
