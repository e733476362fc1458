//! Wiener–Hopf factorisation on a lattice.
