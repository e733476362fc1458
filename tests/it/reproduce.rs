//! `lindley reproduce`, at the scale for tests.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::cli::Desk;

/// Every file under a folder, by its path there.
fn files(folder: &Path) -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            found.extend(files(&entry.path()).into_iter().map(|(inner, text)| (format!("{name}/{inner}"), text)));
        } else {
            found.insert(name, fs::read_to_string(entry.path()).unwrap());
        }
    }
    found
}

#[test]
fn all_five_papers_get_whole_pages_and_misprints_do_not_fail_the_command() {
    let desk = Desk::with("");
    let stdout = desk.expect(0, "reproduce --trial").stdout;
    // Table 1 as printed, and the exact values from an independent computation.
    for text in ["Table 1", "Table 2", "24.6412", "6.842e-13", "24.641366", "24.587645", "24.503289", "24.541135"] {
        assert!(stdout.contains(text), "{text}\n{stdout}");
    }

    let root = desk.path().join("results");
    let written = files(&root);
    for (name, text) in &written {
        assert!(!text.contains("NaN") && !text.contains("Not judged"), "{name}");
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| name.ends_with(".md") && !link.starts_with('#')) {
            assert!(root.join(name).with_file_name(link).exists(), "{name} links to {link}");
        }
    }
    assert!(written.values().map(String::len).sum::<usize>() < 3_000_000);
    for (paper, figures) in
        [("geleji-perros", 7..=9), ("ding-decker", 4..=5), ("osterbo", 3..=10), ("dbira-girard-sanso", 1..=8)]
    {
        assert!(written["README.md"].contains(&format!("]({paper}/README.md)")));
        for figure in figures.map(|number| format!("{paper}/figure-{number}")) {
            assert!(written[&format!("{figure}.svg")].contains("simulated"), "{figure}");
            assert!(written[&format!("{figure}.csv")].lines().count() > 5, "{figure}");
        }
    }

    for (paper, verdict) in [
        ("geleji-perros", "**Does not hold.** Table 1's percentiles"),
        ("geleji-perros", "**Holds.** Table 1's overflow probabilities"),
        ("geleji-perros", "**Holds.** A Poisson flow leaves"),
        ("ding-decker", "**Holds.** The two iterations enclose"),
        ("osterbo", "**Holds.** Jitter broadens"),
        ("osterbo", "**Holds.** For a geometric flow that bound fails"),
        ("dbira-girard-sanso", "**Holds.** The closed forms of Table 1"),
        ("dbira-girard-sanso", "**Holds in part.** With exponential service"),
        ("dan-fodor", "**Holds.** Losses are burstier"),
    ] {
        assert!(written[&format!("{paper}/README.md")].contains(verdict), "{paper}: {verdict}");
    }
}

#[test]
fn results_depend_on_the_seed_alone_and_the_listed_command_repeats_them() {
    let desk = Desk::with("");
    let reproduce = |folder: &str, flags: &str| {
        desk.expect(0, &format!("reproduce FODOR --trial --out {folder} {flags}"));
        files(&desk.path().join(folder))
    };
    let first = reproduce("a", "--seed 7 --threads 1");
    assert!(first == reproduce("b/c", "--seed 7 --threads 3"));
    assert!(first["dan-fodor/block-losses.csv"] != reproduce("d", "--seed 8")["dan-fodor/block-losses.csv"]);

    let listed = first["dan-fodor/runs.csv"].lines().nth(1).unwrap().split(',').next().unwrap();
    let command = listed.replace("lindley run ", "run --format csv a/dan-fodor/");
    assert!(desk.expect(0, &command).stdout == first["dan-fodor/runs/block-losses.csv"]);
}

#[test]
fn nothing_of_the_users_is_lost() {
    let desk = Desk::with("");
    let put = |name: &str, text: &str| {
        let path = desk.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    };
    put("README.md", "mine");
    assert!(desk.expect(2, "reproduce dan --trial --out .").stderr.contains("would be lost"));
    assert!(desk.expect(2, "reproduce dan --trial --out README.md").stderr.contains("a file has that name"));
    assert!(desk.expect(2, "reproduce erlang").stderr.contains("geleji-perros"));
    assert_eq!(desk.read("README.md"), "mine");

    desk.expect(0, "reproduce dan --trial");
    assert!(!desk.read("results/README.md").contains("coverage"));
    put("results/coverage/README.md", "mine");
    put("results/dan-fodor/scenarios/block-losses.toml", "altered");
    assert!(desk.expect(0, "reproduce dan --trial").stderr.contains("block-losses.altered-1.toml"));
    assert_eq!(desk.read("results/dan-fodor/scenarios/block-losses.altered-1.toml"), "altered");
    assert_eq!(desk.read("results/coverage/README.md"), "mine");
    assert!(desk.read("results/README.md").contains("](coverage/README.md)"));
}
