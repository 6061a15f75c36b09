//! The reverse function: the steps, last first, each undone if the trace says that it ran.

use proc_macro2::TokenStream;

use super::navigate::Navigator;
use super::reverse_site::{is_unfollowed, site, surrounded};
use super::tidy::{tidy, unlinted};
use super::{are_laps_marked, dimensions, is_small, number, regenerated};
use crate::model::{Body, Count, Layout, LoopKind, Op, Selector, Step, any_step, lap_number};
use crate::syntax::local;

/// The statements of the reverse function.
pub fn reverse(body: &Body) -> TokenStream {
    let (gate, frame) = (&body.gate, frame(body, &body.steps, body.layout, true));
    unlinted(tidy(code!(#gate #frame)))
}

fn frame(body: &Body, steps: &[Step], layout: Layout, is_marked: bool) -> TokenStream {
    let (size, exits, undo) = (dimensions(layout), exits(body, steps), undo(body, steps));
    let pop = if is_marked { code!(pop) } else { code!(pop_lap) };
    let (chains, trace) = (unfollowed_chains(body, steps), code!(__rt::Trace::<#size>::#pop(tape)));
    match (undo.is_empty() && chains.is_empty(), exits.is_empty()) {
        (true, _) => code!(#trace;),
        (false, true) => code!(let trace = #trace; #chains #undo),
        (false, false) => code!(let mut trace = #trace; #chains #exits #undo),
    }
}

/// Declares [`is_unfollowed`] for each chain that starts in this frame. Its laps have traces of their own.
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
        let choice = match (&*patterns[0].to_string(), arms.as_slice()) {
            ("true", [then, otherwise]) if otherwise.is_empty() => {
                code!(if trace.did(#step) && (#scrutinee) { #then })
            }
            _ => code!(if trace.did(#step) { match #scrutinee { #(#patterns => { #arms })* } }),
        };
        return surrounded(&selector.surroundings, choice);
    }
    let (offset, width) = (number(body.branches[id].offset), number(body.branches[id].width));
    let arms =
        arms.iter().map(|arm| each(body, arm)).enumerate().filter(|(_, code)| !code.is_empty());
    let (codes, arms): (Vec<_>, Vec<_>) = arms.map(|(at, code)| (number(at), code)).unzip();
    match arms.len() {
        0..=2 => code!(#(if trace.arm(#offset, #width) == #codes { #arms })else*),
        _ => code!(match trace.arm(#offset, #width) { #(#codes => { #arms })* _ => {} }),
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

fn laps(body: &Body, id: usize, lap: &[Step]) -> TokenStream {
    let inner = &body.loops[id];
    let marked = are_laps_marked(body, id);
    let (step, lap_code) = (number(inner.step), frame(body, lap, inner.layout, marked));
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
    let (start, end, solution) = (number(run.steps.0), number(run.steps.1), &run.solution);
    let mut regenerate = code! {
        #(let #exact = __rt::look(&#readable).arithmetic();)*
        let #flag = #(#exact.is_exact())&&*;
        if #flag {
            #(#exact.enter();)*
            let [#(#old),*] = if trace.did(#end) {
                #(let #new = #exact.get(&#readable);)*
                #(#saved)*
                #solution
                [#(#old),*]
            } else {
                __rt::pop_held(tape)
            };
            #(#stores)*
        }
    };
    if !(run.surroundings.imports.is_empty() && run.surroundings.cfg.is_empty()) {
        let value = surrounded(&run.surroundings, code!(#regenerate #flag));
        regenerate = code!(let #flag = { #value };);
    }
    let inner = undo(body, steps);
    code!(if trace.did(#start) { #regenerate #inner })
}
