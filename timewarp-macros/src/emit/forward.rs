//! The forward function: the body, with its holes filled.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use super::fallback::{self, Direction};
use super::report::{Cost, Report};
use super::{
    are_laps_marked, dimensions, exactness, is_marked, is_small, number, or_container,
    planned_condition, regenerated, when,
};
use crate::function::Function;
use crate::model::{Body, Count, HOLE, Hole, Inverse, LoopKind, Op, Reason, Record, Site};
use crate::syntax::local;

pub(super) struct Forward<'a> {
    body: &'a Body,
    pub report: Report,
}

/// The statements of the forward function. If it `defers`, it collects the output that it causes.
/// Like the reverse function's, they need a local `is_public`.
pub fn forward(body: &Body, function: &Function, report: Report, defers: bool) -> TokenStream {
    let emitter = Forward { body, report };
    let (fallbacks, prologue) = (fallback::methods(body, Direction::Forward), &body.prologue);
    let output = defers
        .then(|| code!(let mut output = __rt::Deferring::new(tape); let tape = output.tape();));
    let (size, ty) = (dimensions(body.layout), function.result_type().into_iter());
    let marked = is_marked(body, defers);
    let (notes, block) = (emitter.report.control(body), emitter.fill(body.tokens.clone()));
    code! {
        #fallbacks
        #notes
        #(#prologue)*
        #output
        let mut frame = __rt::Frame::<_, #size>::new(tape, #marked);
        let result #(: #ty)* = #block;
        frame.finish();
        result
    }
}

/// The pieces of a site's code that all kinds of site use.
pub(super) struct Parts {
    /// The variable that gives access to the frame.
    pub frame: TokenStream,
    pub place: TokenStream,
    /// Borrows the place, if it is one that has to be evaluated only once.
    pub borrow: Option<TokenStream>,
    /// The list of keys to save.
    pub keys: TokenStream,
    /// When the site records, if that is not always.
    pub condition: Option<TokenStream>,
    /// Saves the keys, and notes that the step has taken effect.
    pub done: TokenStream,
}

impl Parts {
    fn of(site: &Site) -> Self {
        let frame = if site.in_run { code!(held) } else { code!(frame) };
        let only_shows = matches!(site.op, Op::Snapshot { .. } | Op::Call(_));
        let mut place = if only_shows { site.place.shown() } else { site.place.spelled() };
        let step = number(site.step);
        let is_write = matches!(site.op, Op::Assign { .. } | Op::Compound { .. });
        let borrow = (is_write && site.place.containers().next().is_some()).then(|| {
            let indexed = std::mem::replace(&mut place, code!((*target)));
            code_at!(site.span => let target = &mut #indexed;)
        });
        let tracked = site.place.path.elements().map(|key| code!(#key.is_tracked()));
        let conditions: Vec<_> = tracked.chain(planned_condition(site, &code!(&#place))).collect();
        // The braces have an error in the keys shown at the site.
        let keys = site.place.saved_keys().map(|keys| code_at!(site.span => { #keys }));
        let save_keys =
            keys.as_ref().map(|keys| code_at!(site.span => __rt::save_keys(#keys, #frame.tape());));
        Self {
            condition: (!conditions.is_empty()).then(|| code!(#(#conditions)&&*)),
            done: code!(#save_keys #frame.did(#step);),
            keys: keys.unwrap_or_else(|| code!(())),
            frame,
            place,
            borrow,
        }
    }

    /// The site's condition, and `more`.
    pub fn and(&self, more: TokenStream) -> TokenStream {
        let condition = self.condition.iter();
        code!(#(#condition &&)* #more)
    }

    pub fn recording(&self, statements: TokenStream) -> TokenStream {
        when(self.condition.clone(), statements)
    }
}

fn is_literal(tokens: &TokenStream) -> bool {
    tokens.clone().into_iter().all(|tree| matches!(tree, TokenTree::Literal(_)))
}

impl Forward<'_> {
    fn fill(&self, tokens: TokenStream) -> TokenStream {
        let (mut filled, mut trees) = (TokenStream::new(), tokens.into_iter().peekable());
        while let Some(tree) = trees.next() {
            let hole = match &tree {
                TokenTree::Ident(name) => {
                    name.to_string().strip_prefix(HOLE).and_then(|id| id.parse::<usize>().ok())
                }
                _ => None,
            };
            match (hole.map(|id| self.body.holes[id]), tree) {
                (Some(hole), _) => {
                    let code = self.fill(self.hole(hole));
                    let is_last = trees.peek().is_none_or(|next| matches!(next, TokenTree::Punct(p) if matches!(p.as_char(), ';' | ',')));
                    if matches!(hole, Hole::Site(_)) && !is_last {
                        filled.extend([TokenTree::from(Group::new(Delimiter::Parenthesis, code))]);
                    } else {
                        filled.extend(code);
                    }
                }
                (None, TokenTree::Group(group)) => {
                    let mut inner = Group::new(group.delimiter(), self.fill(group.stream()));
                    inner.set_span(group.span());
                    filled.extend([TokenTree::from(inner)]);
                }
                (None, tree) => filled.extend([tree]),
            }
        }
        filled
    }

    fn hole(&self, hole: Hole) -> TokenStream {
        match hole {
            Hole::Site(id) => {
                let statements = self.site(&self.body.sites[id]);
                code_at!(self.body.sites[id].span => { #statements })
            }
            Hole::Arm(branch, arm) => self.took(&code!(frame), branch, arm),
            Hole::LoopStart(id) => self.loop_start(id),
            Hole::LapStart(id) | Hole::LapEnd(id) if self.body.loops[id].count == Count::Never => {
                TokenStream::new()
            }
            Hole::LapStart(id) => {
                let (inner, size) = (&self.body.loops[id], dimensions(self.body.loops[id].layout));
                let marked = are_laps_marked(self.body, id);
                let host = if inner.kind == LoopKind::Closure {
                    code!(__rt::Invocation::new(&mut frame))
                } else {
                    code!(&mut laps)
                };
                code!(let mut frame = __rt::Frame::<_, #size>::new(#host, #marked);)
            }
            Hole::LapEnd(_) => code!(frame.finish();),
            Hole::Leave(exit) => self.exit(exit, true),
            Hole::Stay(exit) => self.exit(exit, false),
            Hole::Before(id) => {
                let statement = &self.body.statements[id];
                let snapshots =
                    statement.snapshots.iter().map(|&site| self.site(&self.body.sites[site]));
                snapshots.chain(statement.opens.map(|run| self.open_run(run))).collect()
            }
            Hole::After(id) => {
                self.body.statements[id].closes.map(|run| self.close_run(run)).unwrap_or_default()
            }
        }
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
        let hoisted = inner.hoisted.iter().map(|&site| self.site(&self.body.sites[site]));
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

    /// A site's statements. The last may be an expression, which is the site's value.
    fn site(&self, site: &Site) -> TokenStream {
        let (parts, span, prelude) = (Parts::of(site), site.span, &site.prelude);
        let Parts { frame, place, done, borrow, .. } = &parts;
        let records = site.record != Record::Never;
        let note = |cost| self.report.site(self.body, site, cost);
        match &site.op {
            Op::Assign { value, .. } if !records && prelude.is_empty() && borrow.is_none() => {
                let note = note(Cost::Nothing);
                code!(#note #place = #value;)
            }
            Op::Compound { op, operand, inverse, primitive: false, .. } if is_literal(operand) => {
                let write =
                    self.compound(site, &parts, code!(#place #op #operand;), inverse.as_ref());
                code!(#prelude #borrow #write)
            }
            Op::Assign { value, typed_like, inverse, .. } => {
                let value = match typed_like {
                    Some(written) => code! {
                        let slot = __rt::Slot::NEW;
                        if false { __rt::never(); slot.like(&#written); }
                        let value = slot.pass(#value);
                    },
                    None => code!(let value = #value;),
                };
                let write = self.assignment(site, &parts, inverse.as_ref());
                code!(#value #prelude #borrow #write)
            }
            Op::Compound { op, operand, inverse, primitive, .. } => {
                let check =
                    primitive.then(|| code_at!(span => __rt::require_primitive({ &#place });));
                let write =
                    self.compound(site, &parts, code!(#place #op operand;), inverse.as_ref());
                code!(match #operand { operand => { #prelude #borrow #check #write } })
            }
            Op::Replace { function, value, discarded } => {
                let (value, note) = (value.iter(), note(Cost::Value));
                let slot = code!(let slot = __rt::Slot::NEW; slot.like(&#place););
                let call = value.clone().next().map_or_else(
                    || code!(let old = #function(&mut #place);),
                    |_| code!(#slot let value = slot.pass(#(#value)*); let old = #function(&mut #place, value);),
                );
                let keep = match (*discarded, site.place.path.chain_mode()) {
                    (true, _) => code_at!(span => #frame.tape().push(old)),
                    (false, None) => {
                        code_at!(span => #frame.tape().push(__rt::Duplicate::duplicate(&old)))
                    }
                    (false, Some(mode)) => {
                        code_at!(span => __rt::displaced(&old).share(&old, #mode, #frame.tape()))
                    }
                };
                let save = records.then(|| parts.recording(code_at!(span => #keep; #done)));
                let result = (!*discarded).then(|| code!(old));
                code!(#prelude #note #call #save #result)
            }
            Op::Swap { function, other } => {
                let (other, note) = (other.spelled(), note(Cost::Nothing));
                let done = records.then(|| parts.recording(done.clone()));
                code!(#prelude #note #function(&mut #place, &mut #other); #done)
            }
            Op::Snapshot { .. } | Op::Hoist { .. } if !records => {
                let (note, insistence) = (note(Cost::Nothing), self.insistence(site));
                code!(#note #insistence)
            }
            Op::Snapshot { modes, reason } => self.snapshot(site, &parts, modes, reason),
            Op::Hoist { flag, inexact_only } => {
                let is_small = is_small(&code!(&#place), *inexact_only);
                code! {
                    let #flag = #is_small;
                    if #flag { __rt::look(&#place).save_small(&#place, #frame.tape()); #done }
                }
            }
            Op::Call(call) => self.method_call(site, call, &parts),
            Op::Function(call) => self.function_call(site, call, &parts),
        }
    }

    /// For the source of a chain that records nothing. It cannot tell reverse code that it has not
    /// been followed, so it has to be if any write through it records.
    pub(super) fn insistence(&self, source: &Site) -> Option<TokenStream> {
        let mode = source.iteration()?.mode.as_ref()?;
        let is_relied_on = self.body.sites.iter().any(|site| {
            site.record != Record::Never && site.place.path.chains().any(|(_, own)| own == mode)
        });
        is_relied_on.then(|| code_at!(source.span => follower.insist(#mode);))
    }

    pub(super) fn note(&self, site: &Site, cost: Cost) -> TokenStream {
        self.report.site(self.body, site, cost)
    }

    fn snapshot(
        &self,
        site: &Site,
        parts: &Parts,
        modes: &[Ident],
        reason: &Reason,
    ) -> TokenStream {
        let (Parts { frame, place, done, keys, .. }, span) = (parts, site.span);
        let saver = code_at!(span => __rt::look(&#place).saver());
        let mut saver = or_container(site, saver);
        let mut mode =
            modes.iter().map(|mode| code!(#mode)).reduce(|rest, mode| code!((#mode, #rest)));
        match reason {
            Reason::Lent => {}
            Reason::LentUnlessTwin => mode = Some(code_at!(span => kind.mode(#mode))),
            Reason::Iterated(_) if mode.is_some() => {}
            Reason::Iterated(_) => saver = code!(follower.saver(#saver)),
            Reason::Accessed { by_index } => {
                let question = if *by_index { code!(indexing) } else { code!(dereferencing) };
                let writes = mode.unwrap_or_else(|| code!(0_u8));
                mode = Some(code_at!(span => __rt::look(&#place).#question(#writes)));
            }
        }
        let Some(mode) = mode else {
            let note =
                self.note(site, Cost::Typed(code_at!(span => __rt::cost_of_save(&#place, #saver))));
            let save = parts
                .recording(code_at!(span => __rt::save(&#place, #saver, #frame.tape()); #done));
            return code!(#note #save);
        };
        let note =
            self.note(site, Cost::Typed(code_at!(span => __rt::cost_if(#mode, &#place, #saver))));
        let taken = parts.and(
            code_at!(span => __rt::snapshot_if({ #mode }, &#place, #saver, #keys, #frame.tape())),
        );
        let bit = number(site.rare_bit);
        code!(#note if #taken { #frame.wrote(#bit); })
    }

    /// Stores `value`, and moves the old value to the tape unless it can be worked out.
    fn assignment(&self, site: &Site, parts: &Parts, inverse: Option<&Inverse>) -> TokenStream {
        let (Parts { frame, place, done, .. }, span) = (parts, site.span);
        if site.record == Record::Never {
            let note = self.note(site, Cost::Nothing);
            return code_at!(span => #note #place = value;);
        }
        let mut save = code_at!(span => #frame.tape().push(old););
        let (mut setup, mut cost) = (None, Cost::Value);
        if let Some(inverse) = inverse {
            let (exact, is_exact) = exactness(inverse, &code!(&#place));
            (setup, cost, save) =
                (Some(exact), Cost::of_inverse(), code!(if !(#is_exact) { #save }));
        }
        let (note, record) = (self.note(site, cost), parts.recording(code!(#save #done)));
        code_at!(span => #setup #note let old = ::core::mem::replace(&mut #place, value); #record)
    }

    /// Does `write`. An integer has not changed if that panics, but any other type may have.
    fn compound(
        &self,
        site: &Site,
        parts: &Parts,
        write: TokenStream,
        inverse: Option<&Inverse>,
    ) -> TokenStream {
        let (Parts { frame, place, done, .. }, span) = (parts, site.span);
        if site.record == Record::Never {
            let note = self.note(site, Cost::Nothing);
            return code!(#note #write);
        }
        let saver = code_at!(span => __rt::look(&#place).operand_saver());
        let saver = or_container(site, saver);
        let save = code_at!(span => __rt::save(&#place, #saver, #frame.tape()); #done);
        let Some(inverse) = inverse else {
            let (note, save) = (self.note(site, Cost::Value), parts.recording(save));
            return code!(#note #save #write);
        };
        let ((exact, is_exact), note) =
            (exactness(inverse, &code!(&#place)), self.note(site, Cost::of_inverse()));
        let (saves, inverts) = (parts.and(code!(!(#is_exact))), parts.and(is_exact));
        code!(#exact #note if #saves { #save } #write if #inverts { #done })
    }
}
