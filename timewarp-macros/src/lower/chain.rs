//! Iterator chains over the state, such as `self.ports.iter_mut().skip(1).find(..)`.
//!
//! A chain is lowered as it is written, but for its sources. Each becomes an iterator that keeps a
//! cursor at its latest element, and the variables that bind its items become aliases with that
//! cursor for a key. The types decide whether the cursor is a real one.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Member, Pat, parse_quote};

use super::doubt::Doubt;
use super::lowerer::Lowerer;
use super::pattern::{Source, inside_some, is_mutable_variable, tuple_parts};
use super::variables::{bindings, may_hide_binding};
use crate::model::{Accessor, Iteration, Place, Projection, Reason, View};
use crate::names;
use crate::syntax::{self, bare, bare_mut, take};

/// The way from the end of a chain to the sources that are followed.
enum Chain {
    Source(View),
    /// The source of a `for` loop with no adaptor but `enumerate`.
    PlainSource,
    Adapted(Box<Self>),
    Enumerated(Box<Self>),
    /// A side that is not followed is lowered like any other value.
    Zipped(Option<Box<Self>>, Option<Box<Self>>),
}

/// What the code after a part of a chain does with that part's items.
#[derive(Clone)]
struct Demand<'p> {
    /// The patterns that they are matched against, without those that bind nothing.
    patterns: Vec<&'p Pat>,
    /// The parameters of closures that are shown them, whose uses may tell what they are.
    shown_to: Vec<&'p Pat>,
    /// Whether the part may be a `&mut` to a container, instead of an iterator.
    takes_container: bool,
}

impl<'p> Demand<'p> {
    fn new(patterns: impl IntoIterator<Item = &'p Pat>) -> Self {
        let patterns = patterns
            .into_iter()
            .filter(|pattern| !bindings(pattern).is_empty() || may_hide_binding(pattern));
        Self { patterns: patterns.collect(), shown_to: Vec::new(), takes_container: false }
    }

    /// The demand on one side of items that are pairs, if the patterns take them apart.
    fn side(&self, side: usize) -> Option<Self> {
        let parts = self.patterns.iter().map(|pattern| Some(tuple_parts(pattern, 2)?[side]));
        let shown_to =
            self.shown_to.iter().filter_map(|pattern| Some(tuple_parts(pattern, 2)?[side]));
        Some(Self { shown_to: shown_to.collect(), ..Self::new(parts.collect::<Option<Vec<_>>>()?) })
    }

    /// The demand on the receiver of a call that passes its items on.
    fn before(mut self, call: &'p ExprMethodCall) -> Self {
        self.shown_to.extend(closure_of(call).and_then(|closure| closure.inputs.first()));
        Self { takes_container: false, ..self }
    }
}

/// Makes, of an expression for a part of a chain, one that has the type of that part's items.
/// Reverse code needs the type even where it does not follow, and has none of the arguments.
type Ghost<'a> = &'a dyn Fn(TokenStream) -> TokenStream;

fn any_item(items: TokenStream) -> TokenStream {
    code!(__rt::any_item(#items))
}

/// The call, with arguments that need no variables.
fn ghost_call(call: &ExprMethodCall) -> TokenStream {
    let method = &call.method;
    let argument = match closure_of(call) {
        Some(closure) => {
            let parameters = closure.inputs.iter().map(|_| code!(_));
            let is_key = method.to_string().ends_with("_key");
            let result = if is_key { code!(0) } else { code!(__rt::any()) };
            Some(code!(|#(#parameters),*| #result))
        }
        None if method == "zip" => Some(code!(::core::iter::empty::<()>())),
        None => call.args.first().map(|_| code!(__rt::any())),
    };
    code!(.#method(#argument))
}

fn closure_of(call: &ExprMethodCall) -> Option<&syn::ExprClosure> {
    match call.args.first().map(bare) {
        Some(Expr::Closure(closure)) if call.args.len() == 1 => Some(closure),
        _ => None,
    }
}

/// The call, if it has the arguments that the method of `Iterator` with its name has.
fn iterator_call(expr: &Expr) -> Option<&ExprMethodCall> {
    let Expr::MethodCall(call) = bare(expr) else { return None };
    let fits = match &call.method {
        name if names::shows_items(name) => closure_of(call).is_some(),
        name if names::counts_items(name) || name == "zip" => {
            call.args.len() == 1 && closure_of(call).is_none()
        }
        _ => call.args.is_empty(),
    };
    (fits && call.turbofish.is_none()).then_some(call)
}

fn call_mut(expr: &mut Expr) -> &mut ExprMethodCall {
    let Expr::MethodCall(call) = bare_mut(expr) else { unreachable!("the chain has a call here") };
    call
}

/// What the expression is applied to, if it passes on the value inside an `Option` or leaves.
pub fn unwrapped(expr: &Expr) -> Option<&Expr> {
    let inner = match bare(expr) {
        Expr::Try(attempt) => &attempt.expr,
        Expr::MethodCall(call) if call.method == "unwrap" || call.method == "expect" => {
            &call.receiver
        }
        _ => return None,
    };
    Some(match bare(inner) {
        Expr::MethodCall(call) if call.method == "ok_or" || call.method == "ok_or_else" => {
            &call.receiver
        }
        _ => inner,
    })
}

/// The call that picks one item, under whatever unwraps it.
fn picking_call(expr: &mut Expr) -> &mut Expr {
    if iterator_call(expr).is_some_and(|call| names::picks_item(&call.method)) {
        return expr;
    }
    match bare_mut(expr) {
        Expr::Try(attempt) => picking_call(&mut attempt.expr),
        other => picking_call(&mut call_mut(other).receiver),
    }
}

/// Stands for the variable of an item that is used where it is picked.
pub fn whole_item() -> Pat {
    parse_quote!(__item)
}

impl Lowerer<'_> {
    /// How the expression can be followed to items that meet the demand.
    fn chain<'p>(&self, expr: &'p Expr, demand: Demand<'p>) -> Option<Chain> {
        if demand.takes_container && self.borrowed_place(expr).is_some() {
            return self.view(&demand).map(Chain::Source);
        }
        let call = iterator_call(expr).filter(|call| !self.may_hold_frame(&call.args))?;
        let inner = |expr, demand| self.chain(expr, demand).map(Box::new);
        match call.method.to_string().as_str() {
            _ if self.is_place(&call.receiver) => Some(Chain::Source(match &call.method {
                name if name == "iter_mut" => self.view(&demand)?,
                name if name == "values_mut" && self.can_alias(&demand, Doubt::MayBePair) => {
                    View::Value
                }
                _ => return None,
            })),
            "enumerate" => inner(&call.receiver, demand.side(1)?).map(Chain::Enumerated),
            "zip" => {
                let left = inner(&call.receiver, demand.side(0)?);
                let is_iterator = matches!(
                    bare(&call.receiver),
                    Expr::Range(_) | Expr::Call(_) | Expr::MethodCall(_)
                );
                let right = Demand { takes_container: true, ..demand.side(1)? };
                let right = inner(&call.args[0], right)
                    .filter(|_| is_iterator && !self.may_hold_frame([&*call.receiver]));
                (left.is_some() || right.is_some()).then_some(Chain::Zipped(left, right))
            }
            _ if names::passes_items(&call.method) => {
                inner(&call.receiver, demand.before(call)).map(Chain::Adapted)
            }
            _ => None,
        }
    }

    /// Which part of the items of `iter_mut` the patterns make aliases of.
    fn view(&self, demand: &Demand) -> Option<View> {
        if let (Some(keys), Some(values)) = (demand.side(0), demand.side(1)) {
            // In a sequence of pairs, `mut` binds a copy of the second.
            let may_be_copy = values.patterns.iter().any(|pattern| is_mutable_variable(pattern));
            let view =
                if keys.patterns.is_empty() && !may_be_copy { View::Second } else { View::Entry };
            return self.can_alias(&values, Doubt::MayBePair).then_some(view);
        }
        let may_be_pair = |pattern: &&Pat| match pattern {
            Pat::Tuple(tuple) => {
                tuple.elems.len() == 2 || tuple.elems.iter().any(|p| matches!(p, Pat::Rest(_)))
            }
            _ => matches!(pattern, Pat::Paren(_) | Pat::Or(_)),
        };
        let is_whole = demand.patterns.iter().any(|pattern| matches!(pattern, Pat::Ident(_)));
        let is_no_pair = demand.shown_to.iter().any(|pattern| self.doubts.rule_out_pair(pattern));
        let tolerated = if is_whole && !is_no_pair { Doubt::None } else { Doubt::MayBePair };
        (!demand.patterns.iter().any(may_be_pair) && self.can_alias(demand, tolerated))
            .then_some(View::Element)
    }

    fn can_alias(&self, demand: &Demand, tolerated: Doubt) -> bool {
        demand.patterns.iter().all(|pattern| {
            self.is_separable(pattern)
                && !may_hide_binding(pattern)
                && !matches!(pattern, Pat::Ident(name) if name.by_ref.is_some())
                && self.doubts.about(pattern) <= tolerated
        })
    }

    /// Lowers a chain in place, and adds its sources to `sources`.
    fn lower_chain(
        &mut self,
        expr: &mut Expr,
        chain: Chain,
        ghost: Ghost,
        sources: &mut Vec<Rc<Iteration>>,
    ) -> Source {
        let source = match chain {
            Chain::Source(view) => Some((view, Some(self.shared_mode()))),
            Chain::PlainSource => Some((View::Element, None)),
            _ => None,
        };
        if let Some((view, mode)) = source {
            return self.lower_source(expr, view, mode, ghost, sources);
        }
        let call = call_mut(expr);
        let again = ghost_call(call);
        let item = |items| ghost(code!(#items #again));
        let side = |pattern: TokenStream| {
            move |items| {
                let item = item(items);
                code!((match #item { #pattern => item }))
            }
        };
        match chain {
            Chain::Source(_) | Chain::PlainSource => unreachable!("a source has been lowered"),
            Chain::Adapted(inner) => {
                let source = self.lower_chain(&mut call.receiver, *inner, &item, sources);
                call.args.iter_mut().for_each(|argument| self.value(argument));
                source
            }
            Chain::Enumerated(inner) => {
                let ghost = side(code!((_, item)));
                let source = self.lower_chain(&mut call.receiver, *inner, &ghost, sources);
                Source::Tuple(vec![Source::Opaque, source])
            }
            Chain::Zipped(left, right) => {
                let mut sides = vec![Source::Opaque, Source::Opaque];
                match left {
                    Some(left) => {
                        let ghost = side(code!((item, _)));
                        sides[0] = self.lower_chain(&mut call.receiver, *left, &ghost, sources);
                    }
                    None => self.read(&mut call.receiver),
                }
                let first = sources.len();
                match right {
                    Some(right) => {
                        sides[1] = self.lower_chain(&mut call.args[0], *right, &any_item, sources);
                    }
                    None => self.value(&mut call.args[0]),
                }
                let modes: Vec<_> =
                    sources[first..].iter().flat_map(|source| &source.mode).collect();
                if !modes.is_empty() {
                    let checks = code!(#(__rt::look(&pairs).zipped(#modes);)*);
                    *expr = Expr::Verbatim(code!((match #expr { pairs => { #checks pairs } })));
                }
                Source::Tuple(sides)
            }
        }
    }

    /// Lowers `place.iter_mut()`, `place.values_mut()` or `&mut place`.
    fn lower_source(
        &mut self,
        expr: &mut Expr,
        view: View,
        mode: Option<Ident>,
        ghost: Ghost,
        sources: &mut Vec<Rc<Iteration>>,
    ) -> Source {
        let (cursor, borrowed) = (self.key_local(), self.borrowed_place(expr));
        let call = borrowed.is_none().then(|| ghost_call(call_mut(expr)));
        let mut ghost =
            ghost(call.as_ref().map_or_else(|| code!(place), |call| code!((*place) #call)));
        let is_pair = matches!(view, View::Entry | View::Second);
        if is_pair {
            ghost = code!(match #ghost { (_, item) => item });
        }
        let iteration = Rc::new(Iteration { view, cursor: cursor.clone(), mode, ghost });
        let accessor = Accessor::Item(iteration.clone());
        let mut place = if borrowed.is_none() && iteration.mode.is_some() {
            self.call_on_place(bare_mut(expr), false, Some((accessor.clone(), cursor.clone())))
        } else {
            let container = borrowed.unwrap_or_else(|| take(&mut call_mut(expr).receiver));
            self.lower_lent_source(expr, container, call, &iteration)
        };
        place.path.projections.push(Projection::Element(accessor, cursor));
        sources.push(iteration);
        let element = Source::Reference(place);
        if is_pair { Source::Tuple(vec![Source::Opaque, element]) } else { element }
    }

    /// Lowers a source that needs no twin: a `&mut` to the container, or else this `call` on it.
    fn lower_lent_source(
        &mut self,
        expr: &mut Expr,
        container: Expr,
        call: Option<TokenStream>,
        iteration: &Rc<Iteration>,
    ) -> Place {
        let (span, (prelude, place)) = (container.span(), self.written_place(container));
        let receiver = if place.item_mode().is_some() { place.receiver() } else { place.spelled() };
        let modes = iteration.mode.iter().cloned().collect();
        let snapshot =
            self.snapshot_for(Reason::Iterated(iteration.clone()), span, place.clone(), modes);
        let (shown, borrowed) = (place.shown(), place.borrowed());
        let own = call.map_or_else(|| borrowed.clone(), |call| code!(#receiver #call));
        let (follower, start) = (iteration.view.follower(&code!(&#shown)), iteration.start());
        let items = iteration.items(&borrowed, &own);
        *expr =
            Expr::Verbatim(code!(({ #prelude let follower = #follower; #start #snapshot #items })));
        place
    }

    /// Lowers the head of a `for` loop if its items can be followed, and gives what they are.
    pub(super) fn iterated(&mut self, items: &mut Expr, pattern: &Pat) -> Option<Source> {
        let chain = self.is_recorded().then(|| self.chain_of_loop(items, pattern))??;
        Some(self.lower_chain(items, chain, &any_item, &mut Vec::new()))
    }

    fn chain_of_loop(&self, items: &Expr, pattern: &Pat) -> Option<Chain> {
        let receiver = |expr, name: &str| {
            iterator_call(expr).filter(|call| call.method == name).map(|call| &*call.receiver)
        };
        let is_variable = |pattern: &Pat| {
            matches!(pattern, Pat::Ident(name) if name.by_ref.is_none() && name.mutability.is_none())
                && self.is_separable(pattern)
                && !may_hide_binding(pattern)
        };
        let is_source = |expr| receiver(expr, "iter_mut").is_some_and(|of| self.is_place(of));
        // A plain loop over the elements is followed whatever is in doubt, so they need no `Clone`.
        let elements = Chain::PlainSource;
        if self.doubts.rule_out_borrow(pattern) {
            None
        } else if is_variable(pattern) && (is_source(items) || self.borrowed_place(items).is_some())
        {
            Some(elements)
        } else if tuple_parts(pattern, 2).is_some_and(|parts| is_variable(parts[1]))
            && receiver(items, "enumerate").is_some_and(is_source)
        {
            Some(Chain::Enumerated(Box::new(elements)))
        } else {
            self.chain(items, Demand { takes_container: true, ..Demand::new([pattern]) })
        }
    }

    /// The chain of an expression that gives one item, or an `Option` of one.
    fn chain_of_pick(&self, expr: &Expr, patterns: &[&Pat]) -> Option<Chain> {
        let call = iterator_call(unwrapped(expr).unwrap_or(expr))
            .filter(|call| names::picks_item(&call.method) && self.is_recorded())
            .filter(|call| !self.may_hold_frame(&call.args))?;
        let mut demand = Demand::new(patterns.iter().copied());
        if unwrapped(expr).is_none() {
            let inside = demand.patterns.into_iter().map(inside_some);
            demand = Demand::new(inside.collect::<Option<Vec<_>>>()?);
        }
        self.chain(&call.receiver, demand.before(call))
    }

    /// Lowers an expression that picks an item for `patterns`, if that can be followed.
    pub(super) fn picked(&mut self, expr: &mut Expr, patterns: &[&Pat]) -> Option<Source> {
        if let Some(source) = self.returned(expr, patterns) {
            return Some(source);
        }
        let (chain, is_optional) = (self.chain_of_pick(expr, patterns)?, unwrapped(expr).is_none());
        let pick = picking_call(expr);
        let (call, mut sources) = (call_mut(pick), Vec::new());
        let again = ghost_call(call);
        let ghost = |items| code!(#items #again.unwrap());
        let source = self.lower_chain(&mut call.receiver, chain, &ghost, &mut sources);
        if names::looks_past_item(&call.method) {
            let cursors: Vec<_> = sources.iter().map(|source| &source.cursor).collect();
            let list = cursors.iter().fold(code!(()), |rest, cursor| code!((&#cursor, #rest)));
            let items = &call.receiver;
            *call.receiver = Expr::Verbatim(match cursors.as_slice() {
                [cursor] => code!((match #items { items => #cursor.picking(items) })),
                _ => code!(__rt::Picking::new(#items, #list)),
            });
        }
        call.args.iter_mut().for_each(|argument| self.value(argument));
        *pick = Expr::Verbatim(pick.to_token_stream());
        self.value(expr);
        Some(if is_optional { Source::Optional(Box::new(source)) } else { source })
    }

    /// Whether the expression gives an item, or an accessor's borrow, that can be followed.
    pub(super) fn is_item(&self, expr: &Expr) -> bool {
        let picks = |pick| iterator_call(pick).is_some_and(|call| names::picks_item(&call.method));
        unwrapped(expr).is_some_and(picks) && self.chain_of_pick(expr, &[&whole_item()]).is_some()
            || self.is_returned_borrow(expr)
    }

    /// Whether the expression is a place inside such an item, by a way that a map's pair has not.
    pub(super) fn is_in_item(&self, expr: &Expr) -> bool {
        let Some(outer) = syntax::projected(expr).filter(|_| !self.doubts.may_be_packed(expr))
        else {
            return false;
        };
        if syntax::projected(outer).is_some() {
            return self.is_in_item(outer);
        }
        let is_second = matches!(bare(expr), Expr::Field(field) if field.member == Member::from(1));
        !is_second && self.is_item(outer)
    }

    /// Lowers an expression for which `is_item` holds.
    pub(super) fn item(&mut self, expr: &mut Expr) -> Place {
        match self.picked(expr, &[&whole_item()]) {
            Some(Source::Reference(place)) => place,
            _ => unreachable!("a variable binds only a whole element"),
        }
    }

    /// Lowers a call such as `for_each` that hands its closure items that can be followed, if this is one.
    pub(super) fn call_with_items(&mut self, call: &mut ExprMethodCall) -> bool {
        let fits =
            names::hands_items(&call.method) && call.turbofish.is_none() && self.is_recorded();
        let Some(closure) = closure_of(call)
            .filter(|closure| fits && closure.capture.is_none() && closure.inputs.len() == 1)
        else {
            return false;
        };
        let demand = Demand::new([syntax::untyped(&closure.inputs[0])]);
        let Some(chain) = self.chain(&call.receiver, demand) else { return false };
        let method = call.method.clone();
        let result = match method == "try_for_each" || method == "find_map" {
            true => code!(::core::option::Option::None::<()>),
            false => code!(__rt::any()),
        };
        let ghost = |items| {
            code!(({
                let slot = __rt::Slot::NEW;
                #items.#method(|item| { __rt::never(); slot.like(&item); #result });
                slot.get()
            }))
        };
        let source = self.lower_chain(&mut call.receiver, chain, &ghost, &mut Vec::new());
        self.recorded_closure(bare_mut(&mut call.args[0]), &source);
        true
    }
}
