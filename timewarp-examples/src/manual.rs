//! Compiles and runs the samples in the README and in docs/ as doctests.

#[doc = include_str!("../../README.md")]
struct Readme;

/// The tutorial's blocks are one program, which the build script has joined.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/tutorial.md"))]
struct Tutorial;

#[doc = include_str!("../../docs/engine.md")]
struct Engine;

#[doc = include_str!("../../docs/time.md")]
struct Time;

#[doc = include_str!("../../docs/random.md")]
struct Random;

#[doc = include_str!("../../docs/kinds.md")]
struct Kinds;

#[doc = include_str!("../../docs/analysis.md")]
struct Analysis;

#[doc = include_str!("../../docs/checkpoints.md")]
struct Checkpoints;

#[doc = include_str!("../../docs/mpi.md")]
struct Mpi;

#[doc = include_str!("../../docs/serde.md")]
struct Serde;

#[doc = include_str!("../../docs/lookback.md")]
struct Lookback;

#[doc = include_str!("../../docs/ross.md")]
struct Ross;

#[doc = include_str!("../../docs/macro.md")]
struct Macro;

#[doc = include_str!("../../docs/inversion.md")]
struct Inversion;
