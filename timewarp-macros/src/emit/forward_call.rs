//! Forward code for a call: through its twin if it has one, and else after a snapshot if it writes.

use proc_macro2::TokenStream;

use super::fallback::{self, Direction};
use super::forward::{Forward, Parts};
use super::report::Cost;
use super::{follower, number, or_container, saver};
use crate::model::{Accessor, Argument, Call, Callee, FunctionCall, Record, Site};
use crate::names;
use crate::syntax::{hidden_twin, local};

/// Surrounds the statements that call a twin and give its `result`. None of them may panic before
/// the call. They are written for a given expression for the tape.
fn around_twin(
    site: &Site,
    parts: &Parts,
    call: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let (Parts { frame, keys, .. }, step) = (parts, number(site.step));
    let call = if site.place.saved_keys().is_some() {
        let call = call(code!(call.tape()));
        code_at! { site.span =>
            let result = {
                let mut call = __rt::Call::new(#frame.tape(), kind.has_frame(), |tape| kind.keys(#keys, tape));
                #call
                call.returned();
                result
            };
        }
    } else {
        call(code!(#frame.tape()))
    };
    code!(if kind.has_frame() { #frame.did(#step); } #call #frame.did(#step); result)
}

/// A question about the site's place. An index that is out of range for reading may not be so for writing.
fn unevaluated_if_indexed(site: &Site, question: TokenStream) -> TokenStream {
    let is_indexed = site.place.containers().next().is_some();
    if is_indexed { code!(__rt::unevaluated(|| #question)) } else { question }
}

impl Forward<'_> {
    pub(super) fn method_call(&self, site: &Site, call: &Call, parts: &Parts) -> TokenStream {
        let Call { name, turbofish, arguments, before, mode, .. } = call;
        let (span, prelude, place, receiver) =
            (site.span, &site.prelude, &parts.place, site.place.receiver());
        let values = Argument::values(arguments);
        let plain = code_at!(span => #receiver.#name #turbofish(#values));
        let accessor = self.accessor_key(call, parts);
        let mut real = match &call.callee {
            _ if site.record == Record::Never => {
                let note = self.note(site, Cost::Nothing);
                code!(#note #plain)
            }
            Callee::Sibling { record, .. } => {
                let (frame, step, kind) =
                    (&parts.frame, number(site.step), hidden_twin(name, "kind"));
                let note = self.note(site, Cost::Typed(code!(#receiver.#kind().cost(()))));
                let arguments = code!(#frame.tape(), #values);
                let twin = code_at!(span => #receiver.#record #turbofish(#arguments));
                let twin = fallback::informed_or(call, &receiver, "forward", arguments, twin);
                code_at!(span => #note #frame.did(#step); #twin)
            }
            _ => self.dispatch(site, call, parts, plain),
        };
        let is_direct = matches!(call.callee, Callee::Sibling { .. });
        if is_direct
            && arguments.iter().all(|argument| matches!(argument, Argument::Repeated { .. }))
        {
            return code!(#before #real);
        }
        let release = call.guarded.then(|| code!(::core::mem::drop(receiver_is_unchanged);));
        real = Argument::bound_around(arguments, code!(#release #before #accessor #real));
        let guard = call
            .guarded
            .then(|| code_at!(span => let receiver_is_unchanged = __rt::Frozen(&#place);));
        let (slots, ghosts) = (Argument::slots(arguments), Argument::ghosts(arguments));
        let probe =
            if is_direct { receiver } else { code_at!(span => __rt::probe(&#receiver)[#mode]) };
        let declaration = (!call.mode_is_shared && !is_direct).then(|| code!(let #mode = 0;));
        let (ghost_end, end) = match (call.discarded, call.one_type) {
            (true, _) => (Some(code!(;)), Some(code!(;))),
            (false, one_type) => ((!one_type).then(|| code!(; __rt::any())), None),
        };
        let mut value = code_at! { span =>
            if false {
                __rt::never();
                #probe.#name #turbofish(#ghosts) #ghost_end
            } else {
                #guard #real #end
            }
        };
        if let Some(iteration) = site.iteration() {
            let follower = unevaluated_if_indexed(site, iteration.view.follower(&code!(&#place)));
            let (start, items) =
                (iteration.start(), iteration.items(&site.place.borrowed(), &value));
            let snapshot = self.snapshot_for_chain(site, parts);
            value = code!(let follower = #follower; #start #snapshot #items);
        }
        code!(#prelude #declaration #slots #value)
    }

    /// Saves a container that could be followed, if the mode of the chain that the site starts says so.
    fn snapshot_for_chain(&self, site: &Site, parts: &Parts) -> Option<TokenStream> {
        if site.record == Record::Never {
            return self.insistence(site);
        }
        let (Parts { frame, place, keys, .. }, span) = (parts, site.span);
        let (mode, saver) =
            (&site.iteration()?.mode, or_container(site, saver(site, &code!(&#place))));
        let arguments = code_at!(span => follower.mode(#mode), &#place, #saver);
        let note = self.report.typed(site, &code_at!(span => __rt::cost_if(#arguments)));
        let taken =
            parts.and(code_at!(span => __rt::snapshot_if(#arguments, #keys, #frame.tape())));
        let (step, bit) = (number(site.step), number(site.rare_bit));
        Some(
            code!(#note if follower.follows() && #taken { #frame.wrote(#bit); #frame.did(#step); }),
        )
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
        call: &Call,
        parts: &Parts,
        wrote: &TokenStream,
        plain: TokenStream,
    ) -> TokenStream {
        let Parts { frame, place, keys, .. } = parts;
        let Some((accessor, key)) =
            call.accessor.as_ref().filter(|(accessor, _)| accessor.creates())
        else {
            return if call.discarded { code!(#plain;) } else { plain };
        };
        let save = code!(__rt::save_keys((&#key, ()), #frame.tape()); __rt::save_keys(#keys, #frame.tape()); #wrote);
        if let Accessor::Entry { .. } = accessor {
            let is_vacant = parts.and(code!(follower.is_vacant(&entry)));
            code!(let entry = #plain; if #is_vacant { #save } entry)
        } else {
            let is_vacant = parts.and(code!(follower.is_vacant(&#place)));
            code!(if #is_vacant { #save } #plain)
        }
    }

    fn dispatch(&self, site: &Site, call: &Call, parts: &Parts, plain: TokenStream) -> TokenStream {
        let Parts { frame, place, keys, .. } = parts;
        let (span, mode, step, bit) =
            (site.span, &call.mode, number(site.step), number(site.rare_bit));
        let (kind, saver) =
            (fallback::method_kind(call, &code!(&#place)), saver(site, &code!(&#place)));
        let is_asked = matches!(call.callee, Callee::Unknown);
        let chain_mode = site.place.path.chain_mode();
        let kind = match (chain_mode, &call.accessor) {
            (Some(_), None) if names::copies_elements(&call.name) => {
                code!(__rt::look(__rt::look(&#place).inner(&#place)).copying(#kind))
            }
            _ => kind,
        };
        let kind = if is_asked { unevaluated_if_indexed(site, kind) } else { kind };
        let cursors = site.place.path.chains().map(|(chain, _)| &chain.cursor);
        let kind = cursors.fold(kind, |kind, cursor| code!(#cursor.kind(#kind)));
        let saver = or_container(site, saver);
        let known = (!call.known_arguments.is_empty()).then(|| code!(.with_known_arguments()));
        let mut mode = code_at!(span => kind.mode(#mode));
        let mut note = self.note(
            site,
            Cost::Typed(code_at!(span => kind #known.cost(__rt::cost_if(#mode, &#place, #saver)))),
        );
        let mut has_twin = parts.and(code!(kind.has_twin()));
        if let Some(closure) = &call.closure_mode {
            let ruled_out = code_at!(span => kind.unless_closure(#closure));
            note.extend(
                self.report
                    .typed(site, &code_at!(span => __rt::cost_if(#ruled_out, &#place, #saver))),
            );
            has_twin.extend(code!(&& !__rt::writes(#ruled_out)));
            mode = code!((#ruled_out, #mode));
        }

        let flag: Vec<_> = call.saved_flag.iter().collect();
        let wrote = code!(#frame.wrote(#bit); #frame.did(#step););
        let taken = parts.and(code_at!(span => #(!#flag &&)* __rt::snapshot_if(#mode, &#place, #saver, #keys, #frame.tape())));
        let plain = self.noting_vacancy(call, parts, &wrote, plain);
        let plain = code!(if #taken { #wrote #(#flag = true;)* } #plain);
        if matches!(call.callee, Callee::Plain) {
            return code!(let kind = #kind; #note #plain);
        }

        let (record, values) =
            (hidden_twin(&call.name, "record"), Argument::for_twin(&call.arguments));
        let (arity, borrowed) = (number(call.arguments.len()), site.place.borrowed_for_twin());
        let rare = call.rare.then(|| code!(#frame.wrote(#bit);));
        let twin_call = around_twin(site, parts, |tape| {
            let forget = known.map(|_| code!(kind.forget(#arity, #tape);));
            let twin = code_at!(span => receiver.#record(#tape, #values));
            let twin = fallback::informed_or(
                call,
                &code!(receiver),
                "forward",
                code!(#tape, #values),
                twin,
            );
            let pass_on = match (call.discarded, chain_mode) {
                (true, _) => code_at!(span => let result = kind.discarded(result, #tape);),
                (false, None) => code_at!(span => let result = kind.used(result, #tape);),
                (false, Some(mode)) => {
                    code_at!(span => kind.result(&result).share(&result, #mode, #tape);)
                }
            };
            code_at! { span =>
                let result = #twin;
                #pass_on
                #forget
            }
        });
        code_at! { span =>
            let kind = #kind;
            #note
            if #has_twin {
                kind.enter();
                #rare #(#flag = false;)*
                let receiver = kind.receiver::<_, #arity>(#borrowed);
                #twin_call
            } else {
                #plain
            }
        }
    }

    pub(super) fn function_call(
        &self,
        site: &Site,
        call: &FunctionCall,
        parts: &Parts,
    ) -> TokenStream {
        let (FunctionCall { function, arguments, saves, .. }, span) = (call, site.span);
        let (borrows, values) = (Argument::borrows(arguments), Argument::values(arguments));
        let real = if site.record == Record::Never {
            let note = self.note(site, Cost::Nothing);
            code!(#note #borrows #function(#values))
        } else {
            let twin = fallback::function(call, Direction::Forward);
            let twin_call = around_twin(
                site,
                parts,
                |tape| code_at!(span => let result = twin(#tape, #values);),
            );
            let note = self.note(site, Cost::Typed(code_at!(span => kind.cost(()))));
            let has_twin = parts.and(code!(kind.has_twin()));
            code_at! { span =>
                #twin
                #note
                if #has_twin {
                    kind.enter();
                    #borrows
                    #twin_call
                } else {
                    #saves
                    #borrows
                    #function(#values)
                }
            }
        };
        let (slots, ghosts, real) = (
            Argument::slots(arguments),
            Argument::ghosts(arguments),
            Argument::bound_around(arguments, real),
        );
        code!(#slots if false { __rt::never(); #function(#ghosts) } else { #real })
    }
}
