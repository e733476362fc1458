//! Exponential draws by the ziggurat of McFarland, "A modified ziggurat algorithm for generating
//! exponentially and normally distributed pseudorandom numbers".
//!
//! Rectangles of equal area are stacked wholly beneath the density e⁻ˣ, so a draw is a uniform point in
//! a random one and needs no test. They hold 99.6% of the area. The rest is the tail, and a sliver
//! beside each rectangle and above the last; draws from those are made by exact rejection.

use std::hint::select_unpredictable;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u64x8};

use super::alias::AliasTable;
use super::buffer::{CHUNK, Chunk};
use super::uniform::Uniforms;
use crate::numerics::elementary::exp;
use crate::numerics::simd::{dispatch, level, vectorised};

/// The reciprocal of a rectangle's area. A few less than this fit.
const LAYERS: usize = 1024;

struct Ziggurat {
    /// Of each rectangle, from the bottom up; −1 for each that does not fit.
    widths: [f64; LAYERS],
    /// Each rectangle's corner on the curve, and then (0, 1). A sliver lies between two of them.
    corners: Vec<(f64, f64)>,
    /// Chooses the tail (0), or the triangle around the sliver under corner k, by area.
    leftovers: AliasTable,
}

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    let (mut widths, mut corners, mut corner) = ([-1.0; LAYERS], Vec::new(), (64.0, 0.0));
    while let Some(next) = corner_above(corner) {
        (widths[corners.len()], corner) = (next.0, next);
        corners.push(next);
    }
    corners.push((0.0, 1.0));
    let triangles = corners.array_windows().map(|[low, high]| 0.5 * (low.0 - high.0) * (high.1 - low.1));
    let areas: Vec<_> = [corners[0].1].into_iter().chain(triangles).collect();
    Ziggurat { widths, corners, leftovers: AliasTable::new(&areas) }
});

/// The corner of the widest rectangle that stands at this corner's height, if any fits.
fn corner_above((mut width, floor): (f64, f64)) -> Option<(f64, f64)> {
    loop {
        let top = floor + 1.0 / (LAYERS as f64 * width);
        match -libm::log(top) {
            ..=0.0 => return None,
            narrower if narrower < width => width = narrower,
            _ => return Some((width, top)),
        }
    }
}

#[derive(Clone, Default)]
pub struct Exponentials {
    /// Made a chunk before their use, which gives the CPU two things to do at once. Empty at first.
    bits: Vec<[u64; 8]>,
    /// Draws from outside the rectangles, made some at a time.
    leftovers: Vec<f64>,
}

impl Exponentials {
    /// Drops what was made ahead.
    pub fn clear(&mut self) {
        self.bits.clear();
        self.leftovers.clear();
    }

    pub fn fill(&mut self, uniforms: &mut Uniforms, draws: &mut Chunk, mean: f64) {
        if self.bits.is_empty() {
            self.bits.resize(CHUNK / 8, [0; 8]);
            uniforms.fill_bits(self.bits.as_flattened_mut());
        }
        let bits = self.bits.first_chunk_mut().expect("there are bits for a chunk");
        let missed = dispatch!(level(), simd => in_rectangles(simd, uniforms, bits, draws, mean));
        let mut words: u32 = (0..).zip(missed).map(|(word, missed)| u32::from(missed != 0) << word).sum();
        while words != 0 {
            let (word, mut missed) = (words.trailing_zeros() as usize, missed[words.trailing_zeros() as usize]);
            while missed != 0 {
                draws[64 * word + missed.trailing_zeros() as usize] = mean * self.leftover(uniforms);
                missed &= missed - 1;
            }
            words &= words - 1;
        }
    }

    #[inline]
    fn leftover(&mut self, uniforms: &mut Uniforms) -> f64 {
        loop {
            match self.leftovers.pop() {
                Some(draw) => return draw,
                None => vectorised!(try_leftovers(uniforms, &mut self.leftovers)),
            }
        }
    }
}

/// Gives a bit for each draw, set if it has missed the rectangles.
#[inline(always)]
fn in_rectangles<S: Simd>(
    simd: S,
    uniforms: &mut Uniforms,
    bits: &mut [[u64; 8]; CHUNK / 8],
    draws: &mut Chunk,
    mean: f64,
) -> [u64; CHUNK / 64] {
    let (widths, mut missed, mut lanes) = (&ZIGGURAT.widths, [[0; 8]; CHUNK / 64], uniforms.lanes(simd));
    for ((draws, bits), missed) in draws.as_chunks_mut::<8>().0.iter_mut().zip(bits).zip(missed.as_flattened_mut()) {
        // The low bits choose a rectangle, and the high 52 a point in it.
        let width = f64x8::from_fn(simd, |lane| widths[bits[lane] as usize % LAYERS]);
        let one_to_two: f64x8<S> = ((u64x8::from_slice(simd, bits) >> 12) | 1f64.to_bits()).bitcast();
        ((one_to_two - 1.0) * width * mean).store_slice(draws);
        *missed = width.is_sign_negative().to_bitmask() as u8;
        *bits = lanes.next_bits().to_array();
    }
    *uniforms = lanes.store();
    missed.map(u64::from_le_bytes)
}

/// Adds those of some tries that are accepted, as nearly all are.
#[inline(always)]
fn try_leftovers(uniforms: &mut Uniforms, accepted: &mut Vec<f64>) {
    const TRIES: usize = 64;
    let (Ziggurat { corners, leftovers, .. }, mut tries) = (&*ZIGGURAT, [[0.0; TRIES]; 3]);
    uniforms.fill(tries.as_flattened_mut());
    let [choices, xs, ys] = &mut tries;
    for ((&choice, x), y) in choices.iter().zip(&mut *xs).zip(&mut *ys) {
        (*x, *y) = match leftovers.choose(choice) {
            0 => (corners[0].0 - libm::log(*x), 0.0),
            above => {
                // A point in the triangle under the chord, which holds the sliver because the curve is convex.
                let (low, high, across, up) = (corners[above - 1], corners[above], x.min(*y), 1.0 - x.max(*y));
                (high.0 + across * (low.0 - high.0), low.1 + up * (high.1 - low.1))
            }
        };
    }
    for (x, &y) in xs.iter_mut().zip(&*ys) {
        *x = select_unpredictable(y < exp(-*x), *x, -1.0);
    }
    accepted.extend(xs.iter().filter(|x| x.is_sign_positive()));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::random::{Role, Streams};

    #[test]
    fn the_rectangles_have_equal_areas_and_touch_the_curve() {
        let (corners, mut floor) = (&ZIGGURAT.corners, 0.0);
        assert!(corners.len() > LAYERS - 8);
        for &(width, top) in &corners[..corners.len() - 1] {
            assert!((width * (top - floor) * LAYERS as f64 - 1.0).abs() < 1e-12, "area at {width}");
            assert!((top / libm::exp(-width) - 1.0).abs() < 1e-14, "corner at {width}");
            floor = top;
        }
    }

    /// They are too few among all draws for a test of those to notice a fault.
    #[test]
    fn the_leftovers_make_up_what_the_rectangles_lack() {
        const DRAWS: usize = 400_000;
        let (mut source, mut stream) = (Exponentials::default(), Streams::new(1, 0).get(Role::Phases));
        let mut draws: Vec<_> = (0..DRAWS).map(|_| source.leftover(&mut stream.uniforms)).collect();
        draws.sort_by(f64::total_cmp);
        let in_rectangles = |x: f64| ZIGGURAT.widths.iter().filter(|&&it| it > x).map(|it| 1.0 - x / it).sum::<f64>();
        let area_past = |x: f64| libm::exp(-x) - in_rectangles(x) / LAYERS as f64;
        for x in (1..=400).map(|step| 1e-4 * f64::from(step * step)) {
            let (share, seen) = (area_past(x) / area_past(0.0), DRAWS - draws.partition_point(|&draw| draw <= x));
            let error = (DRAWS as f64 * share * (1.0 - share)).sqrt();
            assert!((seen as f64 - DRAWS as f64 * share).abs() < 4.5 * error, "{seen} past {x}, a share of {share}");
        }
    }

    #[test]
    fn the_tail_holds_its_share_far_out() {
        let (mut stream, mut draws) = (Streams::new(2, 0).get(Role::Phases), [0.0; CHUNK]);
        let (chunks, mut in_unit) = (100_000, [0u32; 64]);
        for _ in 0..chunks {
            stream.fill_exponential(&mut draws, 1.0);
            draws.iter().for_each(|&draw| in_unit[draw as usize] += 1);
        }
        for (from, &seen) in (0..14).zip(&in_unit) {
            let expected = (chunks * CHUNK) as f64 * (libm::exp(-f64::from(from)) - libm::exp(-f64::from(from + 1)));
            assert!((f64::from(seen) - expected).abs() < 4.5 * expected.sqrt(), "{seen} from {from}, not {expected}");
        }
    }
}
