//! Values that are made a chunk at a time, ahead of their use.

use crate::numerics::simd::room;

/// Draws made at a time: enough to hide the cost of a call, few enough to stay in the cache.
pub const CHUNK: usize = 256;

pub type Chunk = [f64; CHUNK];

/// Values in a cache line.
const LINE: usize = 8;

#[derive(Clone, Default)]
pub struct DrawBuffer {
    values: Vec<f64>,
    taken: usize,
    end: usize,
}

impl DrawBuffer {
    #[inline]
    pub fn pending(&mut self) -> &mut [f64] {
        &mut self.values[self.taken..self.end]
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.end - self.taken
    }

    /// The next `count` of those pending.
    #[inline]
    pub fn take(&mut self, count: usize) -> &[f64] {
        self.taken += count;
        &self.values[self.taken - count..self.taken]
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<f64> {
        let value = self.values.get(self.taken).copied().filter(|_| self.taken < self.end);
        value.inspect(|_| self.taken += 1)
    }

    pub fn clear(&mut self) {
        self.taken = self.end;
    }

    /// Moves what is pending into `memory`, and leaves its own memory there instead.
    pub fn swap_memory(&mut self, memory: &mut Vec<f64>) {
        let (count, start) = (self.count(), aligned_start(memory, self.count()));
        memory[start..][..count].copy_from_slice(self.pending());
        std::mem::swap(&mut self.values, memory);
        (self.taken, self.end) = (start, start + count);
    }

    /// Adds the values that `fill` puts at the front of a chunk, and gives them.
    #[inline(never)]
    pub fn grow(&mut self, fill: impl FnOnce(&mut Chunk) -> usize) -> &mut [f64] {
        if self.taken >= LINE {
            let (count, start) = (self.count(), aligned_start(&mut self.values, self.end - self.taken));
            self.values.copy_within(self.taken..self.end, start);
            (self.taken, self.end) = (start, start + count);
        }
        let chunk = room(&mut self.values, self.end + CHUNK).last_chunk_mut().expect("there is room for a chunk");
        let made = fill(chunk);
        self.end += made;
        &mut chunk[..made]
    }
}

/// Where to put `count` values so that those made next begin a cache line, as vector stores prefer.
fn aligned_start(memory: &mut Vec<f64>, count: usize) -> usize {
    let end = room(memory, count + LINE)[count..].as_ptr().addr();
    end.wrapping_neg() / size_of::<f64>() % LINE
}
