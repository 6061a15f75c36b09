//! Calls to which state is lent, as in `merge(&mut self.a)` or `self.stamp(world)`.
//!
//! If the callee has twins for that, they undo its writes to what it is lent. If not, that is saved.

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::{Expr, ExprCall, ExprMethodCall, parse_quote};

use super::closure::needs_context;
use super::lowerer::{Lowerer, Sibling};
use super::scope::Binding;
use super::write::{are_separable, is_at_hand};
use crate::model::{
    Argument, Call, Callee, FunctionCall, Op, Path, Place, Projection, Reason, Receiver,
};
use crate::names;
use crate::options::Method;
use crate::source::{self, Names};
use crate::syntax::{self, is_capitalised, take};

/// A path's module, with the `::` after it, and its last name.
fn split(path: &syn::Path) -> (TokenStream, Ident) {
    let mut names: Vec<_> = path.segments.iter().map(|segment| &segment.ident).collect();
    let (colons, last) = (path.leading_colon, names.pop().expect("a path has a segment"));
    (quote::quote!(#colons #(#names::)*), last.clone())
}

/// Whether reverse code can borrow the `lent` places, and then go on to the receiver by its keys.
fn can_be_found_together(receiver: &Place, lent: &[Place]) -> bool {
    let shared = Path::shared_by(lent.iter().chain([receiver]).map(|place| &place.path));
    let own = Path {
        root: receiver.path.root.clone(),
        projections: receiver.path.projections[shared..].to_vec(),
    };
    let parts_at_field = matches!(own.projections.first(), None | Some(Projection::Field(_)))
        || lent.iter().all(|place| place.path.root != own.root);
    parts_at_field
        && own.chains().next().is_none()
        && lent.iter().all(|place| {
            !place.path.overlaps(&receiver.path)
                && place.path.projections[shared..].iter().all(is_at_hand)
        })
}

impl Lowerer<'_> {
    /// The module and the name of a free function that could have twins. The module is empty if it has none.
    fn definition_of(&self, function: &syn::ExprPath) -> Option<(TokenStream, Ident)> {
        let path = Some(&function.path).filter(|path| self.may_have_twins(path))?;
        if function.qself.is_some() {
            return None;
        }
        let Some(name) = path.get_ident() else { return Some(split(path)) };
        let blocks = self.surroundings.imports.iter().map(|imports| {
            let declarations = &imports.declarations;
            let block: syn::File = parse_quote!(#declarations);
            Names::of(&block.items)
        });
        let means_the_same = |path: &syn::Path| {
            let first = &path.segments[0].ident;
            names::among(first, "self super crate") || !self.is_imported(first)
        };
        let import = match blocks.rev().find(|names| names.may_have(name)) {
            Some(names) => Some(names.path_of(name)?),
            None => match source::scope_of(self.function.name(), name) {
                Some(names) if names.is_plain(name) => {
                    return Some((TokenStream::new(), name.clone()));
                }
                names => names.and_then(|names| names.path_of(name)).filter(means_the_same),
            },
        };
        // A macro that is given the name may have declared a variable with it.
        let is_sure =
            |path: &syn::Path| self.may_have_twins(path) && !self.mutations.may_reassign(name);
        Some(match import.filter(is_sure) {
            Some(path) => split(&path),
            None if self.is_imported(name) => return None,
            None => (quote::quote_spanned!(name.span()=> self::), name.clone()),
        })
    }

    fn may_have_twins(&self, path: &syn::Path) -> bool {
        let is_type = |name: &Ident| is_capitalised(name) || names::is_primitive(name);
        let mut segments = path.segments.iter();
        let first = &path.segments[0].ident;
        let is_std = ["std", "core", "alloc", "mem", "drop"].iter().any(|name| first == name);
        // A variable does not hide a module, but an item of the body may.
        let is_hidden = match self.scope.get(first) {
            _ if first == "self" => false,
            Some(_) if path.segments.len() == 1 => true,
            Some(Binding::Local(local)) => local.mutable,
            _ => false,
        };
        segments.all(|segment| segment.arguments.is_none() && !is_type(&segment.ident))
            && !(is_std || is_hidden)
    }

    /// Whether an import in the body could hide the module's function of that name.
    pub(super) fn is_imported(&self, function: &Ident) -> bool {
        self.surroundings.imports.iter().map(|imports| &imports.declarations).any(|import| {
            syntax::mentions(import, |name| name == function) || import.to_string().contains('*')
        })
    }

    /// Lowers a call of a free function to which state is lent, if this is one.
    pub(super) fn lending_call(&mut self, call: &mut ExprCall) -> Option<TokenStream> {
        let Expr::Path(function) = &*call.func else { return None };
        let lends = call.args.iter().any(|argument| self.borrowed_place(argument).is_some());
        if !lends
            || !self.is_recorded()
            || call.args.len() > 64
            || call.args.iter().any(needs_context)
        {
            return None;
        }
        let (segments, name) =
            (&function.path.segments, function.path.segments.last()?.ident.clone());
        let is_sibling = segments.len() == 2
            && segments[0].ident == "Self"
            && segments[1].arguments.is_none()
            && matches!(self.siblings.get(&name.to_string()), Some(Sibling::Function));
        let span = name.span();
        let (module, name) = match is_sibling {
            true => (None, name),
            false => {
                let (module, name) = self.definition_of(function)?;
                let mut innermost = None;
                syntax::each_ident(module.clone(), &mut |segment| innermost = Some(segment));
                let is_plain = innermost.is_some_and(|module| {
                    source::may_shadow_glob(self.function.name(), &module, &name)
                });
                (Some(if is_plain { TokenStream::new() } else { module }), name)
            }
        };
        let function = function.to_token_stream();
        let (mut arguments, modes) = self.lent_arguments(call.args.iter_mut(), u64::MAX);
        let places = self.settled(&mut arguments, None);
        let may_have_twin = are_separable(&places.iter().collect::<Vec<_>>());
        let saves = self.saves_of_lent(span, &places, modes, may_have_twin);
        if may_have_twin {
            let op = Op::Function(Box::new(FunctionCall {
                function,
                name,
                module,
                saves,
                arguments,
                method: None,
            }));
            return Some(self.site(span, places[0].clone(), TokenStream::new(), op));
        }

        let (slots, ghosts, values) = (
            Argument::slots(&arguments),
            Argument::ghosts(&arguments),
            Argument::values(&arguments),
        );
        let borrows = Argument::borrows(&arguments);
        let real = code!(#saves #borrows #function(#values));
        if Argument::may_lend_temporary(&arguments) {
            let (prelude, ghost) =
                ((&TokenStream::new(), Vec::new()), code!(__rt::never(); #function(#ghosts)));
            let call = Argument::matched(&arguments, span, prelude, (ghost, true), None, real);
            return Some(code!((#call)));
        }
        let call = Argument::bound_around(&arguments, real);
        Some(code!(({ #slots if false { __rt::never(); #function(#ghosts) } else { #call } })))
    }

    /// Lowers arguments, of which those in `mask` may be lent places. Gives a mode for each place.
    fn lent_arguments<'e>(
        &mut self,
        list: impl Iterator<Item = &'e mut Expr>,
        mask: u64,
    ) -> (Vec<Argument>, Vec<Ident>) {
        let mut modes = Vec::new();
        let each = list.enumerate().map(|(at, argument)| {
            let Some(place) = self.borrowed_place(argument).filter(|_| mask >> at & 1 == 1) else {
                return self.argument(argument, &mut TokenStream::new());
            };
            let ((prelude, place), mode) = (self.written_place(place), self.shared_mode());
            modes.push(mode.clone());
            let lent = place.lender(Span::call_site());
            Argument::Lent(place, prelude, code!(#lent(#mode, #argument)))
        });
        (each.collect(), modes)
    }

    /// The lent places, without the keys that the call may leave unknown.
    fn settled(&self, arguments: &mut [Argument], receiver: Option<&mut Place>) -> Vec<Place> {
        let lent = arguments.iter_mut().filter_map(|argument| match argument {
            Argument::Lent(place, ..) => Some(place),
            _ => None,
        });
        self.settle_together(&mut lent.chain(receiver).collect::<Vec<_>>());
        arguments.iter().filter_map(Argument::lent).cloned().collect()
    }

    fn saves_of_lent(
        &mut self,
        span: Span,
        places: &[Place],
        modes: Vec<Ident>,
        may_have_twin: bool,
    ) -> TokenStream {
        let each = places.iter().zip(modes).map(|(place, mode)| {
            let reason = if may_have_twin { Reason::LentUnlessTwin } else { Reason::Lent };
            self.snapshot_for(reason, span, place.clone(), vec![mode])
        });
        each.collect()
    }

    /// Which arguments of a call on the state could be lent to twins, if any could.
    fn lendable(&self, call: &ExprMethodCall) -> Option<u64> {
        let name = &call.method;
        let is_of_std =
            names::is_of_container(name) || names::usually_reads(name) || name == "append";
        if call.args.len() > 64
            || call.turbofish.is_some()
            || call.args.iter().any(needs_context)
            || self.method == Method::Snapshot
            || self.unfollowed.contains(name)
        {
            return None;
        }
        let each = call.args.iter().enumerate();
        let lent = each.filter(|(_, argument)| self.borrowed_place(argument).is_some());
        let lent: u64 = lent.map(|(at, _)| 1 << at).sum();
        match self.sibling(&call.receiver, name) {
            Some(Sibling::Writes { state, .. }) => state.filter(|state| state & lent == *state),
            _ => (lent != 0 && !is_of_std).then_some(lent),
        }
    }

    /// Lowers a call of a method on the state to which more state is lent, if this is one.
    pub(super) fn lending_method_call(&mut self, call: &mut ExprMethodCall) -> Option<TokenStream> {
        let (mask, name) = (self.lendable(call)?, call.method.clone());
        let (span, is_sibling) = (name.span(), self.sibling(&call.receiver, &name).is_some());
        let ((mut prelude, mut place), mode) =
            (self.place(take(&mut call.receiver)), self.shared_mode());
        prelude.extend(self.guard_access(span, &place, Some(&mode)));
        let first = self.body.sites.len();
        let (mut arguments, modes) = self.lent_arguments(call.args.iter_mut(), mask);
        let guarded = !is_sibling && self.body.sites[first..].iter().any(|site| !site.is_access());
        let places = self.settled(&mut arguments, Some(&mut place));
        if !can_be_found_together(&place, &places) {
            self.found_unfollowed.push(name.clone());
        }
        let saves = self.saves_of_lent(span, &places, modes, true);
        let otherwise = (!is_sibling).then(|| {
            let op = Op::Call(Box::new(Call {
                name: name.clone(),
                turbofish: TokenStream::new(),
                arguments: Argument::evaluated(&arguments),
                before: TokenStream::new(),
                callee: Callee::Unknown,
                discarded: false,
                one_type: true,
                guarded: false,
                rare: false,
                mode,
                accessor: None,
                known_arguments: Vec::new(),
                informs: None,
                closure_mode: None,
                lent: Some(mask),
                saved_flag: None,
            }));
            self.site(span, place.clone(), TokenStream::new(), op)
        });
        let (receiver, method) = (place.receiver(), Some(Receiver { otherwise, guarded }));
        let function = code_at!(span => #receiver.#name);
        let call = FunctionCall { function, name, module: None, saves, arguments, method };
        Some(self.site(span, place, prelude, Op::Function(Box::new(call))))
    }
}
