//! A flow in a few hundred numbers for each plot, however long it is.

use super::observations::Observations;
use super::statistics::{Burstiness, burstiness_at, mean};
use crate::model::Quantity;
use crate::trace::series::Trace;

/// About one for each pixel and a half of a plot.
const WINDOWS: usize = 200;
/// A rate or a share of losses needs this many packets in a window to be more than noise.
const PACKETS_PER_WINDOW: usize = 20;
/// Points of a tail, spread in each of three ways.
const TAIL_POINTS: usize = 64;
/// The windows of each decade in which burstiness is plotted.
pub const TIME_SCALES: [f64; 3] = [1.0, 2.0, 5.0];

/// The values of one stretch of a series. They are NaN if it has none.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub middle: f64,
    pub count: usize,
    pub mean: f64,
    pub least: f64,
    pub greatest: f64,
}

/// A series in windows along its length.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// The windows' length; `None` if each value has a window to itself.
    pub width: Option<f64>,
    pub windows: Vec<Window>,
}

impl Timeline {
    /// Each of a few values by itself, and many in windows. `place` gives an index its place, which never falls.
    pub fn of(values: &[f64], place: impl Fn(usize) -> f64) -> Self {
        if values.len() > 2 * WINDOWS {
            return Self::in_windows(values, place, WINDOWS);
        }
        let alone =
            |(index, &x): (usize, &f64)| Window { middle: place(index), count: 1, mean: x, least: x, greatest: x };
        Self { width: None, windows: values.iter().enumerate().map(alone).collect() }
    }

    fn in_windows(values: &[f64], place: impl Fn(usize) -> f64, count: usize) -> Self {
        let (start, width) = (place(0), (place(values.len() - 1) - place(0)) / count as f64);
        let empty = |index: usize| Window {
            middle: start + (index as f64 + 0.5) * width,
            count: 0,
            mean: 0.0,
            least: f64::NAN,
            greatest: f64::NAN,
        };
        let mut windows: Vec<_> = (0..count).map(empty).collect();
        for (index, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let it = &mut windows[(((place(index) - start) / width) as usize).min(count - 1)];
            (it.count, it.mean) = (it.count + 1, it.mean + value);
            (it.least, it.greatest) = (it.least.min(value), it.greatest.max(value));
        }
        windows.iter_mut().for_each(|window| window.mean /= window.count as f64);
        Self { width: Some(width), windows }
    }
}

/// Values of a series, rising, each with the share of the series that lies above it. The last share is 0.
///
/// They are spread over the ranks, over the logarithm of the share and over the range, so that any axes show the shape.
pub fn tail(mut values: Vec<f64>) -> Vec<(f64, f64)> {
    values.sort_unstable_by(f64::total_cmp);
    let [least, .., greatest] = values[..] else { return Vec::new() };
    let (count, mut ranks) = (values.len() as f64, Vec::new());
    for part in (0..=TAIL_POINTS).map(|point| point as f64 / TAIL_POINTS as f64) {
        let by_range = values.partition_point(|&x| x <= least + part * (greatest - least)).saturating_sub(1);
        ranks.extend([(part * count) as usize, (count - 1.0 - libm::pow(count, part).round()) as usize, by_range]);
    }
    let mut points: Vec<_> = ranks.into_iter().map(|rank| values[rank.min(values.len() - 1)]).collect();
    points.sort_unstable_by(f64::total_cmp);
    points.dedup();
    points.into_iter().map(|x| (x, (values.len() - values.partition_point(|&it| it <= x)) as f64 / count)).collect()
}

/// What the plots of one flow show.
#[derive(Clone, Debug)]
pub struct Profile {
    /// `Delay`, or `Pdv` where the delays hold an unknown constant.
    pub quantity: Quantity,
    /// Whether delays and losses are placed by the time from the first packet, and not by the packet's number.
    pub is_timed: bool,
    pub delays: Option<Timeline>,
    /// A window's mean is the share that was lost. `None` if nothing was.
    pub losses: Option<Timeline>,
    /// Always by time. A window's count is its packets.
    pub arrivals: Option<Timeline>,
    pub tails: Vec<(Quantity, Vec<(f64, f64)>)>,
    pub burstiness: Vec<Burstiness>,
    /// Packets per second.
    pub rate: f64,
}

impl Profile {
    pub(super) fn of(trace: &Trace, seen: &Observations) -> Self {
        let elapse = |time: &mut f64, gap: &f64| {
            *time += gap;
            Some(*time)
        };
        let times: Vec<f64> = trace.recording.gaps.iter().scan(0.0, elapse).collect();
        let is_relative = seen.delays_are_relative || seen.delays.is_some_and(|all| all.iter().any(|&it| it < 0.0));
        let quantity = if is_relative { Quantity::Pdv } else { Quantity::Delay };
        let sent = seen.lost.as_deref().and_then(|lost| times_of(lost, &times));
        let place = |index: usize| sent.as_ref().map_or(index as f64 + 1.0, |sent| sent[index]);
        let delays = seen.delays.map(|delays| {
            let least = if is_relative { delays.iter().copied().fold(f64::INFINITY, f64::min) } else { 0.0 };
            Timeline::of(&delays.iter().map(|delay| delay - least).collect::<Vec<_>>(), place)
        });
        let windows_for = |packets: usize| (packets / PACKETS_PER_WINDOW).clamp(packets.min(10), WINDOWS);
        let losses = seen.lost.as_ref().filter(|lost| lost.len() > 1 && lost.contains(&true)).map(|lost| {
            let values: Vec<_> = lost.iter().map(|&lost| f64::from(lost)).collect();
            Timeline::in_windows(&values, place, windows_for(lost.len()))
        });
        let arrivals = (times.len() >= 2 * PACKETS_PER_WINDOW && times[0] < times[times.len() - 1])
            .then(|| Timeline::in_windows(&times, |index| times[index], windows_for(times.len())));
        let tails = [quantity, Quantity::AbsIpdv, Quantity::Interarrival, Quantity::LossRun]
            .into_iter()
            .filter_map(|quantity| Some((quantity, tail(seen.without_rounding_noise(quantity)?))))
            .filter(|(_, tail)| tail.len() > 1);
        Self {
            quantity,
            is_timed: sent.is_some(),
            delays,
            losses,
            arrivals,
            tails: tails.collect(),
            burstiness: burstiness_at(seen.gaps, &TIME_SCALES),
            rate: mean(seen.gaps).recip(),
        }
    }
}

/// A time for each packet that was sent, if the file has one for each, or for each that came.
fn times_of(lost: &[bool], times: &[f64]) -> Option<Vec<f64>> {
    if lost.len() == times.len() {
        return Some(times.to_vec());
    } else if times.is_empty() || lost.iter().filter(|&&lost| !lost).count() != times.len() {
        return None;
    }
    // Lost packets are spread evenly between their neighbours.
    let (mut sent, mut arrivals) = (Vec::<f64>::with_capacity(lost.len()), times.iter());
    for run in lost.split_inclusive(|&lost| !lost) {
        let (before, next) = (sent.last().copied().unwrap_or(times[0]), arrivals.next());
        let step = next.map_or(0.0, |next| (next - before) / run.len() as f64);
        sent.extend((1..=run.len()).map(|steps| before + steps as f64 * step));
    }
    Some(sent)
}
