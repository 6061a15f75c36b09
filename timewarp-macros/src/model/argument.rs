//! The arguments of a call that forward code has several copies of.
//!
//! One copy never runs, and is there for its types: through a slot, it gives each bound argument
//! the type that the parameter expects. The arguments are then evaluated once, for whichever other
//! copy runs.

use proc_macro2::{Ident, TokenStream};

use super::Place;
use crate::syntax::local;

pub enum Argument {
    /// Repeated in each copy, as `lowered`, or as `written` in a copy that never runs.
    Repeated { lowered: TokenStream, written: TokenStream },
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
            Self::Repeated { written, .. } if ghost => written.clone(),
            Self::Repeated { lowered, .. } => lowered.clone(),
            Self::Bound(value) => bound(at, value),
            Self::Lent(.., written) if ghost => written.clone(),
            Self::Lent(place, ..) => {
                let place = place.spelled();
                code!(&mut #place)
            }
        });
        code!(#(#each),*)
    }

    fn slot(at: usize) -> Ident {
        local("slot", at)
    }

    /// The declarations of the slots.
    pub fn slots(arguments: &[Self]) -> TokenStream {
        let bound =
            arguments.iter().enumerate().filter(|(_, argument)| matches!(argument, Self::Bound(_)));
        let slots = bound.map(|(at, _)| Self::slot(at));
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
        Self::list(
            arguments,
            |at, _| quote::ToTokens::into_token_stream(local("argument", at)),
            false,
        )
    }

    /// Evaluates the arguments in order, and then `statements`.
    pub fn bound_around(arguments: &[Self], statements: TokenStream) -> TokenStream {
        let mut lent = TokenStream::new();
        let mut nested = Vec::new();
        for (at, argument) in arguments.iter().enumerate() {
            match argument {
                Self::Bound(value) => nested.push((std::mem::take(&mut lent), at, value)),
                Self::Lent(_, prelude, _) => lent.extend(prelude.clone()),
                Self::Repeated { .. } => {}
            }
        }
        // A `match` keeps the temporaries of an argument alive, which a `let` does not.
        nested.into_iter().rev().fold(code!(#lent #statements), |inner, (prelude, at, value)| {
            let (slot, name) = (Self::slot(at), local("argument", at));
            code!(#prelude match #slot.pass(#value) { #name => { #inner } })
        })
    }
}
