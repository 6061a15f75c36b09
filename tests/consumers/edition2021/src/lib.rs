//! The strict consumer in edition 2021, with the runtime under another name.

#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, rust_2018_idioms, unreachable_pub, unused_qualifications)]
#![deny(trivial_casts, trivial_numeric_casts, unused_lifetimes, unused_macro_rules)]
#![deny(clippy::all, clippy::pedantic, clippy::unwrap_used, clippy::print_stdout)]

use warp as runtime;

#[path = "../../strict/src/model.rs"]
pub mod model;
