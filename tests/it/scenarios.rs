//! Reading scenarios, good and bad.
