//! Reverse code for one site.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;

use super::fallback::{self, Direction};
use super::navigate::Navigator;
use super::{exactness, follower, is_small, number, plain_inverse, planned_condition, saver, when};
use crate::model::{
    Argument, Body, Call, Callee, FunctionCall, Imports, Inverse, Known, Op, Path, Projection,
    Reason, Record, Site, Surroundings,
};
use crate::syntax::{hidden_twin, local};

/// The local that says that a chain saved its container, so that the writes through it saved nothing.
pub fn is_unfollowed(mode: &Ident) -> Ident {
    Ident::new(&format!("{mode}_unfollowed"), mode.span())
}

pub fn surrounded(surroundings: &Surroundings, statements: TokenStream) -> TokenStream {
    let inner = surroundings.imports.iter().rev().fold(statements, |inner, imports| {
        let Imports { declarations, shields } = imports;
        code!({ #shields { #declarations #inner } })
    });
    let cfg = &surroundings.cfg;
    if cfg.is_empty() { inner } else { code!(#cfg { #inner }) }
}

pub fn site(body: &Body, site: &Site) -> TokenStream {
    let (step, bit, span) = (number(site.step), number(site.rare_bit), site.span);
    let (path, gate) = (&site.place.path, &body.gate);
    let mut navigator = match &site.op {
        Op::Swap { .. } | Op::Function(_) => {
            Navigator::new(path, Path::shared_by(site.places().iter().map(|p| &p.path)), usize::MAX)
        }
        _ if site.has_rare_bit() => {
            Navigator::new(path, path.projections.len(), site.place.base().depth)
        }
        _ => Navigator::to(path),
    };
    let places = site_places(site, &mut navigator);
    let (find, place) = navigator.finish();
    if let Some(undo) = at_hand(site, &navigator, &place) {
        return surrounded(&site.surroundings, undo);
    }
    let (mut before, mut kind) = (TokenStream::new(), None);
    let saver = saver(site);
    let restore = code_at!(span => __rt::restore(&mut #place, |it| #saver, tape););
    let is_direct = navigator.is_direct();
    let statements = match &site.op {
        Op::Compound { .. } if let Some((op, operand)) = plain_inverse(site) => {
            let operand = evaluated(operand, 0, false, &mut before);
            code_at!(span => *__rt::invert(&mut #place, |it| #saver, tape) #op #operand;)
        }
        Op::Assign { inverse, .. } => {
            let restore = code_at!(span => #place = tape.pop(););
            inverted(inverse.as_ref(), &place, is_direct, &mut before, restore)
        }
        Op::Compound { inverse, .. } => {
            inverted(inverse.as_ref(), &place, is_direct, &mut before, restore)
        }
        Op::Replace { .. } => code_at!(span => #place = tape.pop();),
        Op::Swap { .. } => code!(::core::mem::swap(#(&mut #places),*);),
        Op::Snapshot { reason: Reason::Iterated(iteration), modes } if modes.is_empty() => {
            let follower = iteration.view.follower(&code!(&#place));
            code_at!(span => let follower = #follower; __rt::restore(&mut #place, |it| follower.saver(#saver), tape);)
        }
        Op::Snapshot { .. } => restore,
        Op::Hoist { inexact_only, .. } => {
            let is_small = is_small(&code!(&#place), *inexact_only);
            code!(if #is_small { __rt::look(&#place).restore_small(&mut #place, tape); })
        }
        Op::Call(call) => {
            kind = matches!(call.callee, Callee::Unknown).then(|| code!(kind));
            method_call(site, call, &place, &mut before, restore)
        }
        Op::Function(call) => {
            kind = Some(code!(kind));
            function_call(call, &place, &places)
        }
    };
    let mut condition = planned_condition(site, &code!(&#place));
    let mut statements = match &site.record {
        Record::UnlessSmall { .. } => {
            let statements = when(condition.take(), statements);
            code!(#before #find #statements)
        }
        _ => code!(#before #find #statements),
    };
    let is_decided = site.is_rare() && kind.is_none();
    if !is_decided && (kind.is_some() || !navigator.followers.is_empty()) {
        let wrote = if site.has_rare_bit() && kind.is_some() {
            code!(trace.wrote(#bit))
        } else {
            code!(false)
        };
        let types = navigator
            .followers
            .iter()
            .fold(kind.unwrap_or_else(|| code!(())), |rest, follower| code!((#follower, #rest)));
        statements = code!(__rt::undo_if(#wrote, || { #gate #statements #types }););
    }
    let ran = match (site.is_rare(), is_decided) {
        (_, true) => code!(trace.wrote(#bit)),
        (true, _) => code!(trace.wrote(#bit) && trace.did(#step)),
        _ => code!(trace.did(#step)),
    };
    let is_recorded = |mode: &&Ident| {
        let mut sources = body.sites.iter().filter(|source| source.record != Record::Never);
        sources
            .any(|source| source.iteration().is_some_and(|chain| chain.mode.as_ref() == Some(mode)))
    };
    let unfollowed = path.chains().map(|(_, mode)| mode).filter(is_recorded).map(is_unfollowed);
    let condition = condition.into_iter();
    let undo = code!(if #ran #(&& !#unfollowed)* #(&& #condition)* { #statements });
    surrounded(&site.surroundings, undo)
}

/// The short form for a snapshot or a call whose place needs nothing from the tape to be found.
fn at_hand(site: &Site, navigator: &Navigator, place: &TokenStream) -> Option<TokenStream> {
    let is_field = |part: &Projection| matches!(part, Projection::Field(_));
    let is_plain = navigator.is_direct() && site.place.path.projections.iter().all(is_field);
    if !is_plain || site.record != Record::Always {
        return None;
    }
    let (step, bit, saver) = (number(site.step), number(site.rare_bit), saver(site));
    let restore = code_at!(site.span => trace.restore_if(#bit, || &mut #place, |it| #saver, tape););
    let Op::Call(call) = &site.op else { return site.is_rare().then_some(restore) };
    match call.callee {
        _ if call.accessor.is_some() => None,
        Callee::Plain => Some(restore),
        Callee::Unknown
            if !call.rare && call.closure_mode.is_none() && call.known_arguments.is_empty() =>
        {
            let (kind, twin) =
                (fallback::method_kind(call, &code!(&#place)), unknown_twin(call, place));
            Some(code!(#restore if trace.did(#step) { let kind = #kind; #twin }))
        }
        _ => None,
    }
}

/// The call of the reverse twin, on a `receiver` that has it.
fn twin(call: &Call, receiver: &TokenStream, undo: &Ident) -> TokenStream {
    let other = code!(#receiver.#undo(tape));
    let Some(arguments) = &call.informs else { return other };
    fallback::informed_or(call, receiver, "reverse", code!(tape, #arguments), other)
}

/// The call of the reverse twin that `kind` has found, if it has.
fn unknown_twin(call: &Call, place: &TokenStream) -> TokenStream {
    let twin = twin(call, &code!(it), &hidden_twin(&call.name, "undo"));
    code!(kind.undo(|| &mut #place, |it| #twin);)
}

/// The places of a site that has several, each from where they part.
fn site_places(site: &Site, navigator: &mut Navigator) -> Vec<TokenStream> {
    if !matches!(site.op, Op::Swap { .. } | Op::Function(_)) {
        return Vec::new();
    }
    let places = site.places();
    let shared = Path::shared_by(places.iter().map(|place| &place.path));
    navigator.finish();
    let has_receiver = matches!(&site.op, Op::Function(call) if call.method.is_some());
    let each = places.iter().skip(has_receiver.into()).map(|place| {
        if shared == 0 {
            navigator.restart(&place.path.root);
        }
        let part = navigator.fork(&place.path.projections[shared..]);
        if has_receiver { navigator.set_aside(&part) } else { part }
    });
    let parts = each.collect();
    if has_receiver {
        let path = &site.place.path;
        if shared == 0 {
            navigator.restart(&path.root);
        }
        // The first step is to a field beside the places that are lent, and must borrow no more.
        navigator.go(path, shared..path.projections.len(), site.place.base().depth.max(shared + 1));
    }
    parts
}

/// An operand's value. The state cannot be read while the way to the place is borrowed, so unless it
/// `is_free` such an operand is evaluated `before`.
fn evaluated(operand: &Known, at: usize, is_free: bool, before: &mut TokenStream) -> TokenStream {
    let (name, tokens) = (local("operand", at), &operand.tokens);
    if is_free || operand.reads.is_empty() {
        return tokens.clone();
    }
    before.extend(code!(let #name = #tokens;));
    code!(#name)
}

/// Runs the inverse if the place is an integer, and else `restore`.
fn inverted(
    inverse: Option<&Inverse>,
    place: &TokenStream,
    is_direct: bool,
    before: &mut TokenStream,
    restore: TokenStream,
) -> TokenStream {
    let Some(inverse) = inverse else { return restore };
    let ((exact, is_exact), old) = (exactness(inverse, &code!(&#place)), &inverse.old);
    let operands = inverse.operands.iter().enumerate().map(|(at, operand)| {
        let (name, value) = (local("operand", at), evaluated(operand, at, is_direct, before));
        if inverse.amounts.contains(&at) {
            code!(let #name = #value as u32;)
        } else {
            code!(let #name = exact.word(#value);)
        }
    });
    code! {
        #exact
        if #is_exact {
            exact.enter();
            #(#operands)*
            let word = exact.get(&#place);
            exact.set(&mut #place, #old);
        } else {
            #restore
        }
    }
}

fn method_call(
    site: &Site,
    call: &Call,
    place: &TokenStream,
    before: &mut TokenStream,
    restore: TokenStream,
) -> TokenStream {
    let (follower, restore) = match &call.accessor {
        Some((accessor, _)) => {
            let follower = follower(accessor, &code!(&#place));
            let vacate = match accessor.known_key() {
                Some(key) => code!(follower.enter(); follower.discard(&mut #place, #key);),
                None => code!(follower.vacate(&mut #place, tape);),
            };
            let restore = match accessor.creates() {
                true => code!(if follower.follows() { #vacate } else { #restore }),
                false => restore,
            };
            (Some(code!(let follower = #follower;)), restore)
        }
        None => (None, restore),
    };
    match &call.callee {
        Callee::Sibling { undo, .. } => {
            let twin = twin(call, &site.place.path.root.to_token_stream(), undo);
            code!(#twin;)
        }
        Callee::Plain => code!(#follower #restore),
        Callee::Unknown => {
            let (kind, twin) =
                (fallback::method_kind(call, &code!(&#place)), unknown_twin(call, place));
            let names: Vec<_> =
                (0..call.known_arguments.len()).map(|at| local("argument", at)).collect();
            let arguments = call.known_arguments.iter().map(|known| &known.tokens);
            before.extend(code!(#(let #names = #arguments;)*));
            // The rare bit says that the closure ruled the twin out, and a snapshot was taken.
            let bit = number(site.rare_bit);
            let is_ruled_out = call.closure_mode.iter().map(|_| code!(trace.wrote(#bit)));
            code! {
                #follower
                let kind = #kind;
                if kind.has_twin() #(&& !#is_ruled_out)* {
                    #(kind.recall(#names, tape);)*
                    #twin
                } else {
                    #restore
                }
            }
        }
    }
}

fn function_call(
    call: &FunctionCall,
    receiver: &TokenStream,
    places: &[TokenStream],
) -> TokenStream {
    let mut lent = places.iter();
    let arguments = call.arguments.iter().map(|argument| match argument {
        Argument::Lent(..) => lent.next().map(|place| code!(&mut #place)),
        _ => Some(code!(())),
    });
    if call.method.is_some() {
        let kind =
            fallback::lending_kind(&call.name, &code!(&#receiver), Argument::mask(&call.arguments));
        let (twin, arity) = (hidden_twin(&call.name, "unlend"), number(call.arguments.len()));
        return code_at! { call.name.span() =>
            let kind = #kind;
            kind.enter::<#arity>();
            kind.on::<_, #arity>(&mut #receiver).#twin(tape, #(#arguments),*);
        };
    }
    let twin = fallback::function(call, Direction::Reverse);
    code_at! { call.name.span() =>
        #twin
        if kind.has_twin() {
            twin(tape, #(kind.argument(#arguments)),*);
        }
    }
}
