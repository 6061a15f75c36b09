//! The `#[reversible]` attribute. Use it through `timewarp-runtime`, which re-exports it.
//!
//! A function passes through these stages, all on `proc_macro2` tokens:
//!
//! | Stage | Job |
//! |---|---|
//! | `item` | Finds each `function` of an impl or trait, runs the stages below, and assembles its twins |
//! | `check` | Refuses what can be seen to be irreversible |
//! | `hazard` | Has rustc refuse what only a type shows to be irreversible |
//! | `prepare` | Routes output and `logging`, tells `own_macros` from standard ones, and counts loops, in the original and the forward function alike |
//! | `lower` | Finds every write to the state, and builds the `model` of the body |
//! | `plan` | Chooses how each write is undone, and lays out the control bits |
//! | `emit` | Writes the forward and the reverse body |

/// `quote!` for generated code, whose locals cannot clash with the user's.
macro_rules! code {
    ($($tokens:tt)*) => {
        quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*)
    };
}

/// Like `code!`, but an error in it is shown at `span`.
macro_rules! code_at {
    ($span:expr => $($tokens:tt)*) => {
        quote::quote_spanned!($span.resolved_at(proc_macro2::Span::mixed_site())=> $($tokens)*)
    };
}

mod check;
mod emit;
mod files;
mod function;
mod hazard;
mod item;
mod logging;
mod lower;
mod model;
mod names;
mod options;
mod own_macros;
mod plan;
mod prepare;
mod regroup;
mod shape;
mod source;
mod std_macros;
mod syntax;
#[cfg(test)]
mod tests;

/// Generates forward, reverse and commit functions for an impl block, a trait or a function.
///
/// ```ignore
/// #[reversible]
/// impl Mux {
///     fn arrive(&mut self, size: u64) -> bool { /* stays as written */ }
/// }
/// // fn arrive_forward(&mut self, tape: &mut Tape, size: u64) -> bool
/// // fn arrive_reverse(&mut self, tape: &mut Tape)
/// // fn arrive_commit(tape: &mut Tape)
/// ```
///
/// Forward then commit does what the original does. Forward then reverse does nothing, even if
/// forward panicked half way. What cannot be reversed does not compile.
///
/// | Option | Meaning |
/// |---|---|
/// | `method = "auto"`, `"incremental"`, `"regenerative"` or `"snapshot"` | How writes are undone |
/// | `explain` | Shows, as warnings, what each write saves |
/// | `deny = "snapshots"` or `"saving"` | Makes a snapshot, or any saved bit, a compile error |
/// | `bound = "T: Clone"` | Asks that of the twins, and not of the original |
/// | `crate = path` | Where `timewarp_runtime` is, if it comes through another crate |
///
/// Inside the item, a function can carry `#[reversible(..)]` with options of its own, and a block
/// can carry one with a `method`. `docs/macro.md` is the full reference.
#[proc_macro_attribute]
pub fn reversible(
    options: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    item::expand(options.into(), item.into()).into()
}

/// For the runtime: the fallback twins of the commonest methods, as a module `fallbacks`.
#[doc(hidden)]
#[proc_macro]
pub fn __standard_fallbacks(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
    emit::Fallbacks::standard().into()
}
