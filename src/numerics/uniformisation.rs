//! Transient behaviour of Markov chains by uniformisation.
