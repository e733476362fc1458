//! From 16-bit sequence numbers to each packet's position in the stream, after RFC 3550, appendix A.1.
//!
//! As there, a step of under 3000 forward is loss, and one of up to 100 back is a late packet. Any other jump is a
//! restart if the next packet follows on from it, and a stray if not. A capture shows more than a live receiver knows,
//! which gives two exceptions. A jump that both the timestamps and the clock bear out is an outage, and so is loss. A
//! jump after which the old numbering soon resumes is no restart.

use super::header::RtpHeader;

const MAX_DROPOUT: i64 = 3000;
const MAX_MISORDER: i64 = 100;
const MODULUS: i64 = 1 << 16;
/// How many packets are searched for the old numbering.
const LOOKAHEAD: usize = 200;

/// Where a packet belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// Its number, which goes on counting across wraps.
    Numbered(i64),
    /// The first of a new numbering, which counts from zero again.
    Restart,
    Stray,
}

/// The position of each packet, given in order of arrival with its time in seconds.
pub fn positions(headers: &[RtpHeader], times: &[f64]) -> Vec<Position> {
    let mut numbering = Numbering {
        headers,
        times,
        pace: Pace::of(headers, times),
        start: 0,
        highest: (0, 0),
        last_late: None,
        seen: vec![None; MODULUS as usize],
    };
    (0..headers.len()).map(|index| numbering.place(index)).collect()
}

/// The state of a receiver. Packets are named by their index in the order of arrival.
struct Numbering<'a> {
    headers: &'a [RtpHeader],
    times: &'a [f64],
    pace: Pace,
    /// The first packet of the present numbering.
    start: usize,
    /// The packet with the highest number, and that number.
    highest: (usize, i64),
    /// The number of the last packet that came far too late.
    last_late: Option<i64>,
    /// For each sequence number, the last packet that had it and its extended number.
    seen: Vec<Option<(usize, i64)>>,
}

impl Numbering<'_> {
    fn place(&mut self, index: usize) -> Position {
        let position = self.judge(index);
        let number = match position {
            Position::Stray => return position,
            Position::Numbered(number) => number,
            Position::Restart => {
                (self.start, self.highest, self.last_late) = (index, (index, 0), None);
                0
            }
        };
        if number > self.highest.1 {
            self.highest = (index, number);
        } else if number < self.highest.1 - MAX_MISORDER {
            self.last_late = Some(number);
        }
        self.seen[usize::from(self.headers[index].sequence)] = Some((index, number));
        position
    }

    fn judge(&self, index: usize) -> Position {
        let (top, highest) = self.highest;
        let (header, top_header) = (&self.headers[index], &self.headers[top]);
        let (step, ticks) = (header.sequence_since(top_header), header.ticks_since(top_header));
        let number = highest + step;
        if let Some(step) = self.pace.outage(step, ticks, self.times[index] - self.times[top]) {
            return Position::Numbered(highest + step);
        }
        // A number that comes again with another timestamp is another packet, and not a copy.
        let is_copy = self.seen[usize::from(header.sequence)]
            .filter(|&(earlier, known)| earlier >= self.start && known == number)
            .map(|(earlier, _)| self.headers[earlier].timestamp == header.timestamp);
        if step.abs() <= MAX_MISORDER && is_copy != Some(false) {
            return Position::Numbered(number);
        }
        if (1..MAX_DROPOUT).contains(&step) {
            let is_stray = self.resumes(index) && !self.pace.explains(step, ticks);
            return if is_stray { Position::Stray } else { Position::Numbered(number) };
        }
        let may_be_late = step < 0 && is_copy.unwrap_or(number > 0 && ticks <= 0.0);
        let follows_late = self.last_late.is_some_and(|late| (0..=MAX_MISORDER).contains(&(number - late)));
        if may_be_late && follows_late {
            Position::Numbered(number)
        } else if self.is_followed(index) && !self.resumes(index) {
            Position::Restart
        } else if may_be_late {
            Position::Numbered(number)
        } else {
            Position::Stray
        }
    }

    fn after(&self, index: usize) -> &[RtpHeader] {
        &self.headers[index..self.headers.len().min(index + LOOKAHEAD)]
    }

    /// Whether the next packet, copies aside, goes on from this one.
    fn is_followed(&self, index: usize) -> bool {
        let mut steps = self.after(index).iter().map(|next| next.sequence_since(&self.headers[index]));
        steps.find(|&step| step != 0).is_some_and(|step| step.abs() <= MAX_MISORDER)
    }

    /// Whether the stream soon jumps back to just above the highest number so far.
    fn resumes(&self, index: usize) -> bool {
        let top = &self.headers[self.highest.0];
        let is_near = self.headers[index].sequence_since(top).abs() <= MAX_MISORDER;
        self.after(index).windows(2).any(|pair| {
            let (jump, from_top) = (pair[1].sequence_since(&pair[0]).abs(), pair[1].sequence_since(top));
            (is_near || jump > MAX_MISORDER) && (1..jump.min(MAX_DROPOUT)).contains(&from_top)
        })
    }
}

/// How fast a stream's timestamps advance where its numbers count on as usual.
struct Pace {
    ticks_per_packet: f64,
    ticks_per_second: f64,
    /// The factor by which a count of packets may differ from what the timestamps predict.
    tolerance: f64,
}

impl Pace {
    fn of(headers: &[RtpHeader], times: &[f64]) -> Self {
        let (mut packets, mut ticks, mut seconds, mut changes, mut last_stride) = (0.0, 0.0, 0.0, 0.0, f64::NAN);
        let mut top = 0;
        for index in 1..headers.len() {
            let step = headers[index].sequence_since(&headers[top]);
            let (advance, elapsed) = (headers[index].ticks_since(&headers[top]), times[index] - times[top]);
            // A pause of over a second is a call on hold or an outage, which says nothing of the pace.
            if (1..=MAX_MISORDER).contains(&step) && elapsed < 1.0 && advance.abs() < 1e6 {
                (packets, ticks, seconds) = (packets + step as f64, ticks + advance, seconds + elapsed);
                changes += f64::from(advance / step as f64 != last_stride);
                last_stride = advance / step as f64;
            }
            if !(-MAX_MISORDER..=0).contains(&step) {
                top = index;
            }
        }
        // Video, and speech with silences left out, send at a varying rate.
        let tolerance = if changes <= 1.0 { 1.05 } else { 3.0 };
        Self { ticks_per_packet: ticks / packets, ticks_per_second: ticks / seconds, tolerance }
    }

    /// Whether so many packets would take about so many ticks.
    fn explains(&self, packets: i64, ticks: f64) -> bool {
        (1.0 / self.tolerance..=self.tolerance).contains(&(ticks / self.ticks_per_packet / packets as f64))
    }

    /// The true step, whole wraps included, if timestamps and clock both show an outage of 3000 packets or more.
    fn outage(&self, step: i64, ticks: f64, seconds: f64) -> Option<i64> {
        let predicted = ticks / self.ticks_per_packet;
        let wraps = ((predicted - step as f64) / MODULUS as f64).round().clamp(f64::from(step < 0), 1e6);
        let packets = step + wraps as i64 * MODULUS;
        // After a long hold the numbers simply count on, so a step that looks usual must match to the packet.
        let is_usual = (-MAX_MISORDER..MAX_DROPOUT).contains(&step);
        let fits = if is_usual { (predicted - packets as f64).abs() < 0.5 } else { self.explains(packets, ticks) };
        let clock_agrees = (0.8..=1.25).contains(&(ticks / self.ticks_per_second / seconds));
        (packets >= MAX_DROPOUT && fits && clock_agrees).then_some(packets)
    }
}
