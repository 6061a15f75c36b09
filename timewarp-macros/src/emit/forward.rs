//! The forward function: the body, with its holes filled.

use std::collections::HashSet;

use proc_macro2::{TokenStream, TokenTree};

use super::holes::{Filling, fill};
use super::report::Report;
use super::tidy::tidy;
use super::{are_laps_marked, dimensions, number, regenerated};
use crate::function::Function;
use crate::model::{Body, Count, Hole, LoopKind};
use crate::syntax::{each_ident, local};

pub(super) struct Forward<'a> {
    pub body: &'a Body,
    pub function: &'a Function,
    pub report: Report,
}

/// The statements of the forward function. If it `defers`, it collects the output that it causes.
pub fn forward(body: &Body, function: &Function, report: Report, defers: bool) -> TokenStream {
    let emitter = Forward { body, function, report };
    let (prologue, size) = (&body.prologue, dimensions(body.layout));
    let tape = if defers { code!(__rt::Deferring::new(tape)) } else { code!(tape) };
    let block = tidy(fill(body.tokens.clone(), false, &|id| emitter.hole(body.holes[id])));
    let notes = emitter.report.control(body);
    let rest = match (&function.signature.output, bare_statements(&body.tokens, &block)) {
        (syn::ReturnType::Default, Some(statements)) => code!(#statements frame.finish();),
        (syn::ReturnType::Default, None) => code!(let () = #block; frame.finish();),
        _ => {
            let ty = function.result_type().into_iter();
            code!(let result #(: #ty)* = #block; frame.finish(); result)
        }
    };
    let modes = modes(body, &rest);
    code! {
        #notes
        #modes
        #(#prologue)*
        let mut frame = __rt::Frame::<_, #size>::new(#tape);
        #rest
    }
}

/// Declares the modes that the code uses, a few to a line.
fn modes(body: &Body, code: &TokenStream) -> TokenStream {
    let mut used = HashSet::new();
    each_ident(code.clone(), &mut |name| _ = used.insert(name));
    let modes: Vec<_> = body.modes.iter().filter(|mode| used.contains(*mode)).collect();
    let lines = modes.chunks(6).map(|modes| match modes {
        [mode] => code!(let #mode = 0;),
        _ => {
            let zeros = modes.iter().map(|_| code!(0));
            code!(let (#(#modes),*) = (#(#zeros),*);)
        }
    });
    lines.collect()
}

/// The statements of the `filled` block, if more can follow them and the user declares nothing there
/// that has to be dropped before the frame ends.
fn bare_statements(lowered: &TokenStream, filled: &TokenStream) -> Option<TokenStream> {
    let inside = |block: &TokenStream| match block.clone().into_iter().next()? {
        TokenTree::Group(group) => Some(group.stream()),
        _ => None,
    };
    let may_declare = inside(lowered)?.into_iter().any(|tree| {
        !matches!(tree, TokenTree::Group(_))
            && ["let", "!", "use", "#"].contains(&&*tree.to_string())
    });
    let statements = inside(filled).filter(|_| !may_declare)?;
    let is_ended = statements.clone().into_iter().last().is_none_or(|last| last.to_string() == ";");
    Some(if is_ended { statements } else { code!(#statements;) })
}

impl Forward<'_> {
    fn hole(&self, hole: Hole) -> Filling {
        Filling::Statements(match hole {
            Hole::Site(id) => return self.site(&self.body.sites[id]),
            Hole::Arm(branch, arm) => self.took(&code!(frame), branch, arm),
            Hole::LoopStart(id) => self.loop_start(id),
            Hole::LapStart(id) | Hole::LapEnd(id) if self.body.loops[id].count == Count::Never => {
                TokenStream::new()
            }
            Hole::LapStart(id) => {
                let (inner, size) = (&self.body.loops[id], dimensions(self.body.loops[id].layout));
                let start = if are_laps_marked(self.body, id) { code!(new) } else { code!(lap) };
                let host = if inner.kind == LoopKind::Closure {
                    code!(__rt::Invocation::new(&mut frame))
                } else {
                    code!(&mut laps)
                };
                code!(let mut frame = __rt::Frame::<_, #size>::#start(#host);)
            }
            Hole::LapEnd(_) => code!(frame.finish();),
            Hole::Leave(exit) => self.exit(exit, true),
            Hole::Stay(exit) => self.exit(exit, false),
            Hole::Before(id) => {
                let statement = &self.body.statements[id];
                let snapshots =
                    statement.snapshots.iter().map(|&site| self.save(&self.body.sites[site]));
                snapshots.chain(statement.opens.map(|run| self.open_run(run))).collect()
            }
            Hole::After(id) => {
                self.body.statements[id].closes.map(|run| self.close_run(run)).unwrap_or_default()
            }
        })
    }

    fn took(&self, frame: &TokenStream, branch: usize, arm: usize) -> TokenStream {
        let branch = &self.body.branches[branch];
        if let Some(selector) = branch.selector.as_ref().filter(|selector| selector.step > 0) {
            let step = number(selector.step);
            return code!(#frame.did(#step););
        }
        let (offset, value) = (number(branch.offset), number(branch.codes[arm]));
        if branch.codes[arm] == 0 {
            TokenStream::new()
        } else {
            code!(#frame.took(#offset, #value);)
        }
    }

    /// Marks each frame that an exit ends, or takes the marks back.
    fn exit(&self, id: usize, leaves: bool) -> TokenStream {
        let (mut frame, mut marks) = (code!(frame), TokenStream::new());
        let endings = self.body.exits[id].0.iter();
        let is_recorded =
            |lap: Option<usize>| lap.is_none_or(|id| self.body.loops[id].count != Count::Never);
        for (level, ending) in endings.filter(|ending| is_recorded(ending.lap_of)).enumerate() {
            let progress = local("progress", level);
            let took = ending.arm.map(|(branch, arm)| self.took(&frame, branch, arm));
            marks.extend(match (leaves, self.body.exits[id].0[0].arm) {
                (true, None) if level == 0 => code!(#took #frame.finish();),
                (true, None) => code!(#took #frame.leave();),
                (true, Some(_)) => code!(let #progress = #frame.progress(); #took #frame.leave();),
                (false, _) => code!(#frame.stay(#progress);),
            });
            frame = code!(#frame.outer());
        }
        marks
    }

    fn loop_start(&self, id: usize) -> TokenStream {
        let inner = &self.body.loops[id];
        let hoisted = inner.hoisted.iter().map(|&site| self.save(&self.body.sites[site]));
        let step = number(inner.step);
        let laps = match &inner.count {
            Count::Never => TokenStream::new(),
            _ if inner.kind == LoopKind::Closure => {
                code!(frame.tape().push(false); frame.did(#step);)
            }
            Count::Always => code!(let mut laps = frame.laps(#step, true);),
            Count::UnlessHoisted(flags) => {
                code!(let mut laps = frame.laps(#step, !(#(#flags)&&*));)
            }
            Count::Rarely(bit) => {
                let bit = number(*bit);
                code!(let mut laps = frame.rare_laps(#bit);)
            }
        };
        let is_counted = matches!(inner.count, Count::Always | Count::UnlessHoisted(_));
        let expected = inner.range.as_ref().filter(|_| is_counted).map(|(_, bit)| {
            let bit = number(*bit);
            code!(laps.expect(&items, #bit);)
        });
        code!(#(#hoisted)* #laps #expected)
    }

    fn open_run(&self, id: usize) -> TokenStream {
        let (run, flag) = (&self.body.runs[id], regenerated(id));
        let exact: Vec<_> = (0..run.places.len()).map(|at| local("exact", at)).collect();
        let places: Vec<_> = run.places.iter().map(|place| place.spelled()).collect();
        let (written, start) = (&places[..run.written], number(run.steps.0));
        code! {
            #(let #exact = __rt::look(&#places).arithmetic();)*
            let #flag = #(#exact.is_exact())&&*;
            let old = [#(#exact.get(&#written)),*];
            frame.did(#start);
            let mut held = __rt::Held::new(&mut frame, #flag, old);
        }
    }

    fn close_run(&self, id: usize) -> TokenStream {
        let run = &self.body.runs[id];
        let (exact, at) = (
            run.saved.iter().map(|&at| local("exact", at)),
            run.saved.iter().map(|&at| number(at)),
        );
        let end = number(run.steps.1);
        code! {
            if let ::core::option::Option::Some(old) = held.release() {
                #(#exact.push(old[#at], frame.tape());)*
            }
            frame.did(#end);
        }
    }
}
