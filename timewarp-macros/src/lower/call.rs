//! Calls of methods and functions.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprMethodCall, Token, parse_quote};

use super::closure::needs_context;
use super::place::is_read_only;
use super::scope::Binding;
use super::write::are_separable;
use super::{Lowerer, Sibling};
use crate::model::{Accessor, Argument, Call, Callee, FunctionCall, Op, Place};
use crate::names;
use crate::syntax::{self, bare_mut, is_capitalised, take};

type Arguments = Punctuated<Expr, Token![,]>;

/// What becomes of a call's result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Discarded,
    /// It is computed with or stored, so it is not `()`.
    Operand,
    Value,
}

impl Lowerer<'_> {
    fn sibling(&self, receiver: &Expr, name: &Ident) -> Option<&Sibling> {
        let is_self = syntax::variable(receiver).is_some_and(|variable| variable == "self");
        self.siblings.get(&name.to_string()).filter(|_| is_self)
    }

    pub(super) fn method_call(&mut self, expr: &mut Expr, usage: Usage) {
        let (discarded, is_operand) = (usage == Usage::Discarded, usage == Usage::Operand);
        let Expr::MethodCall(call) = expr else { unreachable!("the caller matched it") };
        if !self.is_place(&call.receiver) {
            return self.call_on_value(call);
        }
        let name = &call.method;
        let reads = match self.sibling(&call.receiver, name) {
            Some(sibling) => matches!(sibling, Sibling::Reads),
            None => {
                names::is_arithmetic(name)
                    || names::may_be_arithmetic(name)
                        && call.args.iter().any(|arg| self.may_write(arg))
            }
        };
        if reads
            || is_operand && self.is_bit_rotation(call)
            || self.frozen
            || is_read_only(&call.receiver)
        {
            let is_reference = syntax::projected(&call.receiver).is_none();
            self.read(&mut call.receiver);
            let receiver = &call.receiver;
            let shared = if is_reference {
                code_at!(receiver.span() => (&*#receiver))
            } else {
                code_at!(receiver.span() => (*&#receiver))
            };
            *call.receiver = Expr::Verbatim(shared);
            call.args.iter_mut().for_each(|argument| self.value(argument));
        } else if self.is_recorded() {
            self.call_on_place(expr, discarded, None);
        } else {
            *expr = Expr::Verbatim(self.probed_call(call));
        }
    }

    /// Whether the expression has a call or an assignment, and uses the state.
    fn may_write(&self, expr: &Expr) -> bool {
        self.mentions_state(expr) && self.known(expr).is_none()
    }

    fn call_on_value(&mut self, call: &mut ExprMethodCall) {
        if self.call_with_recorded_closure(call, false) {
            return;
        }
        let is_consumed = names::consumes_iterator(&call.method) && call.args.is_empty();
        if let Expr::MethodCall(adapter) = bare_mut(&mut call.receiver)
            && is_consumed
            && !self.is_place(&adapter.receiver)
            && self.call_with_recorded_closure(adapter, true)
        {
            return;
        }
        self.read(&mut call.receiver);
        call.args.iter_mut().for_each(|argument| self.value(argument));
    }

    /// Lowers an argument. A closure's snapshots go to `before`.
    fn argument(&mut self, argument: &mut Expr, before: &mut TokenStream) -> Argument {
        let is_fixed = match self.scope.lookup(argument) {
            Some(Binding::Local(local)) => !local.mutable,
            binding => matches!(binding, Some(Binding::Context)),
        };
        if is_fixed || needs_context(argument) {
            let written = argument.to_token_stream();
            before.extend(self.saved_before(argument.span(), |this| this.value(argument)));
            return Argument::Repeated { lowered: argument.to_token_stream(), written };
        }
        self.value(argument);
        Argument::Bound(argument.to_token_stream())
    }

    /// Lowers arguments. Closures come last, since their snapshots are taken after the others ran.
    fn arguments(&mut self, list: &mut Arguments, before: &mut TokenStream) -> Vec<Argument> {
        let mut lowered: Vec<_> = list.iter().map(|_| None).collect();
        let closures: Vec<_> = list.iter().map(needs_context).collect();
        for pass in [false, true] {
            for (at, argument) in
                list.iter_mut().enumerate().filter(|(at, _)| closures[*at] == pass)
            {
                lowered[at] = Some(self.argument(argument, before));
            }
        }
        lowered.into_iter().flatten().collect()
    }

    fn has_one_type(call: &ExprMethodCall) -> bool {
        !call.args.iter().any(needs_context)
            || call.method == "map"
            || names::passes_closure_result(&call.method)
    }

    /// Lowers a call on the state that records nothing, with a probe that says whether it writes.
    fn probed_call(&mut self, call: &mut ExprMethodCall) -> TokenStream {
        let (mode, one_type) = (self.fresh("mode"), Self::has_one_type(call));
        self.body.prologue.push(code!(let #mode = 0;));
        self.collect_write(&call.receiver, Some(mode.clone()));
        let written = call.receiver.to_token_stream();
        self.read(&mut call.receiver);
        let arguments = self.arguments(&mut call.args, &mut TokenStream::new());
        let ExprMethodCall { receiver, method, turbofish, .. } = call;
        let (slots, ghosts, values) = (
            Argument::slots(&arguments),
            Argument::ghosts(&arguments),
            Argument::in_place(&arguments),
        );
        let end = (!one_type).then(|| code!(; __rt::any()));
        code_at!(method.span() => ({
            #slots
            if false {
                __rt::never();
                __rt::probe(&#written)[#mode].#method #turbofish(#ghosts) #end
            } else {
                #receiver.#method #turbofish(#values)
            }
        }))
    }

    /// Makes a call on the state a site, and gives its receiver.
    pub(super) fn call_on_place(
        &mut self,
        expr: &mut Expr,
        discarded: bool,
        accessor: Option<(Accessor, Ident)>,
    ) -> Place {
        let Expr::MethodCall(call) = expr else { unreachable!("the caller matched it") };
        let (name, one_type) = (call.method.clone(), Self::has_one_type(call));
        let sibling = self.sibling(&call.receiver, &name).cloned().filter(|_| accessor.is_none());
        let (prelude, place) = self.place(take(&mut call.receiver));
        let permutes = ["swap", "rotate_left", "rotate_right"].iter().any(|known| name == known);
        let known = call.args.iter().map(|argument| self.known(argument).filter(|_| permutes));
        let known_arguments = known.collect::<Option<_>>().unwrap_or_default();
        let has_closure = call.args.iter().any(needs_context);
        let (mut before, mut arguments) = (TokenStream::new(), Vec::new());
        let guarded =
            self.has_steps(|this| arguments = this.arguments(&mut call.args, &mut before));
        let callee = match sibling {
            Some(Sibling::Writes { record, undo }) => Callee::Sibling { record, undo },
            _ if has_closure || call.turbofish.is_some() || names::usually_reads(&name) => {
                Callee::Plain
            }
            _ => Callee::Unknown,
        };
        for argument in &mut arguments {
            match (&*argument, &callee) {
                // The key is needed before the call, and with the type that the call gives it.
                (Argument::Repeated { lowered, .. }, _) if accessor.is_some() && !has_closure => {
                    *argument = Argument::Bound(lowered.clone());
                }
                (Argument::Bound(value), Callee::Sibling { .. }) if !guarded => {
                    *argument =
                        Argument::Repeated { lowered: value.clone(), written: TokenStream::new() };
                }
                _ => {}
            }
        }
        let rare = match callee {
            Callee::Sibling { .. } => false,
            Callee::Unknown => names::often_reads(&name),
            Callee::Plain => true,
        };
        let op = Op::Call(Box::new(Call {
            turbofish: call.turbofish.to_token_stream(),
            guarded: guarded && before.is_empty() && !matches!(callee, Callee::Sibling { .. }),
            mode: self.fresh("mode"),
            mode_is_shared: false,
            saved_flag: None,
            name: name.clone(),
            arguments,
            before,
            callee,
            discarded,
            one_type,
            rare,
            accessor,
            known_arguments,
        }));
        *expr = Expr::Verbatim(self.site(name.span(), place.clone(), prelude, op));
        place
    }

    pub(super) fn function_call(&mut self, expr: &mut Expr, discarded: bool) {
        let Expr::Call(call) = expr else { unreachable!("the caller matched it") };
        if let Some(method_call) = self.as_sibling_call(call) {
            *expr = method_call;
            return self.method_call(expr, if discarded { Usage::Discarded } else { Usage::Value });
        }
        if let Some(lowered) =
            self.memory_function(call, discarded).or_else(|| self.lending_call(call))
        {
            return *expr = Expr::Verbatim(lowered);
        }
        let is_drop = syntax::variable(&call.func).is_some_and(|name| name == "drop");
        if is_drop && call.args.len() == 1 && self.mentions_state(&call.args[0]) {
            let function = &call.func;
            *call.func = Expr::Verbatim(
                code_at!(function.span() => __rt::same(#function, ::core::mem::drop)),
            );
            return self.discarded(&mut call.args[0]);
        }
        self.value(&mut call.func);
        call.args.iter_mut().for_each(|argument| self.value(argument));
    }

    /// `Self::method(self, ..)` as `self.method(..)`.
    fn as_sibling_call(&self, call: &ExprCall) -> Option<Expr> {
        let Expr::Path(function) = &*call.func else { return None };
        let segments = &function.path.segments;
        let last =
            segments.last().filter(|_| segments.len() == 2 && segments[0].ident == "Self")?;
        let (receiver, rest) = (call.args.first()?, call.args.iter().skip(1));
        self.sibling(receiver, &last.ident).map(|_| parse_quote!(#receiver.#last(#(#rest),*)))
    }

    /// The module of a free function that could have twins.
    fn module_of(&self, function: &syn::ExprPath) -> Option<TokenStream> {
        let segments = &function.path.segments;
        let is_type = |name: &Ident| is_capitalised(name) || names::is_primitive(name);
        let is_plain =
            segments.iter().all(|segment| segment.arguments.is_none() && !is_type(&segment.ident));
        let first = &segments[0].ident;
        let is_std = ["std", "core", "alloc", "mem", "drop"].iter().any(|name| first == name);
        if function.qself.is_some() || !is_plain || is_std || self.scope.get(first).is_some() {
            return None;
        }
        let (colons, parents) =
            (function.path.leading_colon, segments.iter().take(segments.len() - 1));
        match segments.len() {
            // An import in the body could hide the module's function of that name.
            1 if !self.surroundings.imports.is_empty() && self.is_imported(first) => None,
            1 => Some(quote::quote_spanned!(first.span()=> self::)),
            _ => Some(quote::quote!(#colons #(#parents::)*)),
        }
    }

    fn is_imported(&self, function: &Ident) -> bool {
        let imports = &self.surroundings.imports;
        imports.iter().any(|import| {
            syntax::mentions(import, |name| name == function) || import.to_string().contains('*')
        })
    }

    /// Lowers a call of a free function to which state is lent, if this is one.
    fn lending_call(&mut self, call: &mut ExprCall) -> Option<TokenStream> {
        let Expr::Path(function) = &*call.func else { return None };
        let lends = call.args.iter().any(|argument| self.borrowed_place(argument).is_some());
        if !lends
            || !self.is_recorded()
            || call.args.len() > 64
            || call.args.iter().any(needs_context)
        {
            return None;
        }
        let (module, name) =
            (self.module_of(function)?, function.path.segments.last()?.ident.clone());
        let (span, function) = (name.span(), function.to_token_stream());
        let mut arguments: Vec<_> = (call.args.iter_mut())
            .map(|argument| match self.borrowed_place(argument) {
                Some(place) => {
                    let (prelude, place) = self.place(place);
                    Argument::Lent(place, prelude, argument.to_token_stream())
                }
                None => self.argument(argument, &mut TokenStream::new()),
            })
            .collect();
        let mut places: Vec<_> = (arguments.iter_mut())
            .filter_map(|argument| match argument {
                Argument::Lent(place, ..) => Some(place),
                _ => None,
            })
            .collect();
        self.settle_together(&mut places);
        let places: Vec<_> = places.into_iter().map(|place| place.clone()).collect();
        if are_separable(&places.iter().collect::<Vec<_>>()) {
            let op = Op::Function(Box::new(FunctionCall { function, name, module, arguments }));
            return Some(self.site(span, places[0].clone(), TokenStream::new(), op));
        }
        let saves: TokenStream =
            places.into_iter().map(|place| self.snapshot(span, place, Vec::new())).collect();
        let (slots, ghosts, values) = (
            Argument::slots(&arguments),
            Argument::ghosts(&arguments),
            Argument::values(&arguments),
        );
        let call = Argument::bound_around(&arguments, code!(#saves #function(#values)));
        Some(code!(({ #slots if false { __rt::never(); #function(#ghosts) } else { #call } })))
    }
}
