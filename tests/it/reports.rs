//! What each format holds, and that users' text stays text in all of them.

use std::fs;

use serde_json::Value;

use crate::cli::{Desk, QUEUE, column};

const RUN: &str = "run queue.toml --load 0.3,0.5 --batches 20 --batch-size 1e4 --seed 5";

fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name).iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
}

/// The page's blocks of code, as a browser shows them.
fn code_blocks(page: &str) -> Vec<String> {
    let blocks = page.split("<pre><code>").skip(1).map(|rest| rest.split_once("</code>").unwrap().0);
    blocks
        .map(|text| text.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))
        .collect()
}

#[test]
fn the_table_is_narrow_and_ends_with_the_verdict() {
    let table = Desk::with(QUEUE).expect(0, RUN).stdout;
    let header = table.lines().find(|line| line.contains("simulated")).unwrap();
    assert_eq!(
        header.split_whitespace().collect::<Vec<_>>().join(" "),
        "load metric simulated 95% interval value kind model verdict"
    );
    assert!(table.lines().all(|line| line.chars().count() <= 100), "{table}");
    assert!(table.ends_with("Checked 2 of 2 requested figures: all agree.\n"), "{table}");
}

#[test]
fn csv_and_json_hold_the_same_numbers() {
    let desk = Desk::with(QUEUE);
    let csv = desk.expect(0, &format!("{RUN} --format csv --out result.json")).stdout;
    assert!(csv.starts_with("load,flow,node,metric,estimate,low,high,packets,status,model,kind,value,error,verdict\n"));
    assert!((numbers(&csv, "value")[0] - 1.0 / 0.7).abs() < 1e-9);
    let json: Value = serde_json::from_str(&desk.read("result.json")).unwrap();
    assert_eq!([&json["format_version"], &json["seed"]], [1, 5]);
    assert_eq!(json["version"], env!("CARGO_PKG_VERSION"));
    assert!(json["warnings"].is_array() && json["notes"].is_array());
    assert_eq!(json["points"][1]["vars"]["load"], 0.5);
    let row = &json["points"][0]["rows"][0];
    for key in ["estimate", "low", "high", "packets"] {
        assert_eq!(row[key].as_f64(), Some(numbers(&csv, key)[0]), "{key}");
    }
    let again = Desk::with(json["scenario"].as_str().unwrap());
    let flags: Vec<_> = json["flags"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect();
    assert_eq!(again.expect(0, &format!("run queue.toml --format csv {}", flags.join(" "))).stdout, csv);
}

#[test]
fn the_page_is_in_order_and_its_command_repeats_the_run() {
    let desk = Desk::with(QUEUE);
    let csv = desk.expect(0, &format!("{RUN} --format csv --out report.html")).stdout;
    let page = desk.read("report.html");
    let parts = [
        "all agree.",
        "<table>",
        "Mean delay against load",
        "the delay exceeds x",
        "[[flow]]",
        "seed 5",
        "lindley run",
    ];
    assert!(parts.map(|part| page.find(part).expect(part)).is_sorted());
    let without_namespaces = page.replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
    assert!(["<script", "http", "src=", "url(", "@import"].iter().all(|fetch| !without_namespaces.contains(fetch)));
    let [scenario, command] = &code_blocks(&page)[..] else { panic!("{page}") };
    let command = command.strip_prefix("lindley ").unwrap().replace("scenario.toml", "queue.toml");
    assert_eq!(Desk::with(scenario).expect(0, &format!("{command} --format csv")).stdout, csv);
}

#[test]
fn plots_come_with_their_data() {
    let desk = Desk::with(QUEUE);
    let csv = desk.expect(0, &format!("{RUN} --format csv --plots new/plots")).stdout;
    assert_eq!(desk.read("new/plots/results.csv"), csv);
    assert!(desk.read("new/plots/tail-delay.svg").starts_with("<svg"));
    let sweep = desk.read("new/plots/sweep-mean-delay-against-load.csv");
    assert_eq!(numbers(&sweep, "mean(delay)")[0], numbers(&csv, "estimate")[0]);
    // The delay in M/M/1 is exponential with rate 1 − load.
    let whole = desk.read("new/plots/distributions.csv");
    let [loads, values, tails] = ["load", "value", "tail"].map(|name| numbers(&whole, name));
    let kinds = column(&whole, "kind");
    let exact: Vec<_> = (0..kinds.len()).filter(|&line| kinds[line] == "exact").collect();
    assert!(exact.len() > 40 && kinds.contains(&"simulated".into()));
    for line in exact {
        assert!((tails[line] - (-(1.0 - loads[line]) * values[line].max(0.0)).exp()).abs() < 1e-6);
    }
}

#[test]
fn a_path_is_plotted_hop_by_hop() {
    let desk = Desk::with(&(QUEUE.replace("[[node]]", "[[node]]\nrepeat = 3") + "per_hop = true\n"));
    desk.expect(0, "run queue.toml --batches 20 --batch-size 5000 --plots plots");
    let csv = desk.read("plots/hops-mean-delay-hop-by-hop.csv");
    assert_eq!(numbers(&csv, "nodes crossed")[..3], [1.0, 2.0, 3.0]);
}

#[test]
fn coverage_has_a_row_for_each_method_and_length() {
    let desk = Desk::with(QUEUE);
    let study = "coverage queue.toml --replications 10 --method default,batch-means --batches 10 --batch-size 1e2,1e3";
    let csv = desk.expect(0, &format!("{study} --format csv --out study.html --out study.json")).stdout;
    assert!(csv.starts_with(
        "load,flow,node,metric,method,batches,batch_size,exact,replications,coverage,low,high,\
         flagged,covered_or_flagged,disagreed,bias,half_width,packets\n"
    ));
    assert_eq!(column(&csv, "method"), ["default", "default", "batch-means", "batch-means"]);
    assert_eq!(column(&csv, "batch_size"), ["100", "1000", "100", "1000"]);
    let json: Value = serde_json::from_str(&desk.read("study.json")).unwrap();
    assert_eq!(json["rows"][3]["coverage"].as_f64(), Some(numbers(&csv, "coverage")[3]));
    let command =
        code_blocks(&desk.read("study.html"))[1].replace("lindley ", "").replace("scenario.toml", "queue.toml");
    assert_eq!(desk.expect(0, &format!("{command} --format csv")).stdout, csv);
}

#[test]
fn titles_and_names_stay_text_in_every_format() {
    let scenario = r#"
        title = "</title><script>alert(1)</script> & \u001b[2J\u009b co"
        vars = { load = [0.1, 0.2] }
        flow = [
            { name = "=1+1,\"<i>\"", arrivals = { type = "poisson", rate = "load" } },
            { name = "../<i>&", arrivals = { type = "poisson", rate = "load" } },
        ]
        node = [
            { name = "@<i>", service = { type = "exponential", rate = 1 } },
            { name = "+<i>", service = { type = "exponential", rate = 1 } },
        ]
        measure = { metrics = ["mean(delay)", "utilization"], per_hop = true }
        expect = [{ metric = "mean(delay)", value = 3, tolerance = 2, source = "-<i>\u001b[2J" }]
    "#;
    let desk = Desk::with(scenario);
    let outs = "--plots out --out out/all.html --out out/all.json --out out/all.csv --out out/all.txt";
    let outcome = desk.expect(0, &format!("run queue.toml --batches 10 --batch-size 2000 {outs}"));
    assert_eq!(outcome.stdout, desk.read("out/all.txt"));
    assert!(outcome.stdout.contains("<script>alert(1)</script>") && !outcome.stderr.contains('\x1b'));
    for entry in fs::read_dir(desk.path().join("out")).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.chars().all(|c| c == '\n' || !c.is_control()), "{path:?}");
        match path.extension().unwrap().to_str().unwrap() {
            "html" | "svg" => assert!(!text.contains("<i>") && !text.contains("<script"), "{path:?}"),
            "csv" => {
                for record in csv::Reader::from_reader(text.as_bytes()).records() {
                    let is_live = |cell: &str| cell.starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err();
                    assert!(!record.unwrap().iter().any(is_live), "{path:?}");
                }
            }
            _ => {}
        }
    }
    assert_eq!(fs::read_dir(desk.path()).unwrap().count(), 2);
    assert_eq!(column(&desk.read("out/all.csv"), "flow")[0], "'=1+1,\"<i>\"");
    assert!(desk.read("out/all.html").contains("&lt;script&gt;alert(1)&lt;/script&gt; &amp;"));
    assert!(desk.read("out/sweep-mean-delay-against-load.svg").contains("../&lt;i&gt;&amp;"));
    let json: Value = serde_json::from_str(&desk.read("out/all.json")).unwrap();
    assert_eq!(json["title"], "</title><script>alert(1)</script> & \u{1b}[2J\u{9b} co");
}
