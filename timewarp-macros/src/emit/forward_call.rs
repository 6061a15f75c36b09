//! Forward code for a call: through its twin if it has one, and else after a snapshot if it writes.

use proc_macro2::TokenStream;

use super::fallback::{self, Direction};
use super::forward::{Forward, Parts};
use super::report::Cost;
use super::{follower, number};
use crate::model::{Accessor, Argument, Call, Callee, FunctionCall, Record, Site};
use crate::syntax::{hidden_twin, local};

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
                code_at! { span =>
                    #note
                    let mut call = #frame.call(#step, |_| ());
                    let result = #receiver.#record #turbofish(call.tape(), #values);
                    call.returned();
                    result
                }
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
        code_at! { span =>
            #prelude #declaration #slots
            if false {
                __rt::never();
                #probe.#name #turbofish(#ghosts) #ghost_end
            } else {
                #guard #real #end
            }
        }
    }

    /// Finds which element an accessor is about to lend.
    fn accessor_key(&self, call: &Call, Parts { place, .. }: &Parts) -> Option<TokenStream> {
        let (accessor, key) = call.accessor.as_ref()?;
        let (follower, argument) = (follower(accessor, &code!(&#place)), local("argument", 0));
        let found = match accessor {
            Accessor::Lookup { .. } => code!(lookup(&#place, &#argument)),
            Accessor::Entry { .. } => code!(entry(&#place, &#argument)),
            Accessor::Fill(_) => code!(fill(&#place)),
            _ => code!(only(&#place)),
        };
        Some(code_at!(call.name.span() => let follower = #follower; #key = follower.#found;))
    }

    fn dispatch(&self, site: &Site, call: &Call, parts: &Parts, plain: TokenStream) -> TokenStream {
        let Parts { frame, place, keys, .. } = parts;
        let (span, mode, step, bit) =
            (site.span, &call.mode, number(site.step), number(site.rare_bit));
        let (kind, saver) = (
            fallback::method_kind(call, &code!(&#place)),
            code_at!(span => __rt::look(&#place).saver()),
        );
        let known = (!call.known_arguments.is_empty()).then(|| code!(.with_known_arguments()));
        let note = self.note(site, Cost::Typed(code_at!(span => kind #known.cost(__rt::cost_if(kind.mode(#mode), #saver, &#place)))));

        let flag: Vec<_> = call.saved_flag.iter().collect();
        let wrote = code!(#frame.wrote(#bit); #frame.did(#step););
        let taken = parts.and(code_at!(span => #(!#flag &&)* __rt::snapshot_if(kind.mode(#mode), #saver, &#place, #keys, #frame.tape())));
        let vacancy = call.accessor.as_ref().filter(|(accessor, _)| accessor.creates()).map(|(_, key)| {
            let is_vacant = parts.and(code!(#key.is_vacant()));
            code!(if #is_vacant { __rt::save_keys((&#key, ()), #frame.tape()); __rt::save_keys(#keys, #frame.tape()); #wrote })
        });
        let end = call.discarded.then(|| code!(;));
        let plain = code!(if #taken { #wrote #(#flag = true;)* } #vacancy #plain #end);
        if matches!(call.callee, Callee::Plain) {
            return code!(let kind = #kind; #note #plain);
        }

        let (record, values) =
            (hidden_twin(&call.name, "record"), Argument::values(&call.arguments));
        let (has_twin, arity) = (parts.and(code!(kind.has_twin())), number(call.arguments.len()));
        let rare = call.rare.then(|| code!(#frame.wrote(#bit);));
        let pass_on =
            if call.discarded { code_at!(span => discarded) } else { code_at!(span => used) };
        let forget = known.map(|_| code!(kind.forget(#arity, call.tape());));
        code_at! { span =>
            let kind = #kind;
            #note
            if #has_twin {
                kind.enter();
                #rare #(#flag = false;)*
                let mut call = #frame.call(#step, |tape| kind.keys(#keys, tape));
                let result = kind.receiver::<_, #arity>(&mut #place).#record(call.tape(), #values);
                let result = kind.#pass_on(result, call.tape());
                #forget
                call.returned();
                result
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
        let (FunctionCall { function, arguments, .. }, span) = (call, site.span);
        let (Parts { frame, keys, done, .. }, values) = (parts, Argument::values(arguments));
        let real = if site.record == Record::Never {
            let note = self.note(site, Cost::Nothing);
            code!(#note #function(#values))
        } else {
            let (twin, step) = (fallback::function(call, Direction::Forward), number(site.step));
            let each = site.places().into_iter().map(|place| {
                let place = place.spelled();
                code_at!(span => kind.mode(0_u8), __rt::look(&#place).saver(), &#place)
            });
            let notes = each.clone().map(|lent| {
                self.note(site, Cost::Typed(code_at!(span => kind.cost(__rt::cost_if(#lent)))))
            });
            let saves = parts.recording(
                code_at!(span => #(__rt::snapshot_if(#each, (), #frame.tape());)* #done),
            );
            let has_twin = parts.and(code!(kind.has_twin()));
            code_at! { span =>
                #twin
                #(#notes)*
                if #has_twin {
                    kind.enter();
                    let mut call = #frame.call(#step, |tape| kind.keys(#keys, tape));
                    let result = twin(call.tape(), #values);
                    call.returned();
                    result
                } else {
                    #saves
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
