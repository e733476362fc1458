//! Metrics in words, from their spelling in reports, which keeps vars and units as they were typed.

/// `name[index]` as its two parts.
fn indexed(text: &str) -> (&str, Option<&str>) {
    let parts = text.strip_suffix(']').and_then(|text| text.split_once('['));
    parts.map_or((text, None), |(name, index)| (name, Some(index)))
}

/// A quantity such as `abs_ipdv`, as a noun without its article.
pub fn quantity(label: &str) -> String {
    match indexed(label) {
        ("ipdv", Some(lag)) => return format!("change in delay over {lag} packets"),
        ("losses", Some(block)) => return format!("number lost of {block} packets"),
        ("wait", _) => "wait",
        ("ipdv", _) => "change in delay",
        ("abs_ipdv", _) => "absolute change in delay",
        ("pdv", _) => "delay above the least",
        ("interarrival", _) => "gap between arrivals",
        ("interdeparture", _) => "gap between departures",
        ("queue", _) => "queue found on arrival",
        ("loss_run", _) => "length of a run of losses",
        ("occupancy", _) => "number present",
        ("waiting", _) => "number waiting",
        _ => label,
    }
    .into()
}

/// A metric such as `p99(delay)`, as a noun without its article.
pub fn metric(label: &str) -> String {
    let Some((head, inner)) = label.strip_suffix(')').and_then(|label| label.split_once('(')) else {
        return if label == "visits" { "visits per packet" } else { label }.into();
    };
    let of = quantity(inner);
    match indexed(head) {
        ("P", _) => probability(inner),
        ("mean", _) => format!("mean {of}"),
        ("p50", _) => format!("median {of}"),
        ("sd", _) => format!("standard deviation of the {of}"),
        ("scv", _) => format!("squared coefficient of variation of the {of}"),
        ("acf", Some(lag)) => format!("correlation at lag {lag} of the {of}"),
        _ => head
            .strip_prefix('p')
            .map_or(label.into(), |percent| format!("{} percentile of the {of}", ordinal(percent))),
    }
}

fn probability(event: &str) -> String {
    let Some(at) = event.find(['<', '>', '=']) else {
        return match indexed(event) {
            ("fec_loss", Some(block)) => format!("share of packets lost after {block} error correction"),
            _ => "share of packets lost".into(),
        };
    };
    let relations = [(">=", "is at least"), ("<=", "is at most"), (">", "exceeds"), ("<", "is under"), ("=", "is")];
    let said = relations.iter().find_map(|(sign, words)| Some(format!("{words} {}", event[at..].strip_prefix(sign)?)));
    format!("probability that the {} {}", quantity(&event[..at]), said.unwrap_or_default())
}

fn ordinal(number: &str) -> String {
    let ending = match number.as_bytes() {
        [.., b'1', _] => "th",
        [.., b'1'] => "st",
        [.., b'2'] => "nd",
        [.., b'3'] => "rd",
        _ => "th",
    };
    format!("{number}{ending}")
}

/// The words with a capital, and then whom they are about, if anyone.
pub fn title(words: &str, subject: &str) -> String {
    let mut letters = words.chars();
    let start: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    if subject.is_empty() { start } else { format!("{start}: {subject}") }
}
