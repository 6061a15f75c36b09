//! Runs with a lookback. One model type serves all of these tests, since each costs compile time.

mod network;
mod refusals;
mod schedules;
#[allow(dead_code, reason = "the engine's tests use the rest")]
#[path = "../engine/support.rs"]
mod support;
