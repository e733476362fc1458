//! Every integration test, in one binary so that it links once.

mod checkpoints;
mod cli;
mod docs;
mod markov_models;
mod renewal_models;
mod reports;
mod reproduce;
mod scenarios;
mod sizing;
mod slotted_models;
mod traces;
