//! What every distribution's sampling method provides.

use super::buffer::Chunk;
use super::stream::Stream;

/// Makes independent draws from one distribution.
pub trait Generator: CloneGenerator {
    /// Puts draws at the front of the chunk, and says how many. That may be none.
    fn fill(&mut self, stream: &mut Stream, draws: &mut Chunk) -> usize;

    /// Begins a chain, and forgets any draw that is under way.
    fn restart(&mut self, _stream: &mut Stream) {}
}

/// Makes `Box<dyn $object>` `Clone`. The trait `$object` must name `$helper` as a supertrait.
macro_rules! clone_boxed {
    ($object:ident, $helper:ident) => {
        pub trait $helper {
            fn clone_boxed(&self) -> Box<dyn $object>;
        }

        impl<T: $object + Clone + 'static> $helper for T {
            fn clone_boxed(&self) -> Box<dyn $object> {
                Box::new(self.clone())
            }
        }

        impl Clone for Box<dyn $object> {
            fn clone(&self) -> Self {
                (**self).clone_boxed()
            }
        }
    };
}
pub(super) use clone_boxed;

clone_boxed!(Generator, CloneGenerator);
