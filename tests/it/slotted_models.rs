//! The slotted models, from scenario to report.
