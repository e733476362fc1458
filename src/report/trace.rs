//! The output of `lindley trace`.
