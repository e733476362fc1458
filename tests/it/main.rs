//! Every integration test, in one binary so that it links once.

mod agreement;
mod buffer_models;
mod checkpoints;
mod cli;
mod compatibility;
mod docs;
mod feature_combinations;
mod honest_intervals;
mod layers;
mod link_models;
mod markov_models;
mod network_models;
mod rare_events;
mod renewal_models;
mod reports;
mod reproduce;
mod router_simulation;
mod runs;
mod scenario_features;
mod scenarios;
mod sizing;
mod slotted_models;
mod textbook_simulation;
mod traces;
mod validation;
mod verdict_line;
