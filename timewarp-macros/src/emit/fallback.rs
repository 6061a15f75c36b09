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
    let mut by_arity: BTreeMap<usize, BTreeSet<&Ident>> = BTreeMap::new();
    for site in body.sites.iter().filter(|site| site.record != Record::Never) {
        if let Op::Call(call) = &site.op
            && matches!(call.callee, Callee::Unknown)
        {
            by_arity.entry(call.arguments.len()).or_default().insert(&call.name);
        }
    }
    if by_arity.is_empty() {
        return TokenStream::new();
    }
    let names: BTreeSet<_> = by_arity.values().flatten().collect();
    let kinds = names.into_iter().map(|name| hidden_twin(name, "kind"));
    let twins = by_arity.iter().map(|(&arity, names)| {
        let (types, name) = (argument_types(arity), format_ident!("__Absent{arity}"));
        let methods = names.iter().map(|name| match direction {
            Direction::Forward => {
                let record = hidden_twin(name, "record");
                code!(fn #record<R, #(#types),*>(&mut self, _: &mut __rt::Tape, #(_: #types),*) -> R { __rt::any() })
            }
            Direction::Reverse => {
                let undo = hidden_twin(name, "undo");
                code!(fn #undo(&mut self, _: &mut __rt::Tape) {})
            }
        });
        let arity = number(arity);
        code!(trait #name { #(#methods)* } impl #name for __rt::Absent<#arity> {})
    });
    code! {
        trait __NoTwins { #(fn #kinds(&self) -> __rt::NoTwin { __rt::NoTwin::NEW })* }
        impl<T: ?::core::marker::Sized> __NoTwins for &T {}
        #(#twins)*
    }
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
