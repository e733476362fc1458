//! Every integration test, in one binary so that it links once.

mod agreement;
mod checkpoints;
mod cli;
mod compatibility;
mod docs;
mod honest_intervals;
mod layers;
mod markov_models;
mod renewal_models;
mod reports;
mod reproduce;
mod runs;
mod scenarios;
mod sizing;
mod slotted_models;
mod traces;
mod validation;
mod verdict_line;
