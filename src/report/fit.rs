//! The output of `lindley fit`.
