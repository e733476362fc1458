//! Every integration test, in one binary so that it links once.

mod checkpoints;
mod cli;
mod markov_models;
mod renewal_models;
mod reports;
mod reproduce;
mod scenarios;
mod slotted_models;
mod traces;
