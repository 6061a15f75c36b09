//! The arguments of a call that forward code has several copies of.
//!
//! One copy never runs, and is there for its types: through a slot, it gives each bound argument
//! the type that the parameter expects. The arguments are then evaluated once, for whichever other
//! copy runs.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;

use super::Place;
use crate::syntax::local;

pub enum Argument {
    /// Repeated in each copy, as `lowered`, or as `written` in a copy that never runs.
    Repeated { lowered: TokenStream, written: TokenStream },
    /// A closure, which has to be repeated, and the slots for its parameters' types. The copy for
    /// the twin and the one that never runs are tied to them.
    Closure { lowered: TokenStream, written: TokenStream, for_twin: TokenStream, slots: Vec<Ident> },
    /// Evaluated once, before.
    Bound(TokenStream),
    /// `&mut` of a place, after its prelude, and the argument as written.
    Lent(Place, TokenStream, TokenStream),
}

impl Argument {
    fn list(
        arguments: &[Self],
        bound: impl Fn(usize, &TokenStream) -> TokenStream,
        ghost: bool,
    ) -> TokenStream {
        let each = arguments.iter().enumerate().map(|(at, argument)| match argument {
            Self::Repeated { written, .. } | Self::Closure { written, .. } if ghost => {
                written.clone()
            }
            Self::Repeated { lowered, .. } | Self::Closure { lowered, .. } => lowered.clone(),
            Self::Bound(value) => bound(at, value),
            Self::Lent(.., written) if ghost => written.clone(),
            Self::Lent(..) => local("argument", at).into_token_stream(),
        });
        code!(#(#each),*)
    }

    fn slot(at: usize) -> Ident {
        local("slot", at)
    }

    /// The declarations of the slots.
    pub fn slots(arguments: &[Self]) -> TokenStream {
        let slots = arguments.iter().enumerate().flat_map(|(at, argument)| match argument {
            Self::Bound(_) => vec![Self::slot(at)],
            Self::Closure { slots, .. } => slots.clone(),
            _ => Vec::new(),
        });
        code!(#(let #slots = __rt::Slot::NEW;)*)
    }

    /// The arguments for the copy that never runs.
    pub fn ghosts(arguments: &[Self]) -> TokenStream {
        let get = |slot: Ident| code!(#slot.get());
        Self::list(arguments, |at, _| get(Self::slot(at)), true)
    }

    /// The arguments for the only copy that runs.
    pub fn in_place(arguments: &[Self]) -> TokenStream {
        let pass = |slot: Ident, value: &TokenStream| code!(#slot.pass(#value));
        Self::list(arguments, |at, value| pass(Self::slot(at), value), false)
    }

    /// The arguments for a copy inside [`bound_around`](Self::bound_around).
    pub fn values(arguments: &[Self]) -> TokenStream {
        Self::list(arguments, |at, _| local("argument", at).into_token_stream(), false)
    }

    /// Like `values`, for the call of the twin.
    pub fn for_twin(arguments: &[Self]) -> TokenStream {
        let each = arguments.iter().enumerate().map(|(at, argument)| match argument {
            Self::Closure { for_twin, .. } => for_twin.clone(),
            Self::Repeated { lowered, .. } => lowered.clone(),
            _ => local("argument", at).into_token_stream(),
        });
        code!(#(#each),*)
    }

    /// Borrows the places that are lent, for [`values`](Self::values).
    pub fn borrows(arguments: &[Self]) -> TokenStream {
        let each = arguments.iter().enumerate().filter_map(|(at, argument)| {
            let Self::Lent(place, ..) = argument else { return None };
            let (name, place) = (local("argument", at), place.borrowed());
            Some(code!(let #name = #place;))
        });
        each.collect()
    }

    /// Evaluates the arguments in order, and then `statements`.
    pub fn bound_around(arguments: &[Self], statements: TokenStream) -> TokenStream {
        let mut lent = TokenStream::new();
        let mut nested = Vec::new();
        for (at, argument) in arguments.iter().enumerate() {
            match argument {
                Self::Bound(value) => nested.push((std::mem::take(&mut lent), at, value)),
                Self::Lent(_, prelude, _) => lent.extend(prelude.clone()),
                Self::Repeated { .. } | Self::Closure { .. } => {}
            }
        }
        // A `match` keeps the temporaries of an argument alive, which a `let` does not.
        nested.into_iter().rev().fold(code!(#lent #statements), |inner, (prelude, at, value)| {
            let (slot, name) = (Self::slot(at), local("argument", at));
            code!(#prelude match #slot.pass(#value) { #name => { #inner } })
        })
    }
}
