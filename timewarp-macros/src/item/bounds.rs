//! What a function's twins ask of types, beyond what the function does.
//!
//! A twin has to copy a value that leaves the state, or that is lent out of it. The types of fields
//! are out of sight, so `T: Clone` is inferred only where the signature shows that: a `T` comes out,
//! and has nowhere else to come from. Any other twin that needs it says so with the option `bound`.

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{
    Block, Expr, GenericArgument, Generics, PathArguments, ReturnType, Type, TypeParamBound,
    WherePredicate, parse_quote,
};

use crate::function::{Function, Given};
use crate::lower::{Sibling, Siblings, lower};
use crate::model::{Callee, Op};
use crate::syntax::{self, mentions, ungrouped};

#[derive(Default)]
pub struct Bounds {
    generics: Generics,
    of_all: Vec<WherePredicate>,
    /// What each method's twins need, with what those that they call do.
    by_method: HashMap<Ident, Vec<WherePredicate>>,
}

/// Whether a value of the type owns a `parameter`, or can write to one.
fn exposes(ty: &Type, parameter: &Ident) -> bool {
    match ungrouped(ty) {
        Type::Reference(borrow) => borrow.mutability.is_some() && exposes(&borrow.elem, parameter),
        Type::Array(inner) => exposes(&inner.elem, parameter),
        Type::Slice(inner) => exposes(&inner.elem, parameter),
        Type::Tuple(tuple) => tuple.elems.iter().any(|part| exposes(part, parameter)),
        Type::Path(path) => path.path.segments.last().is_some_and(|last| {
            let PathArguments::AngleBracketed(list) = &last.arguments else {
                return path.path.is_ident(parameter);
            };
            // Any other generic type may be a key or a shared pointer, unless it borrows.
            let holds = ["Option", "Result", "Box", "Vec", "VecDeque"].iter().any(|n| last.ident == n)
                || list.args.iter().any(|argument| matches!(argument, GenericArgument::Lifetime(_)))
                    && !["Iter", "Ref", "Cow"].iter().any(|shared| last.ident == shared);
            let is_exposed = |argument: &GenericArgument| {
                matches!(argument, GenericArgument::Type(inner) if exposes(inner, parameter))
            };
            holds && list.args.iter().any(is_exposed)
        }),
        _ => false,
    }
}

/// Whether the function hands a `parameter` to its caller, or to a closure that it is given.
fn gives_out(function: &Function, parameter: &Ident) -> bool {
    struct Finder<'a>(&'a Ident, bool);
    impl Visit<'_> for Finder<'_> {
        fn visit_parenthesized_generic_arguments(
            &mut self,
            of: &syn::ParenthesizedGenericArguments,
        ) {
            self.1 |= of.inputs.iter().any(|input| exposes(input, self.0));
        }
    }
    let mut closures = Finder(parameter, false);
    closures.visit_signature(&function.signature);
    closures.1
        || matches!(&function.signature.output, ReturnType::Type(_, ty) if exposes(ty, parameter))
}

/// Whether the function is handed a `parameter`, or a closure or an iterator that gives one.
fn takes_in(function: &Function, parameter: &Ident) -> bool {
    struct Finder<'a>(&'a Ident, bool);
    impl Visit<'_> for Finder<'_> {
        fn visit_parenthesized_generic_arguments(
            &mut self,
            of: &syn::ParenthesizedGenericArguments,
        ) {
            self.visit_return_type(&of.output);
        }

        fn visit_type_reference(&mut self, borrow: &syn::TypeReference) {
            if borrow.mutability.is_some() {
                self.visit_type(&borrow.elem);
            }
        }

        fn visit_type_path(&mut self, path: &syn::TypePath) {
            self.1 |= path.path.is_ident(self.0);
            visit::visit_type_path(self, path);
        }

        fn visit_predicate_type(&mut self, predicate: &syn::PredicateType) {
            predicate.bounds.iter().for_each(|bound| self.visit_type_param_bound(bound));
        }
    }
    let mut finder = Finder(parameter, false);
    function.parameters.iter().for_each(|own| finder.visit_type(&own.ty));
    finder.visit_generics(&function.signature.generics);
    finder.1
}

/// What a body does, as far as that says where a value comes from.
#[derive(Default)]
struct Sources {
    /// It removes something from a place, or borrows one mutably.
    takes: bool,
    /// It puts a value in a place, and uses the one that was there.
    replaces: bool,
    /// It calls something that could make a value of any type.
    makes: bool,
    /// The first names of the paths that it calls, such as the `T` of `T::new`.
    owners: Vec<Ident>,
    variables: Vec<Ident>,
}

impl Sources {
    fn is_variable(&self, name: &Ident) -> bool {
        self.variables.contains(name) && !syntax::is_capitalised(name)
    }
}

impl Visit<'_> for Sources {
    fn visit_expr(&mut self, expr: &Expr) {
        let name = match expr {
            Expr::MethodCall(call) => Some(&call.method),
            Expr::Call(call) => match syntax::bare(&call.func) {
                Expr::Path(path) => {
                    self.owners.push(path.path.segments[0].ident.clone());
                    path.path.segments.last().map(|last| &last.ident)
                }
                _ => return self.makes = true,
            },
            _ => None,
        };
        let name = name.map(Ident::to_string).unwrap_or_default();
        self.replaces |= name == "replace";
        self.makes |= name.contains("default")
            || ["from", "into", "try_into", "parse", "sample"].contains(&&*name);
        self.takes |= ["pop", "remove", "take", "replace", "drain", "split_off", "_mut", "_insert"]
            .iter()
            .any(|part| name.contains(part))
            || matches!(expr, Expr::Reference(borrow) if borrow.mutability.is_some());
        visit::visit_expr(self, expr);
    }

    fn visit_pat_ident(&mut self, name: &syn::PatIdent) {
        self.variables.push(name.ident.clone());
        self.takes |= name.by_ref.is_some() && name.mutability.is_some();
    }

    fn visit_field_value(&mut self, field: &syn::FieldValue) {
        self.takes |= syntax::variable(&field.expr).is_some_and(|name| name == "self");
        self.visit_expr(&field.expr);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

/// The methods of the same impl whose twins the function's call.
pub fn callees(function: &Function, body: &Block, siblings: &Siblings) -> Vec<Ident> {
    let body = lower(function, body.clone(), siblings, Given::References).unwrap_or_default();
    let each = body.sites.into_iter().filter_map(|site| match site.op {
        Op::Call(call) => matches!(call.callee, Callee::Sibling { .. }).then_some(call.name),
        Op::Function(call) => call.is_of_same_impl().then_some(call.name),
        _ => None,
    });
    each.collect()
}

/// Turns an inferred `T: Clone` into a bound whose error tells a reversible caller what to do.
pub fn explain(bound: &mut WherePredicate) {
    if let WherePredicate::Type(of) = bound
        && of.bounds == parse_quote!(::core::clone::Clone)
    {
        of.bounds = parse_quote!(__rt::Duplicate);
    }
}

impl Bounds {
    /// The bounds for the methods of an inherent impl with these generics.
    pub fn inferred(
        generics: &Generics,
        methods: Vec<(Function, &Block)>,
        siblings: &Siblings,
    ) -> Self {
        let mut bounds = Self { generics: generics.clone(), ..Self::default() };
        let sendable = generics.type_params().map(|parameter| &parameter.ident);
        bounds.of_all =
            sendable.map(|name| parse_quote!(#name: ::core::marker::Send + 'static)).collect();
        for (function, body) in &methods {
            let copied = generics.type_params().map(|parameter| &parameter.ident);
            let copied = copied.filter(|name| bounds.is_copied(name, function, body));
            let mut own: Vec<_> =
                copied.map(|name| parse_quote!(#name: ::core::clone::Clone)).collect();
            own.extend(function.options.bound.iter().flatten().cloned());
            bounds.by_method.insert(function.name().clone(), own);
        }
        if bounds.by_method.values().any(|own| !own.is_empty()) {
            bounds.inherit(&methods, siblings);
        }
        bounds
    }

    fn is_copied(&self, parameter: &Ident, function: &Function, body: &Block) -> bool {
        let mut sources = Sources::default();
        sources.visit_block(body);
        let is_made = sources.makes
            || sources.owners.iter().any(|name| name == parameter || sources.is_variable(name));
        function.receiver.is_some()
            && gives_out(function, parameter)
            && (sources.replaces || sources.takes && !is_made && !takes_in(function, parameter))
            && !self.can_be_saved(parameter, function)
    }

    /// Whether the bounds that are written say how the parameter is saved, or that it has no size.
    fn can_be_saved(&self, parameter: &Ident, function: &Function) -> bool {
        let own = self.generics.type_params().filter(|own| own.ident == *parameter);
        let clauses = [&self.generics.where_clause, &function.signature.generics.where_clause];
        let predicates = clauses.into_iter().flatten().flat_map(|clause| &clause.predicates);
        let later = predicates.filter_map(|predicate| match predicate {
            WherePredicate::Type(of) if mentions(&of.bounded_ty, |name| name == parameter) => {
                Some(&of.bounds)
            }
            _ => None,
        });
        let settles = |bound: &TypeParamBound| {
            mentions(bound, |name| {
                ["Clone", "Copy", "Undo", "Sized"].iter().any(|known| name == known)
            })
        };
        own.map(|own| &own.bounds).chain(later).flatten().any(settles)
    }

    /// Gives each method the bounds of those that it calls, except on their own type parameters.
    fn inherit(&mut self, methods: &[(Function, &Block)], siblings: &Siblings) {
        let calls: Vec<_> = (methods.iter())
            .flat_map(|(caller, body)| {
                let callees = callees(caller, body, siblings).into_iter();
                let find = |name| methods.iter().find(|(callee, _)| *callee.name() == name);
                callees.filter_map(find).map(move |(callee, _)| (caller, callee))
            })
            .collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (caller, callee) in &calls {
                for bound in self.by_method[callee.name()].clone() {
                    let own = self.by_method.entry(caller.name().clone()).or_default();
                    if !own.contains(&bound)
                        && !mentions(&bound, |name| callee.is_generic_over(name))
                    {
                        own.push(bound);
                        has_grown = true;
                    }
                }
            }
        }
    }

    /// The bounds of all the function's forward and reverse twins.
    pub fn of(&self, function: &Function) -> Vec<WherePredicate> {
        let own = self.by_method.get(function.name()).or(function.options.bound.as_ref());
        self.of_all.iter().chain(own.into_iter().flatten()).cloned().collect()
    }

    /// For an accessor of a type with no parameters, a type that says whether that can be saved.
    /// Callers in the same impl follow the borrow, so only the accessor's own twins depend on it.
    pub fn on_result(&self, function: &Function, siblings: &Siblings) -> Option<TokenStream> {
        let Sibling::Writes { lender: Some(lender), .. } =
            siblings.get(&function.name().to_string())?
        else {
            return None;
        };
        let target = &lender.target;
        let is_generic = |name: &Ident| {
            name == "Self"
                || self.generics.type_params().any(|own| own.ident == *name)
                || self.generics.const_params().any(|own| own.ident == *name)
        };
        let is_concrete = !mentions(target, is_generic)
            && !target.to_token_stream().to_string().contains(['\'', '&']);
        (is_concrete && !syntax::is_primitive(target))
            .then(|| code!(__rt::Savable<#target, { __rt::Saving::<#target>::BY_CLONE || __rt::Saving::<#target>::BY_UNDO }>))
    }
}
