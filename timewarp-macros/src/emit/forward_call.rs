//! Forward code for a call: through its twin if it has one, and else after a snapshot if it writes.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};

use super::fallback::{self, Direction};
use super::forward::Forward;
use super::forward_write::cost_if;
use super::holes::Filling;
use super::parts::Parts;
use super::report::Cost;
use super::{follower, number, or_container, saver, when};
use crate::model::{Accessor, Argument, Call, Callee, FunctionCall, Record, Site};
use crate::names;
use crate::syntax::{hidden_twin, local};

/// A question about the site's place. An index that is out of range for reading may not be so for writing.
fn unevaluated_if_indexed(site: &Site, question: TokenStream) -> TokenStream {
    let is_indexed = site.place.containers().next().is_some();
    if is_indexed { code!(__rt::unevaluated(|| #question)) } else { question }
}

/// The locals that the statements declare with `let mut`.
fn declared_by(statements: &TokenStream) -> Vec<Ident> {
    let trees: Vec<_> = statements.clone().into_iter().collect();
    let names = trees.windows(3).filter_map(|window| match window {
        [TokenTree::Ident(a), TokenTree::Ident(b), TokenTree::Ident(name)] => {
            (a == "let" && b == "mut").then(|| name.clone())
        }
        _ => None,
    });
    names.collect()
}

/// The ways that a call can go, once its arguments have been evaluated.
struct Ways {
    setup: TokenStream,
    /// When the twin is called, and how.
    twin: Option<(TokenStream, TokenStream)>,
    otherwise: TokenStream,
}

impl Ways {
    fn only(setup: TokenStream, otherwise: TokenStream) -> Self {
        Self { setup, twin: None, otherwise }
    }

    /// The statements, with a `ghost` as one more way if there is one.
    fn chosen(self, ghost: Option<TokenStream>) -> TokenStream {
        let Self { setup, twin, otherwise } = self;
        let ways = ghost.map(|ghost| (code!(false), ghost)).into_iter().chain(twin);
        let (conditions, ways): (Vec<_>, Vec<_>) = ways.unzip();
        if ways.is_empty() {
            return code!(#setup #otherwise);
        }
        code!(#setup #(if #conditions { #ways } else)* { #otherwise })
    }
}

/// A call whose arguments get their types from a copy of it that never runs, the ghost.
struct TypedCall<'a> {
    span: Span,
    arguments: &'a [Argument],
    /// The ghost, whose arguments are the slots, and whether it has the call's type.
    ghost: (TokenStream, bool),
    /// Declares the [`guard`], if the call has one.
    guarding: Option<TokenStream>,
    real: TokenStream,
}

/// The local that keeps the receiver borrowed while arguments that may write are evaluated.
fn guard() -> Ident {
    Ident::new("receiver_is_unchanged", Span::mixed_site())
}

/// The statement that ends that borrow.
fn release(guarding: Option<&TokenStream>) -> Option<TokenStream> {
    let guard = guard();
    guarding.map(|_| code!(::core::mem::drop(#guard);))
}

impl TypedCall<'_> {
    fn statements(self, discarded: bool) -> TokenStream {
        let Self { span, arguments, ghost, guarding, real } = self;
        let (slots, release) = (Argument::slots(arguments), release(guarding.as_ref()));
        let real = Argument::bound_around(arguments, code!(#release #real));
        let ghost = ended(ghost, discarded);
        code_at!(span => #slots if false { #ghost } else { #guarding #real })
    }

    /// The call as one expression, for a result that may borrow the temporaries of the arguments.
    fn expression(self, prelude: &TokenStream) -> TokenStream {
        let Self { span, arguments, ghost, guarding, real } = self;
        let guard = guarding.map(|guarding| (guard(), guarding));
        Argument::matched(arguments, span, (prelude, declared_by(prelude)), ghost, guard, real)
    }
}

/// Statements that drop the value of the last one, even if it is `#[must_use]`: the user's `let _` or
/// `drop` is no longer around it.
fn ignored(statements: TokenStream) -> TokenStream {
    let has_several = statements
        .clone()
        .into_iter()
        .any(|tree| matches!(tree, TokenTree::Punct(p) if p.as_char() == ';'));
    if has_several { code!(_ = { #statements };) } else { code!(_ = #statements;) }
}

/// A call as statements: with its value, or without if that is `discarded`.
fn ending(call: TokenStream, discarded: bool) -> TokenStream {
    if discarded { ignored(call) } else { call }
}

/// A ghost as the arm of an `if` whose other arm is the real call.
fn ended((ghost, has_type): (TokenStream, bool), discarded: bool) -> TokenStream {
    match (discarded, has_type) {
        (true, _) => ignored(ghost),
        (false, true) => ghost,
        (false, false) => {
            let ghost = ignored(ghost);
            code!(#ghost __rt::any())
        }
    }
}

impl Forward<'_> {
    pub(super) fn method_call(&self, site: &Site, call: &Call, parts: &Parts) -> Filling {
        let Call { name, turbofish, arguments, before, mode, discarded, .. } = call;
        let (span, prelude, place, receiver) =
            (site.span, &site.prelude, &parts.place, site.place.receiver());
        let filling = if *discarded { Filling::Unit } else { Filling::Block };
        let mut ways = self.ways(site, call, parts);
        let (accessor, setup) = (self.accessor_key(call, parts), ways.setup);
        ways.setup = code!(#before #accessor #setup);

        let (is_direct, guard) = (matches!(call.callee, Callee::Sibling { .. }), guard());
        let guarding = call.guarded.then(|| code_at!(span => let #guard = __rt::Frozen(&#place);));
        let ghost = |arguments: TokenStream| match is_direct {
            true => code_at!(span => __rt::never(); #receiver.#name #turbofish(#arguments)),
            false => code_at!(span => __rt::probe(&#receiver)[#mode].#name #turbofish(#arguments)),
        };
        let is_repeated = |argument: &Argument| matches!(argument, Argument::Repeated { .. });
        // That form moves what the prelude declares, which a guard may have borrowed.
        let may_move = !call.guarded || declared_by(prelude).is_empty();
        let lends = !discarded
            && site.iteration().is_none()
            && Argument::may_lend_temporary(arguments)
            && may_move;
        let is_simple = is_direct && arguments.iter().all(is_repeated)
            || !(lends || accessor.is_some() || Argument::need_slots(arguments));
        let mut value = if arguments.is_empty()
            && names::has_plain_result(name)
            && ways.twin.is_none()
            && !is_direct
        {
            let real = ways.chosen(None);
            code_at!(span => __rt::check_call(&#receiver, |probe| _ = probe()[#mode].#name #turbofish()); #real)
        } else if is_simple {
            let ghost = (ghost(Argument::values(arguments)), call.one_type);
            let real = ways.chosen((!is_direct).then(|| ended(ghost, *discarded)));
            let release = release(guarding.as_ref());
            let real = Argument::bound_plainly(arguments, code!(#release #real));
            code!(#guarding #real)
        } else {
            let ghost = (ghost(Argument::ghosts(arguments)), call.one_type);
            let typed = TypedCall { span, arguments, ghost, guarding, real: ways.chosen(None) };
            if lends {
                return Filling::Expression(typed.expression(prelude));
            }
            typed.statements(*discarded)
        };
        if let Some(iteration) = site.iteration() {
            let follower = unevaluated_if_indexed(site, iteration.view.follower(&code!(&#place)));
            let (start, items) =
                (iteration.start(), iteration.items(&site.place.borrowed(), &code!({ #value })));
            let snapshot = self.snapshot_for_chain(site, parts);
            value = code!(let follower = #follower; #start #snapshot #items);
        }
        filling(code!(#prelude #value), span)
    }

    fn ways(&self, site: &Site, call: &Call, parts: &Parts) -> Ways {
        let (Call { name, turbofish, .. }, span) = (call, site.span);
        let (receiver, values) = (site.place.receiver(), Argument::values(&call.arguments));
        let plain = code_at!(span => #receiver.#name #turbofish(#values));
        match &call.callee {
            _ if site.record == Record::Never => {
                Ways::only(self.note(site, Cost::Nothing), ending(plain, call.discarded))
            }
            Callee::Sibling { record, .. } => {
                let (frame, step, kind) =
                    (&parts.frame, number(site.step), hidden_twin(name, "kind"));
                let note = self.note(site, Cost::Typed(code!(#receiver.#kind().cost(()))));
                let arguments = code!(#frame.call(#step), #values);
                let twin = code_at!(span => #receiver.#record #turbofish(#arguments));
                let twin = fallback::informed_or(call, &receiver, "forward", arguments, twin);
                Ways::only(note, ending(twin, call.discarded))
            }
            _ => self.dispatch(site, call, parts, plain),
        }
    }

    /// Saves a container that could be followed, if the mode of the chain that the site starts says so.
    fn snapshot_for_chain(&self, site: &Site, parts: &Parts) -> Option<TokenStream> {
        if site.record == Record::Never {
            return self.insistence(site);
        }
        let (mode, saver) = (&site.iteration()?.mode, or_container(site, saver(site)));
        let mode = code_at!(site.span => follower.mode(#mode));
        let note = self.report.typed(site, &cost_if(site, parts, &mode, &saver));
        let (follows, save) =
            (parts.and(code!(follower.follows())), self.save_if(site, parts, &mode, &saver));
        Some(code!(#note if #follows { #save }))
    }

    /// Finds which element an accessor is about to lend.
    fn accessor_key(&self, call: &Call, Parts { place, .. }: &Parts) -> Option<TokenStream> {
        let (accessor, key) = call.accessor.as_ref()?;
        let (follower, argument) = (follower(accessor, &code!(&#place)), local("argument", 0));
        let found = match accessor {
            Accessor::Item(_) => return None,
            Accessor::Lookup { known: None, .. } => {
                code!(finder(&#argument).lookup(&#place, &#argument))
            }
            Accessor::Entry { known: None, .. } => code!(entry(&#argument)),
            _ => code!(only()),
        };
        Some(code_at!(call.name.span() => let follower = #follower; #key = follower.#found;))
    }

    /// Makes the `plain` call. If it is an accessor that creates its element, saves the key.
    fn noting_vacancy(
        &self,
        site: &Site,
        call: &Call,
        parts: &Parts,
        plain: TokenStream,
    ) -> TokenStream {
        let Parts { frame, place, .. } = parts;
        let Some((accessor, key)) =
            call.accessor.as_ref().filter(|(accessor, _)| accessor.creates())
        else {
            return ending(plain, call.discarded);
        };
        let (step, bit) = (parts.sure_step(site), number(site.rare_bit));
        let save = code!(__rt::save_keys((&#key, ()), #frame.tape()); #frame.done(#step); #frame.wrote(#bit););
        if let Accessor::Entry { .. } = accessor {
            let is_vacant = parts.and(code!(follower.is_vacant(&entry)));
            let end = ending(code!(entry), call.discarded);
            code!(let entry = #plain; if #is_vacant { #save } #end)
        } else {
            let is_vacant = parts.and(code!(follower.is_vacant(&#place)));
            let end = ending(plain, call.discarded);
            code!(if #is_vacant { #save } #end)
        }
    }

    /// The expression that says what the call turns out to be.
    fn kind(site: &Site, call: &Call, place: &TokenStream) -> TokenStream {
        let mut kind = fallback::method_kind(call, &code!(&#place));
        let is_in_chain = site.place.path.chain_mode().is_some();
        if is_in_chain && call.accessor.is_none() && names::copies_elements(&call.name) {
            kind = code!(__rt::look(__rt::receiver(&#place).inner()).copying(#kind));
        }
        if is_in_chain && call.name == "insert" {
            kind = code!(__rt::look(__rt::receiver(&#place).inner()).copying_key(#kind));
        }
        if matches!(call.callee, Callee::Unknown) {
            kind = unevaluated_if_indexed(site, kind);
        }
        let cursors = site.place.path.chains().map(|(chain, _)| &chain.cursor);
        cursors.fold(kind, |kind, cursor| code!(#cursor.kind(#kind)))
    }

    fn dispatch(&self, site: &Site, call: &Call, parts: &Parts, plain: TokenStream) -> Ways {
        let (Parts { frame, place, .. }, span, mode) = (parts, site.span, &call.mode);
        let saver = or_container(site, saver(site));
        let is_plain = matches!(call.callee, Callee::Plain);
        let has_kind =
            !is_plain || call.accessor.is_some() || site.place.path.chain_mode().is_some();
        let known = (!call.known_arguments.is_empty()).then(|| code!(.with_known_arguments()));
        let mut mode = if has_kind { code_at!(span => kind.mode(#mode)) } else { code!(#mode) };
        let mut cost = cost_if(site, parts, &mode, &saver);
        if has_kind {
            cost = code_at!(span => kind #known.cost(#cost));
        }
        let kind = has_kind.then(|| Self::kind(site, call, place)).into_iter();
        let note = self.note(site, Cost::Typed(cost));
        let mut setup = code_at!(span => #(let kind = #kind;)* #note);
        let mut has_twin = parts.and(code!(kind.has_twin()));
        if let Some(closure) = &call.closure_mode {
            let ruled_out = code_at!(span => kind.unless_closure(#closure));
            setup.extend(self.report.typed(site, &cost_if(site, parts, &ruled_out, &saver)));
            has_twin.extend(code!(&& !__rt::writes(#ruled_out)));
            mode = code!((#ruled_out, #mode));
        }

        let (save, bit) = (self.save_if(site, parts, &mode, &saver), number(site.rare_bit));
        let save = match &call.saved_flag {
            Some(flag) => {
                let is_due = parts.and(code!(!#flag));
                code!(if #is_due { #save #flag = #frame.has_written(#bit); })
            }
            None => when(parts.condition.clone(), save),
        };
        let plain = self.noting_vacancy(site, call, parts, plain);
        let twin = (!is_plain).then(|| (has_twin, self.twin_call(site, call, parts)));
        Ways { setup, twin, otherwise: code!(#save #plain) }
    }

    /// The statements that call the twin that `kind` has found.
    fn twin_call(&self, site: &Site, call: &Call, parts: &Parts) -> TokenStream {
        let contexts = if call.informs.is_some() { self.function.contexts() } else { Vec::new() };
        let (frame, span, step) = (&parts.frame, site.span, parts.sure_step(site));
        let (record, values) =
            (hidden_twin(&call.name, "record"), Argument::for_twin(&call.arguments, &contexts));
        let (arity, borrowed) = (number(call.arguments.len()), site.place.borrowed_for_twin());
        let (bit, flag) = (number(site.rare_bit), call.saved_flag.iter());
        let rare = call.rare.then(|| code!(#frame.wrote(#bit);));
        let twin = code_at!(span => it.#record(tape, #values));
        let mut twin =
            fallback::informed_or(call, &code!(it), "forward", code!(tape, #values), twin);
        let forget = (!call.known_arguments.is_empty()).then(|| code!(kind.forget(#arity, tape);));
        let (method, share) = match (call.discarded, site.place.path.chain_mode()) {
            (true, _) => (code!(discard), None),
            (false, None) => (code!(result), None),
            (false, Some(mode)) => (
                code!(run),
                Some(code_at!(span => kind.result(&result).share(&result, #mode, tape);)),
            ),
        };
        if forget.is_some() || share.is_some() {
            twin = code_at!(span => { let result = #twin; #forget #share result });
        }
        let end = call.discarded.then(|| code!(;));
        code_at! { span =>
            #rare #(#flag = false;)*
            let call = kind.enter::<#arity>().call(&mut #frame, #step, #borrowed);
            call.#method(|it, tape| #twin) #end
        }
    }

    pub(super) fn function_call(&self, site: &Site, call: &FunctionCall, parts: &Parts) -> Filling {
        let (FunctionCall { function, arguments, saves, .. }, span) = (call, site.span);
        let (borrows, values) = (Argument::borrows(arguments), Argument::values(arguments));
        let otherwise = call.method.as_ref().and_then(|method| method.otherwise.clone());
        let otherwise = otherwise.unwrap_or_else(|| code!(#function(#values)));
        let ways = if site.record == Record::Never {
            Ways::only(self.note(site, Cost::Nothing), code!(#borrows #otherwise))
        } else {
            let (frame, step) = (&parts.frame, parts.sure_step(site));
            let note = self.note(site, Cost::Typed(code_at!(span => kind.cost(()))));
            let (twin, twin_call) = match call.method {
                Some(_) => self.lending_twin(site, call, parts),
                None => (
                    fallback::function(call, Direction::Forward),
                    code_at! { span =>
                        let kind = kind.enter::<0>();
                        #borrows
                        kind.call(&mut #frame, #step, ()).run(|_, tape| twin(tape, #values))
                    },
                ),
            };
            Ways {
                setup: code!(#twin #note),
                twin: Some((parts.and(code!(kind.has_twin())), twin_call)),
                otherwise: code!(#saves #borrows #otherwise),
            }
        };
        let (ghosts, guard, place) = (Argument::ghosts(arguments), guard(), &parts.place);
        let is_guarded = call.method.as_ref().is_some_and(|method| method.guarded);
        let typed = TypedCall {
            span,
            arguments,
            ghost: (code!(__rt::never(); #function(#ghosts)), true),
            guarding: is_guarded.then(|| code_at!(span => let #guard = __rt::Frozen(&#place);)),
            real: ways.chosen(None),
        };
        let prelude = &site.prelude;
        if Argument::may_lend_temporary(arguments) {
            return Filling::Expression(typed.expression(prelude));
        }
        let statements = typed.statements(false);
        Filling::Block(code!(#prelude #statements), span)
    }

    /// The statement that declares `kind` for a method that is lent state, and those that call its twin.
    fn lending_twin(
        &self,
        site: &Site,
        call: &FunctionCall,
        parts: &Parts,
    ) -> (TokenStream, TokenStream) {
        let (Parts { frame, place, .. }, arguments) = (parts, &call.arguments);
        let kind = fallback::lending_kind(&call.name, &code!(&#place), Argument::mask(arguments));
        let kind = (site.place.path.elements()).fold(
            unevaluated_if_indexed(site, kind),
            |kind, key| code!(__rt::look(&#key).follow_whole().lending_kind(#kind)),
        );
        let (twin, arity) = (hidden_twin(&call.name, "lend"), number(arguments.len()));
        let (borrows, values) = (
            Argument::borrows(arguments),
            Argument::for_twin(arguments, &self.function.contexts()),
        );
        let (step, receiver) = (parts.sure_step(site), site.place.borrowed_for_twin());
        let twin_call = code_at! { site.span =>
            let kind = kind.enter::<#arity>();
            #borrows
            kind.call(&mut #frame, #step, #receiver).run(|it, tape| it.#twin(tape, #values))
        };
        (code!(let kind = #kind;), twin_call)
    }
}
