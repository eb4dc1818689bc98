//! The determinacy analysis.
