//! The `#[reversible]` attribute. Use it through `timewarp-runtime`, which re-exports it.
