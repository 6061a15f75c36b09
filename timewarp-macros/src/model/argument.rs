//! The arguments of a call that forward code has several copies of.
//!
//! One copy never runs, and is there for its types: through a slot, it gives each bound argument
//! the type that the parameter expects. The arguments are then evaluated once, for whichever other
//! copy runs.

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;

use super::Place;
use crate::shape;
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
    /// The place, if it is one that is lent.
    pub fn lent(&self) -> Option<&Place> {
        if let Self::Lent(place, ..) = self { Some(place) } else { None }
    }

    /// Which arguments are lent places, one bit for each.
    pub fn mask(arguments: &[Self]) -> u64 {
        let each = arguments.iter().enumerate();
        each.filter(|(_, argument)| argument.lent().is_some()).map(|(at, _)| 1 << at).sum()
    }

    /// The arguments for a call inside [`bound_around`](Self::bound_around).
    pub fn evaluated(arguments: &[Self]) -> Vec<Self> {
        let each = arguments.iter().enumerate().map(|(at, argument)| {
            let lowered = match argument {
                Self::Repeated { lowered, .. } => lowered.clone(),
                _ => local("argument", at).into_token_stream(),
            };
            Self::Repeated { written: lowered.clone(), lowered }
        });
        each.collect()
    }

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

    /// Like `values`, for the call of the twin. That is in a closure, and a fallback's generic parameter
    /// would make it take the `contexts` for good.
    pub fn for_twin(arguments: &[Self], contexts: &[&Ident]) -> TokenStream {
        let is_context =
            |tokens: &TokenStream| contexts.iter().any(|name| **name == tokens.to_string());
        let each = arguments.iter().enumerate().map(|(at, argument)| match argument {
            Self::Closure { for_twin, .. } => for_twin.clone(),
            Self::Repeated { lowered, .. } if is_context(lowered) => code!(&mut *#lowered),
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
        Self::bound(arguments, true, statements)
    }

    /// The same for arguments that [need no slots](Self::need_slots).
    pub fn bound_plainly(arguments: &[Self], statements: TokenStream) -> TokenStream {
        Self::bound(arguments, false, statements)
    }

    fn bound(arguments: &[Self], has_slots: bool, statements: TokenStream) -> TokenStream {
        let each = arguments.iter().enumerate().rev();
        each.fold(statements, |rest, (at, argument)| match argument {
            Self::Bound(value) => {
                let (slot, name) = (Self::slot(at), local("argument", at));
                let typed = if has_slots { code!(#slot.pass(#value)) } else { value.clone() };
                shape::bind(&code!(#name), &typed, value, rest)
            }
            Self::Lent(_, prelude, _) => code!(#prelude #rest),
            Self::Repeated { .. } | Self::Closure { .. } => rest,
        })
    }

    /// Whether any argument has to get its type from the call before it is evaluated.
    pub fn need_slots(arguments: &[Self]) -> bool {
        arguments.iter().any(|argument| match argument {
            Self::Bound(value) => !shape::needs_no_expected_type(value),
            Self::Repeated { lowered, written } => lowered.to_string() != written.to_string(),
            Self::Closure { .. } | Self::Lent(..) => true,
        })
    }

    /// Whether the call's result could borrow a temporary of an argument.
    pub fn may_lend_temporary(arguments: &[Self]) -> bool {
        let has_prelude =
            |argument: &Self| matches!(argument, Self::Lent(_, prelude, _) if !prelude.is_empty());
        let lends = |argument: &Self| matches!(argument, Self::Bound(value) if shape::may_borrow_temporary(value));
        arguments.iter().any(lends) && !arguments.iter().any(has_prelude)
    }

    /// The call as one expression, which the temporaries of its arguments outlive. In order, it has the
    /// `prelude` with the locals of it that are `carried` on, the `ghost`, which may have the call's type,
    /// a `guard` that is dropped after the arguments, the arguments, and the `real` call.
    pub fn matched(
        arguments: &[Self],
        span: Span,
        (prelude, mut carried): (&TokenStream, Vec<Ident>),
        (ghost, has_type): (TokenStream, bool),
        guard: Option<(Ident, TokenStream)>,
        real: TokenStream,
    ) -> TokenStream {
        let (ghost, rest) = if has_type {
            carried.push(Ident::new("outcome", Span::mixed_site()));
            let ghost = code_at!(span => let outcome = __rt::Slot::NEW; if false { _ = outcome.pass({ #ghost }); });
            (ghost, code_at!(span => if false { __rt::never(); outcome.get() } else { #real }))
        } else {
            (code_at!(span => if false { _ = { #ghost }; }), real)
        };
        let ((guard, guarding), slots) = (guard.unzip(), Self::slots(arguments));
        let setup = code!(#prelude #slots #ghost #guarding);
        let closure_slots = arguments.iter().flat_map(|argument| match argument {
            Self::Closure { slots, .. } => slots.as_slice(),
            _ => &[],
        });
        let carried: Vec<_> = carried.iter().chain(closure_slots).collect();
        let bound = arguments.iter().enumerate().filter_map(|(at, argument)| match argument {
            Self::Bound(value) => Some((at, value)),
            _ => None,
        });
        let slots = bound.clone().rev().map(|(at, _)| Self::slot(at));
        let slots = slots.fold(code!((#guard)), |rest, slot| code!((#slot, #rest)));
        let names = bound.clone().map(|(at, _)| local("argument", at));
        let pattern = names.fold(code!((#(mut #carried,)*)), |done, name| code!((#done, #name)));
        let values = bound.map(|(_, value)| value);
        code! {
            match ({ #setup __rt::Arguments((#(#carried,)*), #slots) }) #(.pass(#values))* .values() {
                #pattern => { #rest }
            }
        }
    }
}
