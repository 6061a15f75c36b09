//! Calls of methods and functions.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprClosure, ExprMethodCall, Token, parse_quote};

use super::closure::{needs_context, with_tied_parameters};
use super::lender::is_returned;
use super::lowerer::{Lowerer, Sibling};
use super::place::is_read_only;
use super::predicate::probed;
use super::scope::Binding;
use crate::model::{Accessor, Argument, Call, Callee, Op, Place};
use crate::syntax::{self, bare_mut, take};
use crate::{names, shape};

type Arguments = Punctuated<Expr, Token![,]>;

/// What becomes of a call's result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Discarded,
    /// It is computed with or stored, so it is not `()`.
    Operand,
    Value,
}

/// The arguments that get their types from the call, if all of them are plain closures.
fn closures(arguments: &Arguments) -> Option<Vec<(usize, ExprClosure)>> {
    let untyped = arguments.iter().enumerate().filter(|(_, argument)| needs_context(argument));
    untyped
        .map(
            |(at, argument)| {
                if let Expr::Closure(closure) = argument {
                    Some((at, closure.clone()))
                } else {
                    None
                }
            },
        )
        .collect()
}

impl Lowerer<'_> {
    pub(super) fn sibling(&self, receiver: &Expr, name: &Ident) -> Option<&Sibling> {
        let is_self = syntax::variable(receiver).is_some_and(|variable| variable == "self");
        self.siblings
            .get(&name.to_string())
            .filter(|sibling| is_self && !matches!(sibling, Sibling::Function))
    }

    pub(super) fn method_call(&mut self, expr: &mut Expr, usage: Usage) {
        let (discarded, is_operand) = (usage == Usage::Discarded, usage == Usage::Operand);
        let Expr::MethodCall(call) = expr else { unreachable!("the caller matched it") };
        if self.call_with_lending_closure(call) {
            return;
        }
        let name = &call.method;
        let is_of_numbers = names::is_arithmetic(name) || names::may_be_arithmetic(name);
        if !self.is_place(&call.receiver) && (is_of_numbers || !self.is_item(&call.receiver)) {
            return self.call_on_value(call);
        }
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
            match self.lending_method_call(call) {
                Some(lowered) => *expr = Expr::Verbatim(lowered),
                None => _ = self.call_on_place(expr, discarded, None),
            }
        } else {
            *expr = Expr::Verbatim(self.probed_call(call));
        }
    }

    /// Whether the expression has a call or an assignment, and uses the state.
    fn may_write(&self, expr: &Expr) -> bool {
        self.mentions_state(expr) && self.known(expr).is_none()
    }

    fn call_on_value(&mut self, call: &mut ExprMethodCall) {
        if self.call_with_items(call) || self.call_with_recorded_closure(call, false) {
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
    pub(super) fn argument(&mut self, argument: &mut Expr, before: &mut TokenStream) -> Argument {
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
        let (mode, one_type) = (self.shared_mode(), Self::has_one_type(call));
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
        // That form evaluates the receiver last.
        if Argument::may_lend_temporary(&arguments) && shape::has_no_effects(&written) {
            let (span, values) = (method.span(), Argument::values(&arguments));
            let ghost = code_at!(span => __rt::probe(&#written)[#mode].#method #turbofish(#ghosts));
            let real = code_at!(span => #receiver.#method #turbofish(#values));
            let prelude = (&TokenStream::new(), Vec::new());
            let call = Argument::matched(&arguments, span, prelude, (ghost, one_type), None, real);
            return code!((#call));
        }
        let (start, end) = (!one_type).then(|| (code!(_ =), code!(; __rt::any()))).unzip();
        code_at!(method.span() => ({
            #slots
            if false {
                __rt::never();
                #start __rt::probe(&#written)[#mode].#method #turbofish(#ghosts) #end
            } else {
                #receiver.#method #turbofish(#values)
            }
        }))
    }

    /// Lets closures be passed to a twin that may be the fallback, which tells them no types.
    fn tie_closures(
        &mut self,
        arguments: &mut [Argument],
        lowered: &Arguments,
        written: Vec<(usize, ExprClosure)>,
    ) {
        for (at, written) in written {
            let Expr::Closure(closure) = &lowered[at] else { unreachable!("it stays a closure") };
            let slots: Vec<_> =
                closure.inputs.iter().map(|_| self.fresh("parameter_slot")).collect();
            let [written, for_twin] =
                [&written, closure].map(|copy| with_tied_parameters(copy, &slots));
            arguments[at] =
                Argument::Closure { lowered: closure.to_token_stream(), written, for_twin, slots };
        }
    }

    /// Puts probes in a call's closure, and gives the mode that says whether it writes to its argument.
    fn probe_closure(&mut self, written: &mut [(usize, ExprClosure)]) -> TokenStream {
        let mode = self.shared_mode();
        if let [(_, closure)] = written
            && let Some(with_probes) = probed(closure, &mode)
        {
            *closure = with_probes;
            return code!(#mode);
        }
        code!(0_u8)
    }

    /// The arguments for the callee's informed reverse, if all can be passed again and that could help.
    fn informing(&self, call: &ExprMethodCall) -> Option<TokenStream> {
        let (mut context, mut helps, mut arguments) = (None, false, Vec::new());
        for argument in &call.args {
            if let Some(Binding::Context) = self.scope.lookup(argument) {
                context = syntax::variable(argument);
                arguments.push(code!(&mut *#argument));
                continue;
            }
            let known = self.repeatable(argument)?;
            // The context has been borrowed by then.
            if syntax::mentions(&known.tokens, |name| Some(name) == context) {
                return None;
            }
            helps |= !known.constant;
            arguments.push(known.tokens);
        }
        let mut shields = self.surroundings.imports.iter().map(|imports| &imports.shields);
        if shields.any(|shield| syntax::mentions(shield, |name| Some(name) == context)) {
            return None;
        }
        let is_plain = call.turbofish.is_none() && !names::is_of_container(&call.method);
        (helps && is_plain).then(|| code!(#(#arguments),*))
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
        let (mut prelude, place) = self.place(take(&mut call.receiver));
        let mode = self.shared_mode();
        prelude.extend(self.guard_access(name.span(), &place, Some(&mode)));
        let permutes = ["swap", "rotate_left", "rotate_right"].iter().any(|known| name == known);
        let known = call.args.iter().map(|argument| self.known(argument).filter(|_| permutes));
        let known_arguments = known.collect::<Option<_>>().unwrap_or_default();
        let informs = self.informing(call).filter(|_| accessor.is_none());
        let (has_closure, mut written) =
            (call.args.iter().any(needs_context), closures(&call.args));
        let (mut before, mut arguments) = (TokenStream::new(), Vec::new());
        let guarded =
            self.has_steps(|this| arguments = this.arguments(&mut call.args, &mut before));
        let callee = match sibling {
            Some(Sibling::Writes { record, undo, .. }) => Callee::Sibling { record, undo },
            _ if call.turbofish.is_some() || names::usually_reads(&name) => Callee::Plain,
            _ if has_closure && (written.is_none() || names::takes_closure_in_std(&name)) => {
                Callee::Plain
            }
            _ => Callee::Unknown,
        };
        let closure_mode = (matches!(callee, Callee::Unknown) && names::retains(&name))
            .then(|| self.probe_closure(written.as_deref_mut().unwrap_or_default()));
        if let (Callee::Unknown, Some(written)) = (&callee, written) {
            self.tie_closures(&mut arguments, &call.args, written);
        }
        // A key is needed before the call, and with the type that the call gives it.
        if let (Some(_), [key]) = (&accessor, arguments.as_mut_slice())
            && let (Argument::Repeated { lowered, .. }, false) = (&*key, has_closure)
        {
            *key = Argument::Bound(lowered.clone());
        }
        let rare = match callee {
            Callee::Sibling { .. } => false,
            Callee::Unknown => names::often_reads(&name),
            Callee::Plain => true,
        };
        let op = Op::Call(Box::new(Call {
            turbofish: call.turbofish.to_token_stream(),
            guarded: guarded && before.is_empty() && !matches!(callee, Callee::Sibling { .. }),
            informs: informs.filter(|_| !matches!(callee, Callee::Plain)),
            mode,
            closure_mode,
            saved_flag: None,
            lent: None,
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
        if is_returned(call) {
            *expr = take(&mut call.args[0]);
            return self.returned_borrow(expr);
        }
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
}
