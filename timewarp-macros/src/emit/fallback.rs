//! Stand-ins for twins that may not exist. Where the real ones do, they are found first.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::format_ident;

use super::number;
use crate::model::{Argument, Body, Call, Callee, FunctionCall, Op, Record};
use crate::names::among;
use crate::syntax::hidden_twin;

/// The methods of the standard library and of the runtime whose fallbacks the runtime declares.
const STANDARD: &str = "push push_back push_front pop pop_back pop_front insert remove swap_remove \
    swap clear truncate extend drain retain take replace entry get get_mut first_mut last_mut \
    front_mut back_mut as_mut iter_mut values_mut contains first last front back peek \
    record set uniform below chance exponential";

/// The most arguments that those fallbacks take.
const STANDARD_ARITY: usize = 2;

#[derive(Clone, Copy)]
pub enum Direction {
    Forward,
    Reverse,
}

fn argument_types(count: usize) -> Vec<Ident> {
    (0..count).map(|at| format_ident!("A{at}")).collect()
}

fn is_standard(method: &Ident) -> bool {
    STANDARD.split_ascii_whitespace().any(|name| method == name)
}

/// The fallbacks for some methods.
#[derive(Clone, Default)]
pub struct Fallbacks {
    kinds: BTreeSet<Ident>,
    /// The twins by their numbers of arguments after the tape, each with whether it has a result.
    twins: BTreeMap<usize, BTreeSet<(Ident, bool)>>,
}

impl Fallbacks {
    /// Those that a body looks for, and that the runtime does not have.
    pub fn of(body: &Body) -> Self {
        let mut all = Self::default();
        for site in body.sites.iter().filter(|site| site.record != Record::Never) {
            if let Op::Function(call) = &site.op
                && call.method.is_some()
                && !call.is_of_same_impl()
            {
                all.add_lending(&call.name, call.arguments.len());
            }
            let Op::Call(call) = &site.op else { continue };
            if call.lent.is_some() {
                all.add_lending(&call.name, call.arguments.len());
            }
            let (mut own, arity) = (Self::default(), call.arguments.len());
            if matches!(call.callee, Callee::Unknown) {
                own.add_twins(&call.name, arity);
            }
            if call.informs.is_some() {
                own.add_informed(&call.name, arity);
            }
            if is_standard(&call.name) {
                own.kinds.clear();
                own.twins.retain(|&arity, _| arity > STANDARD_ARITY);
            }
            all.extend(own);
        }
        all
    }

    /// The runtime's module of fallbacks.
    pub fn standard() -> TokenStream {
        let mut all = Self::default();
        for name in STANDARD.split_ascii_whitespace() {
            for arity in 0..=STANDARD_ARITY {
                let name = Ident::new(name, Span::call_site());
                all.add_twins(&name, arity);
                all.add_informed(&name, arity);
            }
        }
        let traits = all.declared(&code!(pub));
        let names = all.twins.keys().map(|arity| format_ident!("__Absent{arity}"));
        code! {
            #[allow(missing_docs)]
            mod fallback_traits { use ::timewarp_runtime::__private as __rt; #traits }

            /// The traits of the fallbacks, for generated code to bring into scope.
            pub mod fallbacks { pub use super::fallback_traits::{__NoTwins as _, #(#names as _),*}; }
        }
    }

    fn add_twins(&mut self, method: &Ident, arity: usize) {
        self.kinds.insert(hidden_twin(method, "kind"));
        self.twins.entry(arity).or_default().insert((hidden_twin(method, "record"), true));
        self.twins.entry(0).or_default().insert((hidden_twin(method, "undo"), false));
    }

    fn add_informed(&mut self, method: &Ident, arity: usize) {
        self.add_pair(method, ["informed", "forward", "reverse"], arity);
    }

    fn add_lending(&mut self, method: &Ident, arity: usize) {
        self.add_pair(method, ["lends", "lend", "unlend"], arity);
    }

    /// Adds a kind, and a forward and a reverse twin that both take all the arguments.
    fn add_pair(&mut self, method: &Ident, [kind, forward, reverse]: [&str; 3], arity: usize) {
        self.kinds.insert(hidden_twin(method, kind));
        let twins = [(forward, true), (reverse, false)];
        let twins = twins.map(|(way, has_result)| (hidden_twin(method, way), has_result));
        self.twins.entry(arity).or_default().extend(twins);
    }

    pub fn extend(&mut self, other: Self) {
        self.kinds.extend(other.kinds);
        for (arity, twins) in other.twins {
            self.twins.entry(arity).or_default().extend(twins);
        }
    }

    /// The traits and their impls.
    pub fn declared(&self, visibility: &TokenStream) -> TokenStream {
        let twins = self.twins.iter().map(|(&arity, twins)| {
            let (name, types) = (format_ident!("__Absent{arity}"), argument_types(arity));
            let parameters = code!(&mut self, _: &mut __rt::Tape, #(_: #types),*);
            let methods = twins.iter().map(|(twin, has_result)| match has_result {
                true => code!(fn #twin<R, #(#types),*>(#parameters) -> R { __rt::any() }),
                false => code!(fn #twin<#(#types),*>(#parameters) {}),
            });
            let arity = number(arity);
            code!(#visibility trait #name { #(#methods)* } impl #name for __rt::Absent<#arity> {})
        });
        let kinds = self.kinds.iter();
        let kinds = (!self.kinds.is_empty()).then(|| {
            code! {
                #visibility trait __NoTwins { #(fn #kinds(&self) -> __rt::NoTwin { __rt::NoTwin::NEW })* }
                impl<T: ?::core::marker::Sized> __NoTwins for &T {}
            }
        });
        code!(#kinds #(#twins)*)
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
    code_at!(call.name.span() => match (&*#receiver).#kind() {
        kind if kind.has_twin() => kind.on::<_, #arity>(#receiver).#twin(#arguments),
        _ => #other,
    })
}

/// The kind of a call whose receiver is behind the reference `place`.
pub fn method_kind(call: &Call, place: &TokenStream) -> TokenStream {
    let kind = hidden_twin(&call.name, "kind");
    let kind = match call.callee {
        Callee::Plain => code!(__rt::NoTwin::NEW),
        _ => code!(__rt::receiver(#place).inner().#kind()),
    };
    match call.lent {
        Some(mask) => {
            let lending = lending_kind(&call.name, place, mask);
            code!(#lending.or_else(#kind))
        }
        None if call.accessor.is_some() => code!(follower.kind(#kind)),
        None => kind,
    }
}

/// The kind of the twins that a method has for the arguments in `mask` being state. `place` is a `&` to
/// its receiver.
pub fn lending_kind(method: &Ident, place: &TokenStream, mask: u64) -> TokenStream {
    let (kind, mask) = (hidden_twin(method, "lends"), number(mask));
    code!(__rt::look(&((#place).#kind(), __rt::Lends::<#mask>)).function_kind())
}

/// Declares `kind` and `twin` for a free function. A glob import of its module hides the fallbacks.
pub fn function(call: &FunctionCall, direction: Direction) -> TokenStream {
    let (module, kind) = (&call.module, hidden_twin(&call.name, "kind"));
    let mask = number(Argument::mask(&call.arguments));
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
        Some(module) if module.is_empty() => {
            code!({ fn #kind() {} fn #twin #fallback (#kind(), #twin) })
        }
        Some(module) => {
            // A glob of `a` that brings in an `a::a` would make its own path ambiguous.
            let path: Vec<_> = module.clone().into_iter().collect();
            let (alias, module) = match path.as_slice() {
                [TokenTree::Ident(first), ..] if !among(first, "self super crate $crate") => {
                    let rest = &path[1..];
                    (code!(use #first::{self as __module};), code!(__module #(#rest)*))
                }
                _ => (TokenStream::new(), module.clone()),
            };
            code!({ #alias fn #kind() {} fn #twin #fallback { use #module*; (#kind(), #twin) } })
        }
        None => code!((Self::#kind(), Self::#twin)),
    };
    code! {
        let (kind, twin) = #search;
        let kind = __rt::look(&(kind, __rt::Lends::<#mask>)).function_kind();
    }
}
