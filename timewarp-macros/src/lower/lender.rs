//! Methods that return a borrow of a part of `self`, in the form in which that can be followed.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Block, Expr, ExprCall, FnArg, GenericArgument, Item, Macro, PatType, PathArguments, ReturnType,
    Signature, Stmt, Type, parse_quote,
};

use crate::model::Path;
use crate::std_macros::{self, Kind};
use crate::syntax::{self, bare, bare_mut, take, ungrouped};

/// The name of the call that marks each borrow that is returned. Lowering removes it.
const RETURNED: &str = "__timewarp_returned";

pub fn is_returned(call: &ExprCall) -> bool {
    syntax::variable(&call.func).is_some_and(|name| name == RETURNED)
}

/// A method that returns `&mut T` or `Option<&mut T>`.
pub struct Lender {
    pub parameters: Vec<PatType>,
    pub result: Type,
    /// The `T`.
    pub target: Type,
    pub is_optional: bool,
    /// The body, with each borrow that it returns marked, and none of those in a closure.
    pub body: Block,
    /// Whether the body has a `return` or a `?`.
    pub has_exits: bool,
}

/// An accessor whose body is being lowered.
pub struct Inlining {
    pub name: Ident,
    pub lender: Rc<Lender>,
    /// How many things a jump could leave at its call.
    pub depth: usize,
    /// The local that says which of the borrows was returned, if there are several.
    pub way: Ident,
    pub borrows: Vec<Path>,
    /// The locals that take the keys out of the body.
    pub keys: Vec<Ident>,
}

/// The `T` of `&mut T`, unless it is a trait object, which cannot be saved as the value behind it can.
fn target_of(ty: &Type) -> Option<&Type> {
    let Type::Reference(reference) = ungrouped(ty) else { return None };
    let is_opaque = syntax::mentions(ty, |name| name == "impl")
        || matches!(ungrouped(&reference.elem), Type::TraitObject(_));
    (reference.mutability.is_some() && !is_opaque).then_some(&reference.elem)
}

fn inside_option(ty: &Type) -> Option<&Type> {
    let Type::Path(path) = ungrouped(ty) else { return None };
    let last = path.path.segments.last().filter(|last| last.ident == "Option")?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    if let GenericArgument::Type(inner) = arguments.args.first()? { Some(inner) } else { None }
}

impl Lender {
    /// The method as a lender, if it is one whose body means the same in the middle of another.
    pub fn of(signature: &Signature, body: &Block) -> Option<Self> {
        let ReturnType::Type(_, result) = &signature.output else { return None };
        let (target, is_optional) =
            (target_of(inside_option(result).unwrap_or(result))?, inside_option(result).is_some());
        let parameters: Vec<_> = (signature.inputs.iter())
            .filter_map(
                |input| if let FnArg::Typed(typed) = input { Some(typed.clone()) } else { None },
            )
            .collect();
        let is_plain = |parameter: &PatType| {
            parameter.attrs.is_empty()
                && !syntax::mentions(&parameter.ty, |name| name == "mut" || name == "impl")
        };
        if !signature.generics.params.is_empty()
            || signature.generics.where_clause.is_some()
            || !parameters.iter().all(is_plain)
        {
            return None;
        }
        let (mut marker, mut body) = (Marker { is_optional, ..Marker::default() }, body.clone());
        marker.visit_block_mut(&mut body);
        marker.block_tail(&mut body, is_optional);
        (!marker.is_unfit).then(|| Self {
            parameters,
            result: (**result).clone(),
            target: target.clone(),
            is_optional,
            body,
            has_exits: marker.has_exits,
        })
    }
}

fn may_exit(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|tree| match tree {
        TokenTree::Ident(name) => name == "return",
        TokenTree::Punct(punct) => punct.as_char() == '?',
        TokenTree::Group(group) => may_exit(group.stream()),
        TokenTree::Literal(_) => false,
    })
}

/// `x.and_then(|..| ..)`, `x.map(|..| ..)` or `x.then(|| ..)`, which gives an `Option`, as a branch.
fn as_branch(expr: &Expr) -> Option<Expr> {
    let Expr::MethodCall(call) = bare(expr) else { return None };
    let Expr::Closure(closure) = bare(call.args.first()?) else { return None };
    let (receiver, body, option) = (&call.receiver, &closure.body, code!(::core::option::Option));
    if call.args.len() > 1 || may_exit(code!(#body)) {
        return None;
    }
    let pattern = closure.inputs.first().map(syntax::untyped);
    let value = match (call.method.to_string().as_str(), pattern) {
        ("then", None) => {
            return Some(
                parse_quote!(if (#receiver) { #option::Some(#body) } else { #option::None }),
            );
        }
        ("and_then", Some(_)) => code!(#body),
        ("map", Some(_)) => code!(#option::Some(#body)),
        _ => return None,
    };
    Some(parse_quote!(match (#receiver) { #option::Some(#pattern) => #value, _ => #option::None }))
}

#[derive(Default)]
struct Marker {
    is_optional: bool,
    has_exits: bool,
    is_unfit: bool,
}

impl Marker {
    fn block_tail(&mut self, block: &mut Block, is_optional: bool) {
        if let Some(Stmt::Expr(tail, None)) = block.stmts.last_mut() {
            self.tail(tail, is_optional);
        }
    }

    /// Marks the borrows in an expression whose value is returned.
    fn tail(&mut self, expr: &mut Expr, is_optional: bool) {
        if let Some(branch) = as_branch(expr).filter(|_| is_optional) {
            *expr = branch;
        }
        match bare_mut(expr) {
            Expr::Block(inner) if inner.label.is_none() => {
                self.block_tail(&mut inner.block, is_optional);
            }
            Expr::If(choice) => {
                self.block_tail(&mut choice.then_branch, is_optional);
                choice.else_branch.iter_mut().for_each(|(_, other)| self.tail(other, is_optional));
            }
            Expr::Match(choice) => {
                choice.arms.iter_mut().for_each(|arm| self.tail(&mut arm.body, is_optional));
            }
            // These give no value: the macro is one such as `panic!`, and a loop is a statement.
            Expr::Return(_) | Expr::Macro(_) | Expr::ForLoop(_) | Expr::While(_) => {}
            Expr::Loop(inner) if !syntax::mentions(inner, |name| name == "break") => {}
            Expr::Path(none) if is_optional && syntax::ends_with(&none.path, "None") => {}
            Expr::Call(some)
                if is_optional
                    && matches!(&*some.func, Expr::Path(name) if syntax::ends_with(&name.path, "Some")) =>
            {
                some.args.iter_mut().for_each(|borrow| self.tail(borrow, false));
            }
            Expr::MethodCall(call)
                if !is_optional
                    && (call.method == "unwrap" || call.method == "expect")
                    && as_branch(&call.receiver).is_some() =>
            {
                self.tail(&mut call.receiver, true);
                let branch = &call.receiver;
                *call.receiver = parse_quote!((#branch));
            }
            _ => {
                let (value, returned) = (take(expr), Ident::new(RETURNED, Span::call_site()));
                let span = syn::spanned::Spanned::span(&value);
                let option = code!(::core::option::Option);
                // A warning about the borrow is shown where this name is.
                let borrow = Ident::new("__borrow", span);
                let marked = match is_optional {
                    true => code_at!(span => match (#value) {
                        #option::Some(#borrow) => #option::Some(#returned(#borrow)),
                        _ => #option::None,
                    }),
                    false => code!(#returned(#value)),
                };
                *expr = parse_quote!(#marked);
            }
        }
    }
}

impl VisitMut for Marker {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Closure(_) = expr {
            return;
        }
        visit_mut::visit_expr_mut(self, expr);
        self.has_exits |= matches!(expr, Expr::Return(_) | Expr::Try(_));
        if let Expr::Return(syn::ExprReturn { expr: Some(value), .. }) = expr {
            self.tail(value, self.is_optional);
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        let is_plain = matches!(
            std_macros::kind(mac),
            Kind::Format | Kind::Assert { .. } | Kind::Collection | Kind::Matches | Kind::Inert
        );
        self.is_unfit |= !is_plain || may_exit(mac.tokens.clone());
    }

    fn visit_item_mut(&mut self, _: &mut Item) {
        self.is_unfit = true;
    }

    fn visit_attribute_mut(&mut self, attribute: &mut syn::Attribute) {
        self.is_unfit |= !attribute.path().is_ident("allow");
    }
}
