//! Convolution of sequences.
