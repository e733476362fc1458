//! The examples and links of `README.md` and `docs/`.
//!
//! Each page has an empty folder with a copy of `scenarios/`. A `toml` block that begins `# name.toml` is
//! saved there, as is a `text` block that begins `# name.txt`. A whole scenario is checked, and each
//! `$ lindley …` line of a `console` block must exit 0.
//!
//! With `LINDLEY_UPDATE_DOCS` set, the output shown under a command is replaced by what it
//! prints, unless its block is abridged with a `…` line. `LINDLEY_DOCS` picks the pages whose paths hold it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const FENCE: &str = "```";

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

fn pages() -> Vec<PathBuf> {
    let (root, wanted) = (Path::new(ROOT), env::var("LINDLEY_DOCS").unwrap_or_default());
    let is_page = |path: &PathBuf| path.extension().is_some_and(|end| end == "md") && path.exists();
    let all = files_in(&root.join("docs")).into_iter().chain([root.join("README.md")]).filter(is_page);
    let pages: Vec<_> = all.filter(|path| path.to_string_lossy().contains(&wanted)).collect();
    assert!(!pages.is_empty(), "no page has `{wanted}` in its path");
    pages
}

/// A page in pieces: prose (`None`) or the inside of a fenced block with its language. Fences go with the prose.
fn pieces(text: &str) -> Vec<(Option<&str>, String)> {
    let mut pieces = vec![(None, String::new())];
    for line in text.lines() {
        let (fence, is_inside) = (line.trim().strip_prefix(FENCE), pieces.last().unwrap().0.is_some());
        if fence.is_some() && is_inside {
            pieces.push((None, String::new()));
        }
        pieces.last_mut().unwrap().1 += &format!("{line}\n");
        if fence.is_some() && !is_inside {
            pieces.push((fence, String::new()));
        }
    }
    pieces
}

/// A command's words as a shell gives them, and the file that `>` names.
fn words(command: &str) -> Result<(Vec<String>, Option<String>), String> {
    let (mut words, mut word, mut quote, mut redirect) = (Vec::new(), None::<String>, None, None);
    let mut letters = command.chars().chain([' ']);
    while let Some(letter) = letters.next() {
        match (quote, letter) {
            (Some(open), _) if letter == open => quote = None,
            (None, '\'' | '"') => (quote, _) = (Some(letter), word.get_or_insert_default()),
            (None, '\\') => {
                letters.next().filter(|&it| it != '\n').into_iter().for_each(|it| word.get_or_insert_default().push(it))
            }
            (None, '#') if word.is_none() => break,
            (None, '>') if word.is_none() && redirect.is_none() => redirect = Some(words.len()),
            (None, '<' | '>' | '(' | ')' | '|' | '&' | ';' | '*' | '$') => {
                return Err(format!("a shell would act on `{letter}`: quote it, or use an sh block"));
            }
            (None, _) if letter.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(letter),
        }
    }
    match redirect {
        _ if quote.is_some() => Err("a quote is not closed".into()),
        Some(place) if place + 1 != words.len() => Err("`>` must be followed by one file, at the end".into()),
        _ => {
            let file = redirect.and_then(|_| words.pop());
            Ok((words, file))
        }
    }
}

/// Runs a command in `folder`, and gives what it leaves on the terminal's stdout.
fn execute(command: &str, folder: &Path) -> Result<String, String> {
    let (words, file) = words(command)?;
    let mut program = Command::new(env!("CARGO_BIN_EXE_lindley"));
    let output = program.args(&words[1..]).current_dir(folder).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    match file {
        _ if !output.status.success() => Err(format!("{}\n{stdout}{stderr}", output.status)),
        Some(file) => fs::write(folder.join(file), stdout).map(|()| String::new()).map_err(|cause| cause.to_string()),
        None => Ok(stdout),
    }
}

/// Runs a `console` block, and gives it with fresh output wherever it showed some.
fn session(block: &str, folder: &Path) -> Result<String, String> {
    let (mut fresh, mut lines) = (String::new(), block.split_inclusive('\n').peekable());
    while let Some(line) = lines.next() {
        let mut command = line.to_owned();
        while command.ends_with("\\\n") && lines.peek().is_some() {
            command.extend(lines.next());
        }
        fresh += &command;
        if !command.starts_with("$ lindley") {
            continue;
        }
        let printed = execute(&command[2..], folder).map_err(|why| format!("{command}{why}"))?;
        let shown: String = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with("$ "))).collect();
        // Blank lines after the output part it from the next command.
        let gap = "\n".repeat(shown.lines().rev().take_while(|line| line.is_empty()).count());
        fresh += &if shown.trim().is_empty() { shown } else { printed + &gap };
    }
    Ok(if block.lines().any(|line| line.trim() == "…") { block.into() } else { fresh })
}

/// Saves a `toml` block if it has a name, and checks it if it is a whole scenario.
fn scenario(block: &str, folder: &Path) -> Result<(), String> {
    let name = block.lines().next().and_then(|line| line.strip_prefix("# "));
    let path = folder.join(name.filter(|name| name.ends_with(".toml") && !name.contains(' ')).unwrap_or(".block.toml"));
    fs::write(&path, block).unwrap();
    if !(block.contains("[[flow]]") && block.contains("[[node]]")) {
        return Ok(());
    }
    lindley::Scenario::load(path.to_str().unwrap()).and_then(|it| it.check()).map_err(|error| error.to_string())
}

fn try_page(page: &Path) -> Result<(), String> {
    let (folder, text) = (TempDir::new().unwrap(), fs::read_to_string(page).unwrap());
    let copies = folder.path().join("scenarios");
    fs::create_dir(&copies).unwrap();
    for file in files_in(&Path::new(ROOT).join("scenarios")) {
        fs::copy(&file, copies.join(file.file_name().unwrap())).unwrap();
    }
    let mut fresh = String::new();
    for (language, piece) in pieces(&text) {
        fresh += &match language {
            Some("console") => session(&piece, folder.path())?,
            Some("toml") => scenario(&piece, folder.path()).map(|()| piece)?,
            Some("text") => {
                let name = piece.lines().next().and_then(|line| line.strip_prefix("# "));
                if let Some(name) = name.filter(|name| name.ends_with(".txt") && !name.contains(' ')) {
                    fs::write(folder.path().join(name), &piece).unwrap();
                }
                piece
            }
            _ => piece,
        };
    }
    if env::var_os("LINDLEY_UPDATE_DOCS").is_some() && fresh != text {
        fs::write(page, fresh).unwrap();
    }
    Ok(())
}

/// The lines of a page that are in no fenced block.
fn prose(page: &Path) -> String {
    let text = fs::read_to_string(page).unwrap();
    pieces(&text).into_iter().filter(|(language, _)| language.is_none()).map(|(_, piece)| piece).collect()
}

/// The anchor that a heading gets.
fn anchor(heading: &str) -> String {
    let kept = heading.trim().chars().filter(|&letter| letter.is_alphanumeric() || "-_ ".contains(letter));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

fn try_links(page: &Path) -> Result<(), String> {
    let text = prose(page);
    let outside_code: String = text.lines().flat_map(|line| line.split('`').step_by(2)).collect();
    let targets = outside_code.split("](").skip(1).filter_map(|rest| rest.split([')', ' ']).next());
    let is_broken = |target: &&str| {
        let (file, wanted) = target.split_once('#').unwrap_or((target, ""));
        let path = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
        let is_wanted = |line: &str| line.starts_with('#') && anchor(line.trim_start_matches('#')) == wanted;
        !path.exists() || !wanted.is_empty() && !prose(&path).lines().any(is_wanted)
    };
    let broken: Vec<_> = targets.filter(|target| !target.contains(':')).filter(is_broken).collect();
    if broken.is_empty() { Ok(()) } else { Err(format!("broken links: {}", broken.join(", "))) }
}

fn on_every_page(test: fn(&Path) -> Result<(), String>) {
    let failure = |page: &PathBuf| Some(format!("{}: {}", page.display(), test(page).err()?));
    let failures: Vec<_> = pages().iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn examples_run() {
    on_every_page(try_page);
}

#[test]
fn links_resolve() {
    on_every_page(try_links);
}

#[test]
fn commands_are_split_as_a_shell_does() {
    let (words_of_it, file) = words("lindley run 'a b' --metric=\"P(delay>1)\" \\\n  '' > out.txt # why\n").unwrap();
    assert_eq!(words_of_it, ["lindley", "run", "a b", "--metric=P(delay>1)", ""]);
    assert_eq!(file.as_deref(), Some("out.txt"));
    assert!(["lindley run p99(delay)", "lindley run 'x", "lindley run x | head"].iter().all(|it| words(it).is_err()));
}

#[test]
fn only_output_that_is_shown_in_full_is_refreshed() {
    let folder = TempDir::new().unwrap();
    let (ask, version) = ("$ lindley --version\n", concat!("lindley ", env!("CARGO_PKG_VERSION"), "\n"));
    assert_eq!(session(&format!("{ask}old\n\n{ask}"), folder.path()), Ok(format!("{ask}{version}\n{ask}")));
    assert_eq!(session(&format!("{ask}old\n…\n"), folder.path()), Ok(format!("{ask}old\n…\n")));
    assert!(session("$ lindley run no-such-scenario\n", folder.path()).is_err());
}
