//! Estimates and intervals from batches of observations. Nothing here knows about queues.
