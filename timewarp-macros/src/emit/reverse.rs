//! The reverse function: the steps, last first, each undone if the trace says that it ran.

use proc_macro2::{Ident, TokenStream};

use super::fallback::{self, Direction};
use super::navigate::Navigator;
use super::{
    are_laps_marked, dimensions, exactness, follower, is_marked, is_small, number,
    planned_condition, regenerated, when,
};
use crate::model::{
    Argument, Body, Call, Callee, Count, FunctionCall, Imports, Inverse, Layout, LoopKind, Op,
    Path, Reason, Record, Selector, Site, Step, Surroundings, any_step, lap_number,
};
use crate::syntax::{hidden_twin, local};

/// The statements of the reverse function.
pub fn reverse(body: &Body, defers: bool) -> TokenStream {
    let fallbacks = fallback::methods(body, Direction::Reverse);
    let frame = frame(body, &body.steps, body.layout, &is_marked(body, defers));
    let gate = &body.gate;
    code!(#fallbacks #gate #frame)
}

fn frame(body: &Body, steps: &[Step], layout: Layout, marked: &TokenStream) -> TokenStream {
    let (size, exits, undo) = (dimensions(layout), exits(body, steps), undo(body, steps));
    let chains = unfollowed_chains(body, steps);
    code!(let mut trace = __rt::Trace::<#size>::pop(tape, #marked); #chains #exits #undo)
}

/// The local that says that a chain saved its container, so that the writes through it saved nothing.
fn is_unfollowed(mode: &Ident) -> Ident {
    Ident::new(&format!("{mode}_unfollowed"), mode.span())
}

/// Declares that local for each chain that starts in this frame. Its laps have traces of their own.
fn unfollowed_chains(body: &Body, steps: &[Step]) -> TokenStream {
    let each = steps.iter().map(|step| match step {
        Step::Site(id) => {
            let (site, bit) = (&body.sites[*id], number(body.sites[*id].rare_bit));
            let flag = site.iteration().and_then(|chain| chain.mode.as_ref()).map(is_unfollowed);
            flag.map(|flag| code!(let #flag = trace.wrote(#bit);)).unwrap_or_default()
        }
        Step::Loop(..) => TokenStream::new(),
        _ => step.children().iter().map(|inner| unfollowed_chains(body, inner)).collect(),
    });
    each.collect()
}

fn branch(
    body: &Body,
    id: usize,
    arms: &[Vec<Step>],
    each: fn(&Body, &[Step]) -> TokenStream,
) -> TokenStream {
    if let Some(selector) = &body.branches[id].selector {
        let (Selector { scrutinee, patterns, .. }, step) = (selector, number(selector.step));
        let arms: Vec<_> = arms.iter().map(|arm| each(body, arm)).collect();
        if arms.iter().all(TokenStream::is_empty) {
            return TokenStream::new();
        }
        let choice = code!(if trace.did(#step) { match #scrutinee { #(#patterns => { #arms })* } });
        return surrounded(&selector.surroundings, choice);
    }
    let (offset, width) = (number(body.branches[id].offset), number(body.branches[id].width));
    let arms =
        arms.iter().map(|arm| each(body, arm)).enumerate().filter(|(_, code)| !code.is_empty());
    let arms: Vec<_> = arms
        .map(|(at, code)| (number(at), code))
        .map(|(at, code)| code!(#at => { #code }))
        .collect();
    if arms.is_empty() {
        TokenStream::new()
    } else {
        code!(match trace.arm(#offset, #width) { #(#arms)* _ => {} })
    }
}

/// Finds the exit that the path took, if any, before anything is undone.
fn exits(body: &Body, steps: &[Step]) -> TokenStream {
    let each = steps.iter().map(|step| match step {
        Step::Exit(after) => {
            let after = number(*after);
            code!(trace.left_after(#after);)
        }
        Step::Branch(id, arms) => branch(body, *id, arms, exits),
        _ => TokenStream::new(),
    });
    each.collect()
}

fn undo(body: &Body, steps: &[Step]) -> TokenStream {
    let each = steps.iter().rev().map(|step| match step {
        Step::Site(id) => site(body, &body.sites[*id]),
        Step::Branch(id, arms) => branch(body, *id, arms, undo),
        Step::Loop(id, lap) => laps(body, *id, lap),
        Step::Run(id, inner) => run(body, *id, inner),
        Step::Exit(_) | Step::Statement(..) => TokenStream::new(),
    });
    each.collect()
}

fn surrounded(surroundings: &Surroundings, statements: TokenStream) -> TokenStream {
    let inner = surroundings.imports.iter().rev().fold(statements, |inner, imports| {
        let Imports { declarations, shields } = imports;
        code!({ #shields { #declarations #inner } })
    });
    let cfg = &surroundings.cfg;
    if cfg.is_empty() { inner } else { code!(#cfg { #inner }) }
}

fn laps(body: &Body, id: usize, lap: &[Step]) -> TokenStream {
    let inner = &body.loops[id];
    let marked = are_laps_marked(body, id);
    let (step, lap_code) = (number(inner.step), frame(body, lap, inner.layout, &code!(#marked)));
    let is_used = |flag| {
        any_step(
            lap,
            &mut |step| matches!(step, Step::Site(id) if body.sites[*id].is_hoisted_by(flag)),
        )
    };
    let flags = inner.hoisted.iter().map(|&site| &body.sites[site]).filter_map(|site| {
        let Op::Hoist { flag, inexact_only } = &site.op else { return None };
        let (find, place) = Navigator::to(&site.place.path).finish();
        let is_small = is_small(&code!(&#place), *inexact_only);
        let value = surrounded(&site.surroundings, code!(#find #is_small));
        is_used(flag).then(|| code!(let #flag = { #value };))
    });
    let (variable, mut count) = (lap_number(id), code!(trace.laps(tape)));
    if let (Some((range, bit)), false) = (&inner.range, matches!(inner.count, Count::Rarely(_))) {
        let bit = number(*bit);
        count = code!(trace.laps_over(&#range, #bit, tape));
    }
    let repeat = match inner.kind {
        LoopKind::Closure => code!(while tape.pop::<bool>() { #lap_code }),
        _ => code!(for #variable in ::core::iter::Iterator::rev(0..#count) { #lap_code }),
    };
    match &inner.count {
        Count::Rarely(bit) => {
            let bit = number(*bit);
            code!(if trace.wrote(#bit) { #(#flags)* #repeat })
        }
        Count::UnlessHoisted(all) => {
            code!(if trace.did(#step) { #(#flags)* if !(#(#all)&&*) { #repeat } })
        }
        _ => code!(if trace.did(#step) { #(#flags)* #repeat }),
    }
}

fn run(body: &Body, id: usize, steps: &[Step]) -> TokenStream {
    let (run, flag) = (&body.runs[id], regenerated(id));
    let names = |name: &str, count: usize| (0..count).map(|at| local(name, at)).collect::<Vec<_>>();
    let (exact, new, old) =
        (names("exact", run.places.len()), names("new", run.written), names("old", run.written));
    let readable: Vec<_> = run.places.iter().map(|place| place.path.readable()).collect();
    let saved = run
        .saved
        .iter()
        .rev()
        .map(|&at| (&old[at], &exact[at]))
        .map(|(old, exact)| code!(let #old = #exact.pop(tape);));
    let stores = run.places.iter().zip(&exact).zip(&old).map(|((place, exact), old)| {
        let (find, place) = Navigator::to(&place.path).finish();
        code!(#find #exact.set(&mut #place, #old);)
    });
    let (start, end, solution, held) =
        (number(run.steps.0), number(run.steps.1), &run.solution, old.iter().rev());
    let statements = code! {
        #(let #exact = __rt::look(&#readable).arithmetic();)*
        let applies = #(#exact.is_exact())&&*;
        if applies {
            let [#(#old),*] = if trace.did(#end) {
                #(let #new = #exact.get(&#readable);)*
                #(#saved)*
                #solution
                [#(#old),*]
            } else {
                #(let #held = __rt::pop_held(tape);)*
                [#(#old),*]
            };
            #(#stores)*
        }
        applies
    };
    let (regenerate, inner) = (surrounded(&run.surroundings, statements), undo(body, steps));
    code!(if trace.did(#start) { let #flag = { #regenerate }; #inner })
}

fn site(body: &Body, site: &Site) -> TokenStream {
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
    let (mut before, mut kind) = (TokenStream::new(), None);
    let mut inverted = |inverse: &Option<Inverse>, restore| {
        inverted(inverse.as_ref(), &place, navigator.is_direct(), &mut before, restore)
    };
    let saver = super::saver(site, &code!(&#place));
    let restore = code_at!(span => #saver.restore(&mut #place, tape););
    let statements = match &site.op {
        Op::Assign { inverse, .. } => inverted(inverse, code_at!(span => #place = tape.pop();)),
        Op::Compound { inverse, .. } => {
            let restore =
                code_at!(span => __rt::look(&#place).operand_saver().restore(&mut #place, tape););
            inverted(inverse, restore)
        }
        Op::Replace { .. } => code_at!(span => #place = tape.pop();),
        Op::Swap { .. } => code!(::core::mem::swap(#(&mut #places),*);),
        Op::Snapshot { reason: Reason::Iterated(iteration), modes } if modes.is_empty() => {
            let follower = iteration.view.follower(&code!(&#place));
            code_at!(span => #follower.saver(#saver).restore(&mut #place, tape);)
        }
        Op::Snapshot { .. } => restore,
        Op::Hoist { inexact_only, .. } => {
            let is_small = is_small(&code!(&#place), *inexact_only);
            code!(if #is_small { __rt::look(&#place).restore_small(&mut #place, tape); })
        }
        Op::Call(call) => {
            kind = matches!(call.callee, Callee::Unknown).then(|| code!(kind));
            method_call(call, site.rare_bit, &place, &mut before, restore)
        }
        Op::Function(call) => {
            kind = Some(code!(kind));
            function_call(call, &places)
        }
    };
    let condition = planned_condition(site, &code!(&#place));
    let mut statements = match &site.record {
        Record::UnlessSmall { .. } => {
            let statements = when(condition, statements);
            code!(#before #find #statements)
        }
        _ => when(condition, code!(#before #find #statements)),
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
    surrounded(&site.surroundings, code!(if #ran #(&& !#unfollowed)* { #statements }))
}

/// The places of a site that has several, each from where they part.
fn site_places(site: &Site, navigator: &mut Navigator) -> Vec<TokenStream> {
    if !matches!(site.op, Op::Swap { .. } | Op::Function(_)) {
        return Vec::new();
    }
    let places = site.places();
    let shared = Path::shared_by(places.iter().map(|place| &place.path));
    navigator.finish();
    let each = places.iter().map(|place| {
        if shared == 0 {
            navigator.restart(&place.path.root);
        }
        navigator.fork(&place.path.projections[shared..])
    });
    each.collect()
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
        let (name, tokens) = (local("operand", at), &operand.tokens);
        let mut value = tokens.clone();
        // The state cannot be read while the way to the place is borrowed.
        if !is_direct && !operand.reads.is_empty() {
            before.extend(code!(let #name = #tokens;));
            value = code!(#name);
        }
        if inverse.amounts.contains(&at) {
            code!(let #name = #value as u32;)
        } else {
            code!(let #name = exact.word(#value);)
        }
    });
    code! {
        #exact
        if #is_exact {
            #(#operands)*
            let word = exact.get(&#place);
            exact.set(&mut #place, #old);
        } else {
            #restore
        }
    }
}

fn method_call(
    call: &Call,
    rare_bit: usize,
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
    let twin = |receiver: TokenStream, undo| {
        let Some(arguments) = &call.informs else { return code!(#receiver.#undo(tape);) };
        let (arguments, other) = (code!(tape, #arguments), code!(receiver.#undo(tape)));
        let twin = fallback::informed_or(call, &code!(receiver), "reverse", arguments, other);
        code!(let receiver = &mut *#receiver; #twin;)
    };
    match &call.callee {
        Callee::Sibling { undo, .. } => twin(code!((&mut #place)), undo.clone()),
        Callee::Plain => code!(#follower #restore),
        Callee::Unknown => {
            let (kind, undo) =
                (fallback::method_kind(call, &code!(&#place)), hidden_twin(&call.name, "undo"));
            let names: Vec<_> =
                (0..call.known_arguments.len()).map(|at| local("argument", at)).collect();
            let arguments = call.known_arguments.iter().map(|known| &known.tokens);
            before.extend(code!(#(let #names = #arguments;)*));
            let arity = number(call.arguments.len());
            let twin = twin(code!(kind.receiver::<_, #arity>(&mut #place)), undo);
            // The rare bit says that the closure ruled the twin out, and a snapshot was taken.
            let bit = call.closure_mode.iter().map(|_| number(rare_bit));
            code! {
                #follower
                let kind = #kind;
                if kind.has_twin() #(&& !trace.wrote(#bit))* {
                    #(kind.recall(#names, tape);)*
                    #twin
                } else {
                    #restore
                }
            }
        }
    }
}

fn function_call(call: &FunctionCall, places: &[TokenStream]) -> TokenStream {
    let (twin, mut lent) = (fallback::function(call, Direction::Reverse), places.iter());
    let arguments = call.arguments.iter().map(|argument| match argument {
        Argument::Lent(..) => lent.next().map(|place| code!(&mut #place)),
        _ => Some(code!(())),
    });
    code_at! { call.name.span() =>
        #twin
        if kind.has_twin() {
            twin(tape, #(kind.argument(#arguments)),*);
        }
    }
}
