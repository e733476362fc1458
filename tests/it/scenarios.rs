//! Scenario files as users meet them: what loads, and what is said of the rest.

use std::fs;
use std::path::Path;

use lindley::Scenario;

const FLOW: &str = "[[flow]]\narrivals = { type = 'poisson', rate = 0.5 }\n";
const NODE: &str = "[[node]]\nservice = { type = 'deterministic', value = 1 }\n";

/// Checks that `text` is refused with a message that holds each of `parts`, which `;` separates.
#[track_caller]
fn refused(text: &str, parts: &str) {
    let Err(error) = Scenario::from_toml(text).and_then(|scenario| scenario.check()) else {
        panic!("accepted:\n{text}");
    };
    for part in parts.split("; ") {
        assert!(error.to_string().contains(part), "no \"{part}\" in:\n{error}");
    }
}

fn load(bytes: &[u8]) -> Result<Scenario, lindley::Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.toml");
    fs::write(&path, bytes).unwrap();
    Scenario::load(path.to_str().unwrap())
}

#[test]
fn every_example_is_embedded_titled_and_sound() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios")).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            continue;
        }
        let scenario = Scenario::load(path.file_stem().unwrap().to_str().unwrap()).unwrap();
        assert_eq!(scenario.to_toml(), fs::read_to_string(&path).unwrap().replace("\r\n", "\n"));
        assert!(scenario.title().is_some(), "{path:?}");
        scenario.check().unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn a_message_shows_the_line_the_key_and_the_fix() {
    let error = Scenario::from_toml(&(FLOW.replace("rate", "rte") + NODE)).unwrap().check().unwrap_err();
    let lines = [
        "scenario:2: `arrivals`: unknown key `rte`",
        "  |",
        "2 | arrivals = { type = 'poisson', rte = 0.5 }",
        "  |                                ^^^",
        "  |",
        "  = help: did you mean `rate`?",
    ];
    assert_eq!(error.to_string(), lines.join("\n"));
}

#[test]
fn only_a_mistake_that_depends_on_the_point_names_it() {
    refused(&format!("[vars]\nk = [3, 0]\nc = 1\n{FLOW}{NODE}capacity = 'k*c'"), ":8:; `capacity`; (at k = 0)");
    refused(&format!("[vars]\nk = [0, 3]\n{FLOW}{NODE}capacity = 'k'"), "(at k = 0)");
    refused(&format!("[vars]\nk = [1, 3]\n{FLOW}{NODE}capacty = 'k'"), "unknown key `capacty`\n");
}

#[test]
fn unsound_sources_are_refused() {
    for (source, why) in [
        ("type = 'poison', rate = 1", "did you mean `poisson`"),
        ("typ = 'poisson', rate = 1", "did you mean `type`"),
        ("rate = 1", "`type` is missing"),
        ("type = 'gamma', mean = 1, sd = 1", "renewal"),
        ("type = 'poisson', rate = nan", "`rate`; finite"),
        ("type = 'poisson', rate = -1", "`rate`; negative"),
        ("type = 'poisson', rate = 0", "never sends"),
        ("type = 'poisson', rate = 1e200", "limits"),
        ("type = 'poisson', rate = [1, 2]", "[vars]"),
        ("type = 'poisson', rate = '20 ms'", "expected a rate, found a time"),
        ("type = 'poisson', rate = '8 Mbit/s'", "`rate`; no `size`"),
        ("type = 'mmpp', generator = [[-1, 1], [1, -1]], rates = ['8 Mbit/s', 5]", "bits or of packets"),
        ("type = 'ipp', on_rate = 1, on_to_off = '1 Mbit/s', off_to_on = 1", "expected a rate, found a bit rate"),
        ("type = 'periodic', period = '5 packets'", "expected a time, found a number of packets"),
        ("type = 'poisson', rate = 1, RATE = 2", "twice"),
        ("type = 'poisson', rate = 1, size = 2", "belongs to the flow"),
        ("type = 'periodic', period = 0", "never advances"),
        ("type = 'renewal', gap = { type = 'bernoulli', p = 0 }", "never advances"),
        ("type = 'renewal', gap = { type = 'uniform', min = 0, max = 0.4, round = 'nearest' }", "never advances"),
        ("type = 'renewal', gap = { type = 'pareto', shape = 1, scale = 1 }", "mean is infinite"),
        ("type = 'ipp', on_rate = 1, scv = 0.5", "at least 1"),
        ("type = 'ipp', on_rate = 1, scv = 2, on_to_off = 1", "conflict"),
        ("type = 'ipp', on_rate = 1, on_to_off = 1", "`off_to_on` is missing"),
        ("type = 'ipp', on_rate = 1, on_to_off = 1, off_to_on = 0", "never sends"),
        ("type = 'ipp', on_rate = 1, on_to_off = 1e12, off_to_on = 1e12", "phase changes"),
        ("type = 'mmpp', generator = [[-1, 1], [2, -3]], rates = [1, 0]", "row 2; sums to -1; -2"),
        ("type = 'mmpp', generator = [[-1, 1], [0, 0]], rates = [1, 2]", "reducible; state 2 never leads to state 1"),
        ("type = 'mmpp', generator = [[1, -1], [1, -1]], rates = [1, 2]", "off the diagonal"),
        ("type = 'mmpp', generator = [[-1, 1], [1]], rates = [1, 2]", "one entry for each row"),
        ("type = 'mmpp', generator = [[-1, 1], [1, -1]], rates = [1]", "one entry for each state"),
        ("type = 'map', d0 = [[-1]], d1 = [[2]]", "d0 + d1"),
        ("type = 'ssmp', transitions = [[0.5, 0.4], [1, 0]], gaps = []", "sum to 0.9"),
        ("type = 'batch', size = 1", "slotted"),
        ("type = 'trace', file = 'no-such-trace.csv'", "`file`; no-such-trace.csv"),
    ] {
        refused(&format!("[[flow]]\narrivals = {{ {source} }}\n{NODE}"), &format!(":2:; {why}"));
    }
}

#[test]
fn unsound_distributions_are_refused() {
    for (law, why) in [
        ("type = 'normal', mean = 1, sd = 1", "truncated_normal"),
        ("type = 'exponential'", "give `rate`; or `mean`"),
        ("type = 'exponential', rate = 1, mean = 1", "conflict"),
        ("type = 'exponential', mean = 1, shift = -0.5", "negative"),
        ("type = 'exponential', mean = 1, unit = 'B'", "unit of a time"),
        ("type = 'deterministic', value = 0", "always 0"),
        ("type = 'erlang', k = 2.5, mean = 1", "whole"),
        ("type = 'hyperexponential', mean = 1, scv = 0.5", "at least 1"),
        ("type = 'truncated_normal', mean = 1, sd = 1.2", "at most 0.998"),
        ("type = 'truncated_normal', mu = -50, sigma = 1", "next to nothing"),
        ("type = 'lognormal', mu = 1000, sigma = 1", "limits"),
        ("type = 'gamma', mean = 1, sd = 1e-12", "SCV"),
        ("type = 'uniform', min = 2, max = 1", "below `min`"),
        ("type = 'geometric', mean = 3", "`min` is missing"),
        ("type = 'geometric', mean = 0.5, min = 1", "below `min`"),
        ("type = 'poisson', mean = '3 ms'", "unit = \"ms\""),
        ("type = 'bernoulli', p = 1.5", "between 0 and 1"),
        ("type = 'discrete', values = [1, 2, 3], probs = [0.33, 0.33, 0.33]", "sum to 0.99"),
        ("type = 'phase_type', alpha = [1, 0], generator = [[-1, 1], [1, -1]]", "never ends"),
        ("type = 'phase_type', alpha = [1, 0], generator = [[-1, 2], [0, -1]]", "row 1"),
    ] {
        refused(&format!("{FLOW}[[node]]\nservice = {{ {law} }}"), &format!(":4:; {why}"));
    }
}

#[test]
fn slotted_time_takes_whole_numbers_and_no_units() {
    for (rest, why) in [
        ("[[node]]\nservice = { type = 'exponential', mean = 1 }", "round = \"up\""),
        ("[[node]]\nservice = { type = 'deterministic', value = 1.5 }", "whole"),
        ("[[node]]\nservice = { type = 'poisson', mean = 1, shift = 0.5 }", "whole"),
        ("[[node]]\nlink_rate = 5", "no link rates"),
        ("propagation = 0.5", "whole"),
        ("propagation = '1 ms'", "no units"),
        ("background = [{ type = 'periodic', period = 2.5 }]", "whole"),
        ("background = [{ type = 'ipp', on_rate = 1, scv = 2 }]", "ssmp"),
        ("[measure]\nmetrics = ['P(delay>2.5)']", "whole"),
    ] {
        refused(&format!("time = 'slotted'\n{FLOW}{NODE}{rest}"), why);
    }
}

#[test]
fn unsound_networks_and_tables_are_refused() {
    let expect = "[[expect]]\nmetric = 'mean(delay)'\n";
    for (flow, node, why) in [
        ("", "capacity = 2\nservers = 3", "less than the 3 servers"),
        ("", "capacity = 1e7", "limit is 1000000"),
        ("", "servers = 1e5", "limit is 10000"),
        ("", "repeat = 1e9", "limit is 1000"),
        ("", "tie = 'frist'", "did you mean `first`"),
        ("", "link_rate = 1", "conflicts with `service`"),
        ("", "time = 'slotted'", "move it to the top"),
        ("", "name = \"a\\u001b\"", "printable"),
        ("", "[[node]]", "`service` is missing"),
        ("", "[[node]]\nservice = 2", "expected a distribution"),
        ("", "[[node]]\nlink_rate = 1", "`size` is missing"),
        ("size = 1500", "[[node]]\nlink_rate = '1 Mbps'", "bits or in bytes"),
        ("size = '10 packets'", "", "expected a size"),
        ("size = 1500\n[[flow]]\narrivals = { type = 'poisson', rate = '1 Mbps' }\nsize = 9", "", "bits or in bytes"),
        ("path = ['egde']", "name = 'edge'", "did you mean `edge`"),
        ("path = [1, 1]", "", "twice"),
        ("path = []", "", "empty"),
        ("path = [1]", NODE, "no flow crosses node `2`"),
        ("name = 'flow2'", FLOW, "two flows are called `flow2`"),
        ("", "[run]\nconfidence = 95", "0.95"),
        ("", "[run]\nconfidence = 0.05", "from 0.5"),
        ("", "[run]\nbatches = 1", "at least 2"),
        ("", "[vars]\nload = 1", "never used"),
        ("", "[vars]\nvalue = 1", "output column"),
        ("", "[vars]\n'a b' = 1", "name of a var"),
        ("", "[vars]\na = 'b'\nb = 'a'", "in terms of itself"),
        ("", "[vars]\na = { from = 1, to = 2, step = 0 }", "never leads"),
        ("", "[vars]\na = { from = 1, to = 200, step = 1 }\nb = { from = 1, to = 200, step = 1 }", "10000 points"),
        ("", "repeat = 1000\ncapacity = 'a'\n[vars]\na = { from = 1, to = 1e4, step = 1 }", "5000000 values"),
        ("", "capacity = 'K'\n[vars]\nk = 1", "did you mean `k`"),
        ("", expect, "nothing is expected"),
        ("", &format!("{expect}value = '1 B'"), "expected a time"),
        ("", &format!("{expect}value = 1\ntolerance = '1%'"), "absolute"),
        ("", &format!("{expect}at_most = 1\nflow = 'voice'"), "unknown flow"),
        (
            "",
            &format!("capacity = 'k'\n{expect}value = 1\nat = {{ k = 3 }}\n[vars]\nk = [1, 2]"),
            "no point; k takes 1, 2",
        ),
    ] {
        refused(&format!("{FLOW}{flow}\n{NODE}{node}"), why);
    }
    refused("", "no [[flow]]");
    refused(FLOW.trim_start_matches("[[flow]]"), "put the line [[flow]] above it");
    refused("version = 2\nnew_key = 1", "format version 2");
    refused(&format!("title = {}{}", "[".repeat(50), "]".repeat(50)), "nested");
    refused(&format!("title = {}", "[".repeat(100_000)), "not valid TOML");
    for many in ["{a=1},".repeat(200_000), "{a.b.c=1},".repeat(70_000), "1,".repeat(1_000_000)] {
        refused(&format!("title = [{many}]"), "limit of 1000000 values");
    }
    let lists = Scenario::from_json(&format!("{{\"title\": [{}1]}}", "[],".repeat(200_000)));
    assert!(lists.unwrap_err().to_string().contains("200000 lists"));
    refused(&"#".repeat(5 << 20), "limit of 4 MiB");
}

#[test]
fn unsound_metrics_are_refused() {
    for (metric, why) in [
        ("delay", "`mean(delay)`"),
        ("mean(dealy)", "did you mean `delay`"),
        ("maen(delay)", "mean"),
        ("p99(jitter)", "several definitions"),
        ("p100(delay)", "no percentile"),
        ("scv(ipdv)", "not defined; sd(ipdv)"),
        ("acf[1](loss_run)", "not defined"),
        ("mean(ipdv[0])", "at least 1"),
        ("mean(losses[4097])", "limit is 4096"),
        ("P(fec_loss[4090+7])", "limit is 4096"),
        ("P(fec_loss[16])", "one `+`"),
        ("Wq", "Wq is mean(wait)"),
        ("mean(wait), p99(wait)", "more than one metric"),
        ("P(delay)", "not an event"),
        ("P(queue>3ms)", "expected a plain number"),
        ("P(wait>5 packets)", "expected a time"),
        ("P(delay>-1)", "never negative"),
    ] {
        refused(&format!("{FLOW}{NODE}[measure]\nmetrics = ['{metric}']"), &format!(":6:; {why}"));
    }
}

#[test]
fn what_is_no_file_gets_advice() {
    for (name, why) in [
        ("M/G/1", "mg1-formula"),
        ("M/M/inf/5", "nothing waits"),
        ("M/M/1/many", "one letter"),
        ("M/M/3/2", "at least 3"),
        ("M/X/1", "names no distribution"),
        ("vop", "example `voip`"),
        ("no/such.toml", "no such file"),
    ] {
        let error = Scenario::load(name).unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn files_load_however_they_were_saved() {
    let clean = format!("title = 'In µs'\n{FLOW}{NODE}");
    let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let stored = serde_json::json!({ "format_version": 1, "scenario": clean, "points": [] });
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.replace('\n', "\r").into_bytes(),
        stored.to_string().into_bytes(),
    ] {
        assert_eq!(load(&bytes).unwrap().to_toml(), clean);
    }
    load(clean.to_uppercase().as_bytes()).unwrap().check().unwrap();
    for (bytes, why) in [
        (&b"\n# \xb5s"[..], "line 2 is not valid UTF-8"),
        ("title = “a”".as_bytes(), "smart"),
        ("title =\u{a0}'a'".as_bytes(), "no-break"),
        (b"time,size\n0.5,1500\n", "looks like a trace"),
        (b"// At 50%.\n{\"flow\": []}", "JSON has none"),
        (b"```json\n{\"version\": 1}\n```", "code fence"),
        (b"[vars]\nload = 0,5", "decimals with a point"),
        (br#"{"format_version": 2, "scenario": ""}"#, "format version 2"),
    ] {
        let error = load(bytes).unwrap_err().to_string();
        assert!(error.contains("saved.toml") && error.contains(why), "{error}");
    }
}

const JSON: &str = r#"{
  "flow": [{"arrivals": {"type": "poisson",
    "rate": 0.5}}],
  "node": [{"service": {"type": "exponential", "rate": 1}}]
}"#;

#[test]
fn a_mistake_in_json_is_shown_on_its_own_line() {
    for (rate, why) in [
        (r#"0.5, "rate": 0.9"#, "`rate` is given twice"),
        (r#"null, "r\u0061te": 0.9"#, "`rate` is given twice"),
        (r#"0.5, "Rate": 0.9"#, "`rate` is given twice"),
        ("-0.5", "`rate`: cannot be negative"),
        ("[null]", "`rate`: a list cannot hold null"),
        ("0.5,", "this is not valid JSON: expected a key"),
        ("0.5 0.9", "this is not valid JSON: expected `,` or `}`"),
        ("NaN", "this is not valid JSON"),
        ("", "this is not valid JSON: expected a value"),
        (r#""\ud800""#, "this is not valid JSON"),
        (r#""µ\µ"#, "this is not valid JSON"),
        (&"[".repeat(100_000), "lists and tables are nested more than 32 deep"),
    ] {
        let error = Scenario::from_json(&JSON.replace("0.5", rate)).and_then(|it| it.check()).unwrap_err();
        assert!(error.to_string().starts_with(&format!("scenario:3: {why}")), "{error}");
    }
    assert!((0..JSON.len()).all(|cut| Scenario::from_json(&JSON[..cut]).is_err()));
    assert!(Scenario::from_json(&format!("{JSON}{JSON}")).is_err());
}

#[test]
fn a_stored_result_with_a_repeated_key_or_past_a_limit_is_refused() {
    let scenario = serde_json::Value::from(format!("{FLOW}{NODE}"));
    let keys: Vec<_> = (0..1001).map(|key| format!("\"{key}\": 0")).collect();
    for (rest, why) in [
        (r#""scenario": """#.into(), "`scenario` is given twice"),
        (r#""points": [{"rows": [], "rows": []}]"#.into(), "`rows` is given twice"),
        (format!(r#""flags": [{}""]"#, "\"\",".repeat(30_000)), "`flags`: it is larger than the limit of 64 KiB"),
        (format!(r#""points": {{{}}}"#, keys.join(",")), "an object may have at most 1000 keys"),
    ] {
        let error = load(format!("{{\"scenario\": {scenario},\r\n{rest}}}").as_bytes()).unwrap_err();
        assert!(error.to_string().contains(&format!("saved.toml:2: {why}")), "{error}");
    }
}
