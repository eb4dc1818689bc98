//! Counters, sampling and reports.
