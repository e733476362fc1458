//! Reports in a real browser at the width of a phone.
//!
//! The test is skipped where no browser is installed, unless `LINDLEY_BROWSER` names one.

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Stdio};

use crate::cli::{Desk, QUEUE};

const BROWSERS: [&str; 4] = ["chromium", "chromium-browser", "google-chrome", "chrome"];
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --dump-dom";
const SHORT: &str = "--batches 32 --batch-size 500";

fn browser() -> Option<String> {
    let runs = |name: &&str| Command::new(name).arg("--version").output().is_ok_and(|it| it.status.success());
    std::env::var("LINDLEY_BROWSER").ok().or_else(|| BROWSERS.into_iter().find(runs).map(Into::into))
}

/// Eight flows through thirty unlike nodes, with names that are long, wide or markup.
fn crowded() -> String {
    let name = |kind: &str, number: usize| match number % 3 {
        0 => format!("{kind}{number}{}", "W".repeat(50)),
        1 => format!("</svg><b>{kind} {number} & a name of many words"),
        _ => format!("{kind}{number}網路網路網路網路網路網路網路網路網路網路"),
    };
    let flow =
        |at| format!("[[flow]]\nname = '{}'\narrivals = {{ type = 'poisson', rate = 'load / 8' }}\n", name("f", at));
    let node =
        |at| format!("[[node]]\nname = '{}'\nservice = {{ type = 'exponential', rate = {} }}\n", name("n", at), at + 1);
    let tables: String = (0..8).map(flow).chain((0..30).map(node)).collect();
    format!(
        "title = '{}'\nvars = {{ load = [0.3, 0.6] }}\nmeasure = {{ metrics = ['mean(delay)'] }}\n{tables}",
        "W".repeat(90)
    )
}

/// What the browser finds wrong with each page.
fn faults(browser: &str, desk: &Desk, pages: &[(&str, String)]) -> BTreeMap<String, Vec<String>> {
    // A headless window cannot be made so narrow, but a frame can.
    let frame = |(name, page): &(&str, String)| {
        let page = page.replace('&', "&amp;").replace('"', "&quot;");
        format!(r#"<iframe name="{name}" width="390" height="800" scrolling="no" srcdoc="{page}"></iframe>"#)
    };
    let (frames, wrapper) = (pages.iter().map(frame).collect::<String>(), desk.path().join("frames.html"));
    let script = include_str!("phone.js");
    fs::write(&wrapper, format!("<!DOCTYPE html><meta charset=utf-8><script>{script}</script><body>{frames}")).unwrap();
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|it| it.stdout.trim_ascii() == b"0");
    let output = Command::new(browser)
        .args(FLAGS.split_whitespace().chain(is_root.then_some("--no-sandbox")))
        .arg(format!("--user-data-dir={}", desk.path().join("profile").display()))
        .arg(format!("file://{}", wrapper.display()))
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|cause| panic!("{browser} does not start: {cause}"));
    let shown = String::from_utf8_lossy(&output.stdout);
    let body =
        shown.rsplit_once("<body>").and_then(|(_, rest)| serde_json::from_str(rest.split_once("</body>")?.0).ok());
    body.unwrap_or_else(|| panic!("{browser} measured nothing: {}", String::from_utf8_lossy(&output.stderr)))
}

#[test]
fn nothing_overflows_at_390_px() {
    let Some(browser) = browser() else { return eprintln!("skipped: none of {BROWSERS:?} is installed") };
    let desk = Desk::with(QUEUE);
    fs::write(desk.path().join("crowded.toml"), crowded()).unwrap();
    let commands = [
        ("run", format!("run voip {SHORT} --packets packets.csv")),
        ("sweep", format!("run M/D/1 --load 0.3,0.6 --metric p99(wait) --metric sd(ipdv) --all-models {SHORT}")),
        ("network", format!("run jackson {SHORT}")),
        ("closed", "solve terminals".into()),
        ("crowded", format!("run crowded.toml {SHORT}")),
        ("size", "size queue.toml --find load=0.1..0.9 --require mean(delay)<3".into()),
        ("coverage", format!("coverage M/M/1 --load 0.5 --replications 4 {SHORT}")),
        ("trace", "trace packets.csv".into()),
        ("fit", "fit packets.csv --states 1 --first 300".into()),
        ("interval", "interval packets.csv --column 2".into()),
    ];
    let page = |(name, line): (&'static str, String)| {
        // So short a run may miss an objective.
        let output = desk.command(&format!("{line} --out {name}.html")).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 1)), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        (name, desk.read(&format!("{name}.html")))
    };
    let mut pages = Vec::from(commands.map(page));
    // Each kind of fault is also put into a page, to show that it would be found.
    let sound = pages[1].1.clone();
    let spoilt = [
        ("clipped", sound.replace("scroll wide", "scroll").replace("white-space: normal", "")),
        ("off the screen", sound.replace("<h1>", r#"<h1 style="width: 400px">"#)),
        ("outside its drawing", sound.replace(r#"font-size="14""#, r#"font-size="28""#)),
        ("too small", sound.replace(r#"font-size="13""#, r#"font-size="10""#)),
    ];
    pages.extend(spoilt.clone());
    let mut found = faults(&browser, &desk, &pages);
    assert_eq!(found.len(), pages.len());
    for (fault, _) in spoilt {
        assert!(found.remove(fault).unwrap().iter().any(|it| it.starts_with(fault)), "{fault} was not found");
    }
    assert!(found.values().all(Vec::is_empty), "{found:#?}");
}
