//! Packet traces in: text, CSV and captures.
