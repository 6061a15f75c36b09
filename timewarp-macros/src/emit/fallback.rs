//! Stand-ins for twins that may not exist. Where the real ones do, they are found first.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::format_ident;

use super::number;
use crate::model::{Argument, Body, Call, Callee, FunctionCall, Op, Record};
use crate::syntax::hidden_twin;

#[derive(Clone, Copy)]
pub enum Direction {
    Forward,
    Reverse,
}

fn argument_types(count: usize) -> Vec<Ident> {
    (0..count).map(|at| format_ident!("A{at}")).collect()
}

/// The traits with a fallback for each method that the body looks for a twin of.
pub fn methods(body: &Body, direction: Direction) -> TokenStream {
    let (twin, informed_twin) = match direction {
        Direction::Forward => ("record", "forward"),
        Direction::Reverse => ("undo", "reverse"),
    };
    // Each twin is listed with how many arguments it takes after the tape.
    let mut by_arity: BTreeMap<usize, BTreeSet<(Ident, usize)>> = BTreeMap::new();
    let mut kinds = BTreeSet::new();
    for site in body.sites.iter().filter(|site| site.record != Record::Never) {
        let Op::Call(call) = &site.op else { continue };
        let arity = call.arguments.len();
        let mut add = |kind, twin, arguments| {
            kinds.insert(hidden_twin(&call.name, kind));
            by_arity.entry(arity).or_default().insert((hidden_twin(&call.name, twin), arguments));
        };
        if matches!(call.callee, Callee::Unknown) {
            add("kind", twin, if matches!(direction, Direction::Forward) { arity } else { 0 });
        }
        if call.informs.is_some() {
            add("informed", informed_twin, arity);
        }
    }
    if kinds.is_empty() {
        return TokenStream::new();
    }
    let twins = by_arity.iter().map(|(&arity, twins)| {
        let name = format_ident!("__Absent{arity}");
        let methods = twins.iter().map(|(twin, arguments)| {
            let types = argument_types(*arguments);
            let parameters = code!(&mut self, _: &mut __rt::Tape, #(_: #types),*);
            match direction {
                Direction::Forward => {
                    code!(fn #twin<R, #(#types),*>(#parameters) -> R { __rt::any() })
                }
                Direction::Reverse => code!(fn #twin<#(#types),*>(#parameters) {}),
            }
        });
        let arity = number(arity);
        code!(trait #name { #(#methods)* } impl #name for __rt::Absent<#arity> {})
    });
    let kinds = kinds.iter();
    code! {
        trait __NoTwins { #(fn #kinds(&self) -> __rt::NoTwin { __rt::NoTwin::NEW })* }
        impl<T: ?::core::marker::Sized> __NoTwins for &T {}
        #(#twins)*
    }
}

/// Calls the informed twin of this name on `receiver` if the call can have one, and else is `other`.
/// It is not looked for inside a `Box`, since a trait's method on the box itself would come first.
pub fn informed_or(
    call: &Call,
    receiver: &TokenStream,
    twin: &str,
    arguments: TokenStream,
    other: TokenStream,
) -> TokenStream {
    if call.informs.is_none() {
        return other;
    }
    let (kind, twin) = (hidden_twin(&call.name, "informed"), hidden_twin(&call.name, twin));
    let arity = number(call.arguments.len());
    code_at!(call.name.span() => {
        let informed = (&*#receiver).#kind();
        if informed.has_twin() {
            informed.enter();
            informed.receiver::<_, #arity>(#receiver).#twin(#arguments)
        } else {
            #other
        }
    })
}

/// The kind of a call whose receiver is behind the reference `place`.
pub fn method_kind(call: &Call, place: &TokenStream) -> TokenStream {
    let kind = hidden_twin(&call.name, "kind");
    let kind = match call.callee {
        Callee::Plain => code!(__rt::NoTwin::NEW),
        _ => code!(__rt::look(#place).inner(#place).#kind()),
    };
    if call.accessor.is_some() { code!(follower.kind(#kind)) } else { kind }
}

/// Declares `kind` and `twin` for a free function. A glob import of its module hides the fallbacks.
pub fn function(call: &FunctionCall, direction: Direction) -> TokenStream {
    let (module, kind) = (&call.module, hidden_twin(&call.name, "kind"));
    let lent = call
        .arguments
        .iter()
        .enumerate()
        .filter(|(_, argument)| matches!(argument, Argument::Lent(..)));
    let mask = number(lent.map(|(at, _)| 1_u64 << at).sum::<u64>());
    let types = argument_types(call.arguments.len());
    let (twin, fallback) = match direction {
        Direction::Forward => (
            hidden_twin(&call.name, "record"),
            code!(<R, #(#types),*>(_: &mut __rt::Tape, #(_: #types),*) -> R { __rt::any() }),
        ),
        Direction::Reverse => {
            let units = types.iter().map(|_| code!(()));
            (hidden_twin(&call.name, "undo"), code!((_: &mut __rt::Tape, #(_: #units),*) {}))
        }
    };
    let search = match module {
        Some(module) => {
            code!({ fn #kind() {} fn #twin #fallback { use #module*; (#kind(), #twin) } })
        }
        None => code!((Self::#kind(), Self::#twin)),
    };
    code! {
        let (kind, twin) = #search;
        let kind = __rt::look(&(kind, __rt::Lends::<#mask>)).function_kind();
    }
}
