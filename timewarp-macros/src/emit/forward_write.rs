//! Forward code for a write that is no call: an assignment, an operator or a snapshot.

use proc_macro2::{Ident, TokenStream};
use syn::BinOp;

use super::forward::Forward;
use super::holes::{Filling, has_holes};
use super::parts::Parts;
use super::report::Cost;
use super::{exactness, is_small, number, or_container, plain_inverse, saver, when};
use crate::function::Role;
use crate::model::{Inverse, Op, Reason, Record, Site};
use crate::shape;

fn is_number(operand: &TokenStream) -> bool {
    match syn::parse2::<syn::Expr>(operand.clone()) {
        Ok(syn::Expr::Lit(literal)) => !matches!(literal.lit, syn::Lit::Str(_)),
        other => matches!(other, Ok(syn::Expr::Cast(_))),
    }
}

impl Forward<'_> {
    pub(super) fn site(&self, site: &Site) -> Filling {
        let (parts, span, prelude) = (Parts::of(site), site.span, &site.prelude);
        let statements = match &site.op {
            Op::Assign { value, typed_like, inverse, .. } => {
                self.assignment(site, &parts, value, typed_like.as_ref(), inverse.as_ref())
            }
            Op::Compound { op, operand, inverse, primitive, .. } => {
                self.compound(site, &parts, (*op, operand), inverse.as_ref(), *primitive)
            }
            Op::Replace { function, value, discarded } => {
                let statements =
                    self.replacement(site, &parts, function, value.as_ref(), *discarded);
                if !discarded {
                    return Filling::Block(code!(#statements old), span);
                }
                statements
            }
            Op::Swap { function, other } => {
                let (place, other) = (&parts.place, other.spelled());
                let note = self.note(site, Cost::Nothing);
                let done = (site.record != Record::Never).then(|| parts.done(site));
                code!(#prelude #note #function(&mut #place, &mut #other); #done)
            }
            Op::Snapshot { .. } | Op::Hoist { .. } => self.save(site),
            Op::Call(call) => return self.method_call(site, call, &parts),
            Op::Function(call) => return self.function_call(site, call, &parts),
        };
        Filling::Unit(statements, span)
    }

    pub(super) fn note(&self, site: &Site, cost: Cost) -> TokenStream {
        self.report.site(self.body, site, cost)
    }

    /// Whether `value` can be evaluated while the site's place and the frame are borrowed. A local
    /// could hold a borrow of the place, so it may mention only parameters that are not state.
    fn is_detached(&self, value: &TokenStream, may_read_state: bool) -> bool {
        let is_allowed = |name: &Ident| {
            let mut parameters = self.function.parameters.iter();
            may_read_state && name == "self"
                || parameters.any(|parameter| {
                    parameter.name() == Some(name) && parameter.role != Role::State
                })
        };
        !has_holes(value) && shape::uses_only(value, is_allowed)
    }

    /// Stores `value`, and moves the old value to the tape unless it can be worked out.
    fn assignment(
        &self,
        site: &Site,
        parts: &Parts,
        value: &TokenStream,
        typed_like: Option<&TokenStream>,
        inverse: Option<&Inverse>,
    ) -> TokenStream {
        let (Parts { frame, place, borrow, .. }, span, prelude) = (parts, site.span, &site.prelude);
        let (records, is_plain) =
            (site.record != Record::Never, prelude.is_empty() && borrow.is_none());
        let (binding, value) = match typed_like {
            _ if is_plain && (!records || self.is_detached(value, false)) => (None, value.clone()),
            Some(written) => {
                let binding = code! {
                    let slot = __rt::Slot::NEW;
                    if false { __rt::never(); slot.like(&#written); }
                    let value = slot.pass(#value);
                };
                (Some(binding), code!(value))
            }
            None => (Some(code!(let value = #value;)), code!(value)),
        };
        let step = parts.step(site);
        let (setup, cost, write) = match inverse {
            _ if !records => (None, Cost::Nothing, code_at!(span => #place = #value;)),
            Some(inverse) => {
                let (exact, is_exact) = exactness(inverse, &code!(&#place));
                let write = code_at!(span => #frame.assign_invertible(#step, #is_exact, &mut #place, #value););
                (Some(exact), Cost::of_inverse(), write)
            }
            None => {
                (None, Cost::Value, code_at!(span => #frame.assign(#step, &mut #place, #value);))
            }
        };
        let note = self.note(site, cost);
        code!(#binding #prelude #borrow #setup #note #write)
    }

    /// Does `place op operand`. An integer has not changed if that panics, but any other type may have.
    fn compound(
        &self,
        site: &Site,
        parts: &Parts,
        (op, operand): (BinOp, &TokenStream),
        inverse: Option<&Inverse>,
        primitive: bool,
    ) -> TokenStream {
        let (Parts { frame, place, borrow, .. }, span, prelude) = (parts, site.span, &site.prelude);
        let is_inline = !primitive
            && (shape::is_literal(operand)
                || prelude.is_empty() && borrow.is_none() && self.is_detached(operand, true));
        let write =
            if is_inline { code!(#place #op #operand;) } else { code!(#place #op operand;) };
        let (step, saver) = (parts.step(site), or_container(site, saver(site)));
        let remarked = |statement| self.report.remarked(site, !is_number(operand), statement);
        let save = |step| remarked(code_at!(span => #frame.save(#step, &#place, |it| #saver)));
        let write = match inverse {
            _ if site.record == Record::Never => {
                let note = self.note(site, Cost::Nothing);
                code!(#note #write)
            }
            Some(_) if plain_inverse(site).is_some() => {
                let cost = Cost::Typed(code!(__rt::look(&#place).arithmetic().cost()));
                let (note, done) =
                    (self.note(site, cost), remarked(code_at!(span => update.done())));
                code_at!(span => #note let update = #frame.update(#step, &#place, |it| #saver); #write #done)
            }
            Some(inverse) => {
                let (exact, is_exact) = exactness(inverse, &code!(&#place));
                let (note, done) = (self.note(site, Cost::of_inverse()), parts.done(site));
                let save = save(step);
                code!(#exact #note if !(#is_exact) { #save } #write if #is_exact { #done })
            }
            None => {
                let (note, save) = (self.note(site, Cost::Value), save(step));
                code!(#note #save #write)
            }
        };
        let check = primitive.then(|| code_at!(span => __rt::require_primitive({ &#place });));
        let rest = code!(#prelude #borrow #check #write);
        if is_inline { rest } else { shape::bind(&code!(operand), operand, operand, rest) }
    }

    /// Statements that leave the result of `mem::replace` or `mem::take` in `old`, if it is used.
    fn replacement(
        &self,
        site: &Site,
        parts: &Parts,
        function: &TokenStream,
        value: Option<&TokenStream>,
        discarded: bool,
    ) -> TokenStream {
        let (Parts { frame, place, .. }, span, prelude) = (parts, site.span, &site.prelude);
        let call = match value {
            Some(value) => code! {
                let slot = __rt::Slot::NEW;
                slot.like(&#place);
                let value = slot.pass(#value);
                let old = #function(&mut #place, value);
            },
            None => code!(let old = #function(&mut #place);),
        };
        let (note, step, sure) =
            (self.note(site, Cost::Value), parts.step(site), parts.sure_step(site));
        let keep = match (discarded, site.place.path.chain_mode()) {
            (true, _) if site.record == Record::Never => code!(::core::mem::drop(old);),
            _ if site.record == Record::Never => TokenStream::new(),
            (true, _) => code_at!(span => #frame.keep(#step, old);),
            (false, None) => when(
                parts.condition.clone(),
                code_at!(span => #frame.keep(#sure, __rt::Duplicate::duplicate(&old));),
            ),
            (false, Some(mode)) => when(
                parts.condition.clone(),
                code_at!(span => __rt::displaced(&old).share(&old, #mode, #frame.tape()); #frame.done(#sure);),
            ),
        };
        code!(#prelude #note #call #keep)
    }

    /// The statements of a snapshot, or of a save before a loop.
    pub(super) fn save(&self, site: &Site) -> TokenStream {
        let parts = Parts::of(site);
        match &site.op {
            _ if site.record == Record::Never => {
                let (note, insistence) = (self.note(site, Cost::Nothing), self.insistence(site));
                code!(#note #insistence)
            }
            Op::Snapshot { modes, reason } => self.snapshot(site, &parts, modes, reason),
            Op::Hoist { flag, inexact_only } => {
                let (Parts { frame, place, .. }, step) = (&parts, parts.sure_step(site));
                let is_small = is_small(&code!(&#place), *inexact_only);
                code! {
                    let #flag = #is_small;
                    if #flag { __rt::look(&#place).save_small(&#place, #frame.tape()); #frame.done(#step); }
                }
            }
            _ => unreachable!("no other site only saves"),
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

    fn snapshot(
        &self,
        site: &Site,
        parts: &Parts,
        modes: &[Ident],
        reason: &Reason,
    ) -> TokenStream {
        let (Parts { frame, place, .. }, span) = (parts, site.span);
        let mut saver = or_container(site, saver(site));
        let mut mode =
            modes.iter().map(|mode| code!(#mode)).reduce(|rest, mode| code!((#mode, #rest)));
        let mut question = None;
        match reason {
            Reason::Lent => {}
            Reason::Returned(savable) => {
                let (own, savable) = (super::saver(site), savable.iter());
                let own = code_at!(span => follower.lending(#own));
                saver = savable.fold(
                    own,
                    |own, savable| code_at!(span => __rt::look(&#own).lendable(#own, __rt::look_at::<#savable>())),
                );
                saver = or_container(site, saver);
            }
            Reason::LentUnlessTwin => mode = Some(code_at!(span => kind.mode(#mode))),
            Reason::Iterated(_) if mode.is_some() => {}
            Reason::Iterated(_) => saver = code!(follower.saver(#saver)),
            Reason::Accessed { by_index } => {
                let name = if *by_index { code!(indexing) } else { code!(dereferencing) };
                let writes = mode.unwrap_or_else(|| code!(0_u8));
                question = Some(code_at!(span => let access = __rt::look(&#place).#name(#writes);));
                mode = Some(code_at!(span => access));
            }
        }
        let Some(mode) = mode else {
            let cost = code_at!(span => { let it = __rt::look(&#place); __rt::cost_of_save(&#place, #saver) });
            let (note, step) = (self.note(site, Cost::Typed(cost)), parts.sure_step(site));
            let save = code_at!(span => #frame.save(#step, &#place, |it| #saver));
            let is_element =
                matches!(reason, Reason::Returned(_)) && site.place.path.is_in_lent_element();
            let save = when(parts.condition.clone(), self.report.remarked(site, !is_element, save));
            return code!(#note #save);
        };
        let note = self.note(site, Cost::Typed(cost_if(site, parts, &mode, &saver)));
        let save = when(parts.condition.clone(), self.save_if(site, parts, &mode, &saver));
        code!(#question #note #save)
    }

    /// The statement that saves the site's place if `mode` says that it is written.
    pub(super) fn save_if(
        &self,
        site: &Site,
        parts: &Parts,
        mode: &TokenStream,
        saver: &TokenStream,
    ) -> TokenStream {
        let (Parts { frame, place, .. }, path) = (parts, &site.place.path);
        let is_call_on_self =
            matches!(site.op, Op::Call(_)) && path.root == "self" && path.projections.is_empty();
        // An error is shown at the method's name.
        let method = match is_call_on_self {
            true => code_at!(site.span => save_self_if),
            false => code_at!(site.span => save_if),
        };
        let (step, bit) = (parts.sure_step(site), number(site.rare_bit));
        let save = code_at!(site.span => #frame.#method(#step, #bit, #mode, &#place, |it| #saver));
        self.report.remarked(site, is_call_on_self || !super::probably_reads(site), save)
    }
}

/// An expression whose type is the cost of [`Forward::save_if`].
pub(super) fn cost_if(
    site: &Site,
    parts: &Parts,
    mode: &TokenStream,
    saver: &TokenStream,
) -> TokenStream {
    let place = &parts.place;
    code_at!(site.span => { let it = __rt::look(&#place); __rt::cost_if(#mode, &#place, #saver) })
}
