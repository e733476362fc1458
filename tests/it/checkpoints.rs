//! Checkpoints: a resumed study gives the bytes of an unbroken one, and anything else is refused by name.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::time::Duration;

use crate::cli::{Desk, QUEUE};

const SHORT: &str = "run queue.toml --batches 8 --batch-size 3e5 --format json";
const KEPT: &str = "run queue.toml --batches 8 --batch-size 3e5 --format json --checkpoint kept";

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter_map(|path| Some((path.clone(), fs::read(path).ok()?))).collect()
}

fn units(desk: &Desk) -> Vec<PathBuf> {
    contents(&desk.path().join("kept")).into_keys().filter(|path| path.extension() == Some("unit".as_ref())).collect()
}

/// Starts a command, and returns once it has saved a unit.
fn started(desk: &Desk, line: &str) -> Child {
    let mut child = desk.command(line).spawn().unwrap();
    while units(desk).is_empty() {
        assert!(child.try_wait().unwrap().is_none(), "lindley {line} ended without saving anything");
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

/// A desk with the whole checkpoint of `SHORT`, and the output of that.
fn finished() -> (Desk, String) {
    let desk = Desk::with(QUEUE);
    let output = desk.expect(0, KEPT).stdout;
    (desk, output)
}

fn refuses_and_changes_nothing(desk: &Desk, line: &str, words: &str) {
    let before = contents(&desk.path().join("kept"));
    desk.refuses(line, words);
    assert!(contents(&desk.path().join("kept")) == before, "lindley {line} changed the folder");
}

#[test]
fn a_killed_study_resumes_to_the_bytes_of_an_unbroken_one() {
    for study in [
        "run queue.toml --batches 64 --batch-size 6e5 --metric p99(delay)",
        "run queue.toml --load 0.5,0.8 --precision 0.002",
        "coverage queue.toml --replications 100 --batches 20 --batch-size 1e4",
    ] {
        let (desk, line) = (Desk::with(QUEUE), format!("{study} --format json"));
        let mut child = started(&desk, &format!("{line} --checkpoint kept --threads 1"));
        child.kill().unwrap();
        child.wait().unwrap();
        let before = units(&desk).len();
        fs::write(desk.path().join("kept/.tmpAb3xYz"), "half a un").unwrap();

        let resumed = desk.expect(0, &format!("{line} --checkpoint kept --threads 3"));
        assert_eq!(resumed.stdout, desk.expect(0, &line).stdout);
        let rest = units(&desk).len() - before;
        assert!(rest > 0, "{study} was over before the kill");
        assert!(resumed.stderr.contains(&format!("reused {before}, saved {rest}\n")), "{}", resumed.stderr);
    }
}

#[test]
fn a_gap_among_the_units_is_filled_in_order() {
    let desk = Desk::with(QUEUE);
    let line = "run queue.toml --load 0.3,0.5 --batches 64 --batch-size 7e4 --format csv --checkpoint kept";
    let whole = desk.expect(0, line).stdout;
    units(&desk).iter().step_by(2).for_each(|unit| fs::remove_file(unit).unwrap());
    assert_eq!(desk.expect(0, line).stdout, whole);
}

#[test]
fn another_study_is_named_as_such() {
    let (desk, _) = finished();
    for (line, words) in [
        (format!("{KEPT} --seed 2"), "another seed: 1, not 2"),
        (format!("{KEPT} --load 0.6"), "another scenario (queue): it has `load = 0.5` where this one has `load = 0.6`"),
        (format!("{KEPT} --metric p95(delay)"), "another scenario"),
        (format!("{KEPT} --warmup 10"), "it had no warmup, and this run has warmup 10"),
        (KEPT.replace("3e5", "4e5"), "it had batch-size 300000, and this run has batch-size 400000"),
        (KEPT.replace("run", "coverage"), "is from `lindley run`"),
        (format!("{KEPT} --out report.html"), "holds no whole distributions"),
    ] {
        refuses_and_changes_nothing(&desk, &line, words);
    }
}

#[test]
fn a_coverage_study_of_another_size_is_named_as_such() {
    let (desk, line) = (Desk::with(QUEUE), "coverage queue.toml --batch-size 100 --checkpoint kept --replications");
    desk.expect(0, &format!("{line} 3"));
    refuses_and_changes_nothing(&desk, &format!("{line} 4"), "it had replications 3");
}

#[test]
fn a_changed_trace_is_another_scenario() {
    let source = r#"{ type = "trace", file = "gaps.txt", values = "gaps" }"#;
    let replay = QUEUE.replace(r#"{ type = "poisson", rate = "load" }"#, source).replace("[vars]\nload = 0.5", "");
    let (desk, line) = (Desk::with(&replay), "run queue.toml --checkpoint kept");
    fs::write(desk.path().join("gaps.txt"), "3\n1\n2\n".repeat(100)).unwrap();
    assert_eq!(desk.expect(0, line).stdout, desk.expect(0, line).stdout);
    fs::write(desk.path().join("gaps.txt"), "3\n2\n1\n".repeat(100)).unwrap();
    refuses_and_changes_nothing(&desk, line, "the packets of a trace have changed");
}

#[test]
fn names_comments_and_formats_may_change() {
    let (desk, _) = finished();
    fs::write(desk.path().join("renamed.toml"), format!("# A remark\n{}", QUEUE.replace(" = ", "="))).unwrap();
    let changed = |line: &str| line.replace("queue", "renamed").replace("json", "csv") + " --seed 1";
    let resumed = desk.expect(0, &changed(KEPT));
    assert!(resumed.stderr.contains("saved 0\n"), "{}", resumed.stderr);
    assert_eq!(resumed.stdout, desk.expect(0, &changed(SHORT)).stdout);
}

#[test]
fn a_checkpoint_with_distributions_serves_with_or_without_them() {
    let desk = Desk::with(QUEUE);
    desk.expect(0, &format!("{KEPT} --out first.html"));
    fs::remove_file(&units(&desk)[0]).unwrap();
    assert_eq!(desk.expect(0, KEPT).stdout, desk.expect(0, SHORT).stdout);
    assert!(desk.expect(0, &format!("{KEPT} --out second.html")).stderr.contains("saved 0\n"));
    assert_eq!(desk.read("first.html"), desk.read("second.html"));
}

#[test]
fn a_damaged_unit_is_named_and_can_be_done_again() {
    let (desk, output) = finished();
    let [unit, other, ..] = &units(&desk)[..] else { panic!("the run has several units") };
    let sound = fs::read(unit).unwrap();
    let mut flipped = sound.clone();
    flipped[sound.len() / 2] ^= 1;
    for bytes in [flipped, sound[..sound.len() - 1].to_vec(), Vec::new(), fs::read(other).unwrap()] {
        fs::write(unit, bytes).unwrap();
        let name = unit.file_name().unwrap().display();
        refuses_and_changes_nothing(&desk, KEPT, &format!("{name} fails its checksum"));
    }
    fs::remove_file(unit).unwrap();
    assert_eq!(desk.expect(0, KEPT).stdout, output);
}

#[test]
fn a_unit_from_another_checkpoint_is_not_merged() {
    let (desk, _) = finished();
    desk.expect(0, &format!("{SHORT} --load 0.6 --checkpoint other"));
    let mut strays = contents(&desk.path().join("other")).into_iter();
    let (path, bytes) = strays.find(|(path, _)| path.extension() == Some("unit".as_ref())).unwrap();
    fs::write(desk.path().join("kept").join(path.file_name().unwrap()), bytes).unwrap();
    refuses_and_changes_nothing(&desk, KEPT, "from another checkpoint");
}

#[test]
fn a_damaged_missing_or_later_manifest_is_named_as_such() {
    let (desk, _) = finished();
    let (path, sound) = (desk.path().join("kept/checkpoint.toml"), desk.read("kept/checkpoint.toml"));
    for (text, words) in [
        (sound.replace("seed = \"1\"", "seed = \"2\""), "is damaged"),
        (sound[..sound.len() / 2].into(), "is damaged"),
        (String::new(), "is damaged"),
        ("format_version = 2\n".into(), "is in format version 2"),
    ] {
        fs::write(&path, text).unwrap();
        refuses_and_changes_nothing(&desk, KEPT, words);
    }
    fs::remove_file(path).unwrap();
    refuses_and_changes_nothing(&desk, KEPT, "checkpoint.toml is missing");
}

#[test]
fn other_files_are_left_alone() {
    let desk = Desk::with(QUEUE);
    desk.refuses(&format!("{SHORT} --checkpoint queue.toml"), "is not a folder");
    fs::create_dir(desk.path().join("kept")).unwrap();
    fs::write(desk.path().join("kept/thesis.tex"), "draft").unwrap();
    refuses_and_changes_nothing(&desk, KEPT, "a folder of other files, such as thesis.tex");
}

#[test]
fn a_refused_run_does_not_claim_the_folder() {
    let desk = Desk::with(QUEUE);
    desk.expect(2, &format!("{KEPT} --load 1.5"));
    desk.expect(0, KEPT);
}

#[test]
fn a_second_process_is_turned_away() {
    let desk = Desk::with(QUEUE);
    let line = "coverage queue.toml --replications 1000 --batches 20 --batch-size 1e5 --threads 1 --checkpoint kept";
    let mut first = started(&desk, line);
    let second = desk.command(line).output().unwrap();
    first.kill().unwrap();
    first.wait().unwrap();
    assert_eq!(second.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&second.stderr).contains("is in use by another run"));
}

/// The studies whose checkpoints each release leaves in `tests/fixtures/checkpoints/VERSION`, by folder.
const STORED: [(&str, &str); 5] = [
    ("run", "run queue.toml --batches 8 --batch-size 3e5 --metric mean(delay) --metric P(wait>2) --format json"),
    ("coverage", "coverage queue.toml --replications 2 --batches 8 --batch-size 1e3 --format json"),
    ("path", "run multiplexer-path --batches 4 --batch-size 500 --metric mean(delay) --format json"),
    ("talkers", "run talkers --batches 4 --batch-size 5e3 --metric P(loss) --metric p90(delay) --format json"),
    ("closed", "run terminals --set users=30 --batches 4 --batch-size 2e3 --metric mean(occupancy) --format json"),
];
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/checkpoints");

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for (path, bytes) in contents(from).into_iter().filter(|(path, _)| !path.ends_with("checkpoint.lock")) {
        fs::write(to.join(path.file_name().unwrap()), bytes).unwrap();
    }
}

#[test]
fn the_checkpoints_of_every_release_resume() {
    for release in fs::read_dir(FIXTURES).unwrap().map(|entry| entry.unwrap().path()) {
        // A release has the studies that it could run.
        for (name, line) in STORED.into_iter().filter(|(name, _)| release.join(name).is_dir()) {
            let desk = Desk::with(&fs::read_to_string(release.join("queue.toml")).unwrap());
            copy(&release.join(name), &desk.path().join("kept"));
            let resumed = desk.expect(0, &format!("{line} --checkpoint kept"));
            let is_accounted_for = resumed.stderr.contains("saved 0\n") || resumed.stderr.contains("left unused");
            assert!(is_accounted_for, "{}", resumed.stderr);
            assert!(
                resumed.stdout == desk.expect(0, line).stdout,
                "a task of {} now has another outcome: raise REVISION in src/study/exec/checkpoint/mod.rs, or if that version \
                 is not yet released, run `cargo test --test it store_checkpoints -- --ignored`",
                release.display()
            );
        }
    }
}

#[test]
#[ignore = "writes this version's fixtures; run it just before a release"]
fn store_checkpoints() {
    let (desk, release) = (Desk::with(QUEUE), Path::new(FIXTURES).join(env!("CARGO_PKG_VERSION")));
    _ = fs::remove_dir_all(&release);
    copy(desk.path(), &release);
    for (name, line) in STORED {
        desk.expect(0, &format!("{line} --checkpoint {name}"));
        copy(&desk.path().join(name), &release.join(name));
    }
}
