//! Compiles and runs the samples in the README and in docs/ as doctests.

#[doc = include_str!("../../README.md")]
struct Readme;

/// The tutorial's blocks are one program, which the build script has joined.
#[doc = include_str!(concat!(env!("OUT_DIR"), "/tutorial.md"))]
struct Tutorial;
