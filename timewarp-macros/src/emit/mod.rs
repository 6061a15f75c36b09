//! Writes the bodies of the forward and the reverse function.

mod fallback;
mod forward;
mod forward_call;
mod forward_write;
mod holes;
mod navigate;
mod parts;
mod report;
mod reverse;
mod reverse_site;
mod tidy;

use proc_macro2::{Ident, Literal, TokenStream};
use syn::BinOp;

use crate::model::{Accessor, Body, Inverse, Known, Layout, LoopKind, Op, Record, Site};
use crate::names;
use crate::syntax::local;
pub use fallback::Fallbacks;
pub use forward::forward;
pub use report::{Report, refusals};
pub use reverse::reverse;

/// A number with no suffix.
fn number(value: impl TryInto<u64>) -> Literal {
    Literal::u64_unsuffixed(value.try_into().unwrap_or(u64::MAX))
}

/// The const arguments of a frame or a trace.
fn dimensions(layout: Layout) -> TokenStream {
    let sizes = [layout.bits, layout.all, layout.all.div_ceil(32).max(1)].map(number);
    code!(#(#sizes),*)
}

/// Whether the frames of a loop's laps have to be marked, whatever their bits.
fn are_laps_marked(body: &Body, id: usize) -> bool {
    body.may_hide_exits || body.loops[id].kind == LoopKind::Closure
}

/// The condition under which a site records, if the plan gave it one. `place` is a `&` to its place.
fn planned_condition(site: &Site, place: &TokenStream) -> Option<TokenStream> {
    match &site.record {
        Record::Always | Record::Never => None,
        Record::UnlessHoisted(flag) => Some(code!(!#flag)),
        Record::UnlessRegenerated(run) => {
            let flag = regenerated(*run);
            Some(code!(!#flag))
        }
        Record::UnlessSmall { inexact } => {
            let is_small = is_small(place, *inexact);
            Some(code!(!(#is_small)))
        }
    }
}

fn is_small(place: &TokenStream, inexact_only: bool) -> TokenStream {
    let inexact = inexact_only.then(|| code!(&& !__rt::look(#place).arithmetic().is_exact()));
    code!(__rt::look(#place).is_small() #inexact)
}

/// The flag that says that all the places of a run are integers.
fn regenerated(run: usize) -> Ident {
    local("regenerated", run)
}

/// Declares `exact` for the place, and gives the condition under which the inverse is right.
fn exactness(inverse: &Inverse, place: &TokenStream) -> (TokenStream, TokenStream) {
    let unsigned = inverse.unsigned_only.then(|| code!(.if_unsigned()));
    let odd = &inverse.odd;
    (
        code!(let exact = __rt::look(#place).arithmetic() #unsigned;),
        code!(exact.is_exact() #(&& exact.word(#odd).0 % 2 == 1)*),
    )
}

/// Whether the site is a call that by its name only reads.
fn probably_reads(site: &Site) -> bool {
    matches!(&site.op, Op::Call(call) if names::usually_reads(&call.name) || names::often_reads(&call.name))
}

/// How the site's place is saved whole, as a question to `it`, which stands for the place's type.
fn saver(site: &Site) -> TokenStream {
    let question = match &site.op {
        Op::Compound { .. } if plain_inverse(site).is_some() => code!(inverter),
        Op::Compound { .. } => code!(operand_saver),
        _ if probably_reads(site) => code!(reader_saver),
        _ => code!(saver),
    };
    code_at!(site.span => it.#question())
}

/// For `+=`, `-=` or `^=`, the operator and the operand that undo it on an integer. An operand whose
/// type only the place decides is left out, since it might not fit the `i32` that it would be otherwise.
fn plain_inverse(site: &Site) -> Option<(TokenStream, &Known)> {
    let Op::Compound { op, inverse: Some(inverse), .. } = &site.op else { return None };
    let ([operand], []) = (inverse.operands.as_slice(), inverse.amounts.as_slice()) else {
        return None;
    };
    let is_small = syn::parse2::<syn::LitInt>(operand.tokens.clone())
        .is_ok_and(|literal| literal.base10_parse::<i32>().is_ok());
    let is_float = syn::parse2::<syn::LitFloat>(operand.tokens.clone()).is_ok();
    let op = match op {
        BinOp::AddAssign(_) => code!(-=),
        BinOp::SubAssign(_) => code!(+=),
        BinOp::BitXorAssign(_) => code!(^=),
        _ => return None,
    };
    (operand.typed || is_small || is_float).then_some((op, operand))
}

/// The question that says whether an accessor's borrow is followed.
fn follower(accessor: &Accessor, container: &TokenStream) -> TokenStream {
    let question = match accessor {
        Accessor::Lookup { .. } => code!(follow_lookup),
        Accessor::Entry { .. } => code!(follow_entry),
        Accessor::End(_) => code!(follow_element),
        Accessor::Item(iteration) => return iteration.view.follower(container),
        Accessor::Inside(_) | Accessor::Fill(_) => code!(follow_option),
    };
    code!(__rt::look(#container).#question())
}

/// The site's `saver`, for forward code. If there is none, a chain on the way saves its container.
fn or_container(site: &Site, saver: TokenStream) -> TokenStream {
    let modes = site.place.path.chains().rev().map(|(_, mode)| mode);
    code_at!(site.span => #saver #(.or_container(#modes))*)
}

/// Runs `statements` if the condition holds, or always if there is none.
fn when(condition: Option<TokenStream>, statements: TokenStream) -> TokenStream {
    match condition {
        Some(condition) => code!(if #condition { #statements }),
        None => statements,
    }
}
