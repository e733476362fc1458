//! The extension module, linked from the library that the Rust tests use. `scripts/test --build-once` builds it.

use lindley as _;
