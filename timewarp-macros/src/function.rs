//! A function's signature, and the signatures of its twins.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{
    FnArg, GenericParam, Generics, Lifetime, Pat, PatIdent, ReturnType, Signature, Type,
    parse_quote,
};

use crate::options::Options;
use crate::syntax::{self, local, ungrouped};

/// What a parameter is to the function's reverse.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// By value, and so left out.
    Value,
    /// A shared reference, which reverse code may read again.
    Shared,
    /// The engine's context, which the engine rolls back.
    Context,
    /// A `&mut` whose target is rolled back.
    State,
    /// A `&mut` that cannot be followed. Whoever lends state to it saves that first.
    Lent,
}

/// Which parameters the reverse function is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Given {
    /// Every parameter. One that is passed by value has to be `Copy`.
    Everything,
    /// Every parameter that is a reference.
    References,
    /// The receiver and the `&mut` parameters.
    AllState,
    /// Only the state: the receiver if there is one, and else the `&mut` parameters.
    State,
}

pub struct Parameter {
    pub pattern: Pat,
    pub ty: Type,
    pub role: Role,
}

impl Parameter {
    /// The variable, if the pattern is a plain one that keeps its value.
    pub fn name(&self) -> Option<&Ident> {
        match &self.pattern {
            Pat::Ident(PatIdent {
                by_ref: None, mutability: None, subpat: None, ident, ..
            }) => Some(ident),
            _ => None,
        }
    }
}

pub struct Function {
    pub signature: Signature,
    /// The `self` of `&mut self`.
    pub receiver: Option<Ident>,
    pub parameters: Vec<Parameter>,
    pub options: Options,
    pub runtime: TokenStream,
    /// How its twins' signatures spell the type of the tape.
    pub tape: TokenStream,
    /// For an accessor, the runtime's `Savable` for what it lends, if its twins depend on that.
    pub saves_result: Option<TokenStream>,
    /// Whether it is an accessor whose callers all follow its borrow, and so never call its twins.
    pub is_always_followed: bool,
    /// The trait that it belongs to, if any.
    pub trait_path: Option<TokenStream>,
}

fn declares(generics: &Generics, name: &Ident) -> bool {
    generics.type_params().any(|ty| ty.ident == *name)
        || generics.const_params().any(|value| value.ident == *name)
}

fn may_name_lifetime(ty: &Type) -> bool {
    struct Finder(bool);
    impl Visit<'_> for Finder {
        fn visit_lifetime(&mut self, lifetime: &Lifetime) {
            self.0 |= lifetime.ident != "_";
        }

        fn visit_macro(&mut self, _: &syn::Macro) {
            self.0 = true;
        }
    }
    let mut finder = Finder(false);
    finder.visit_type(ty);
    finder.0
}

fn role(ty: &Type, generics: &Generics) -> Role {
    let Type::Reference(reference) = ungrouped(ty) else {
        return if syntax::mentions(ty, |name| name == "mut") { Role::Lent } else { Role::Value };
    };
    match ungrouped(&reference.elem) {
        _ if reference.mutability.is_none() => Role::Shared,
        Type::Path(path)
            if path
                .path
                .segments
                .last()
                .is_some_and(|s| s.ident == "Context" && !s.arguments.is_none()) =>
        {
            Role::Context
        }
        Type::Path(path) if path.path.get_ident().is_some_and(|name| declares(generics, name)) => {
            Role::Lent
        }
        Type::TraitObject(_) => Role::Lent,
        target if syntax::mentions(target, |name| name == "impl" || name == "Formatter") => {
            Role::Lent
        }
        _ => Role::State,
    }
}

impl Function {
    pub fn new(
        signature: &Signature,
        options: Options,
        runtime: &TokenStream,
        trait_path: Option<TokenStream>,
    ) -> Self {
        let receiver = signature.receiver().and_then(|receiver| match ungrouped(&receiver.ty) {
            Type::Reference(reference) if reference.mutability.is_some() => {
                Some(Ident::new("self", receiver.self_token.span))
            }
            _ => None,
        });
        let parameters = signature.inputs.iter().filter_map(|input| {
            let FnArg::Typed(typed) = input else { return None };
            Some(Parameter {
                pattern: (*typed.pat).clone(),
                ty: (*typed.ty).clone(),
                role: role(&typed.ty, &signature.generics),
            })
        });
        Self {
            signature: signature.clone(),
            receiver,
            parameters: parameters.collect(),
            options,
            runtime: runtime.clone(),
            tape: code!(#runtime::Tape),
            saves_result: None,
            is_always_followed: false,
            trait_path,
        }
    }

    pub fn name(&self) -> &Ident {
        &self.signature.ident
    }

    pub fn is_generic_over(&self, name: &Ident) -> bool {
        declares(&self.signature.generics, name)
    }

    pub fn has(&self, role: Role) -> bool {
        self.parameters.iter().any(|parameter| parameter.role == role)
    }

    /// Whether it has no receiver, and a caller's reverse can hand it its `&mut` parameters again.
    pub fn can_be_lent_state(&self) -> bool {
        let mut state = self.parameters.iter().filter(|parameter| parameter.role == Role::State);
        self.signature.receiver().is_none()
            && self.has(Role::State)
            && self.parameters.len() <= 64
            && !self.has_opaque_result()
            && state.all(|parameter| parameter.name().is_some())
    }

    /// Whether it is a method with `&mut` parameters, all of which it follows.
    pub fn borrows_state(&self) -> bool {
        let mut state = self.parameters.iter().filter(|parameter| parameter.role == Role::State);
        self.receiver.is_some()
            && self.has(Role::State)
            && self.parameters.len() <= 64
            && !(self.has(Role::Lent) || self.has_opaque_result())
            && state.all(|parameter| parameter.name().is_some())
    }

    /// Which parameters are state, one bit for each.
    pub fn state_mask(&self) -> u64 {
        let parameters = self.parameters.iter().enumerate();
        parameters.filter(|(_, own)| own.role == Role::State).map(|(at, _)| 1 << at).sum()
    }

    /// Whether it is a method whose reverse could be passed the same arguments as its forward.
    pub fn can_be_informed(&self) -> bool {
        let is_plain = |input: &FnArg| match input {
            FnArg::Typed(typed) => typed.attrs.is_empty(),
            FnArg::Receiver(_) => true,
        };
        // The twin that asks about the types has none of the lifetimes, nor the bounds that they imply.
        let generics = &self.signature.generics;
        let needs_lifetimes = self.values().any(|parameter| may_name_lifetime(&parameter.ty))
            || generics.where_clause.is_some() && !generics.params.is_empty();
        // A `macro_rules!` can give two parameters names that differ only in their hygiene.
        let mut names = HashSet::new();
        self.receiver.is_some()
            && self.parameters.iter().filter_map(Parameter::name).all(|name| names.insert(name))
            && !needs_lifetimes
            && (self.has(Role::Value) || self.has(Role::Shared))
            && !(self.has(Role::State) || self.has(Role::Lent) || self.is_generic())
            && self.signature.inputs.iter().all(is_plain)
    }

    /// Whether it has parameters that are types or constants.
    pub fn is_generic(&self) -> bool {
        let generics = &self.signature.generics;
        generics.params.len() > generics.lifetimes().count()
            || syntax::mentions(&self.signature, |name| name == "impl")
    }

    pub fn values(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().filter(|parameter| parameter.role == Role::Value)
    }

    pub fn contexts(&self) -> Vec<&Ident> {
        self.parameters
            .iter()
            .filter(|parameter| parameter.role == Role::Context)
            .filter_map(Parameter::name)
            .collect()
    }

    /// Whether the result is an `impl Trait`, which a twin's would be a different type from.
    pub fn has_opaque_result(&self) -> bool {
        syntax::mentions(&self.signature.output, |name| name == "impl")
    }

    /// The result's type, if a `let` can be given it.
    pub fn result_type(&self) -> Option<TokenStream> {
        match &self.signature.output {
            ReturnType::Default => Some(code!(())),
            ReturnType::Type(_, ty) => (!self.has_opaque_result()
                && !matches!(**ty, Type::Never(_)))
            .then(|| ty.to_token_stream()),
        }
    }

    /// Whether reverse code is given the parameter.
    pub fn is_given(&self, parameter: &Parameter, given: Given) -> bool {
        match (given, parameter.role) {
            (Given::Everything, _) => true,
            (Given::References, role) => matches!(role, Role::Shared | Role::Context | Role::State),
            (Given::AllState, role) => role == Role::State,
            (Given::State, role) => role == Role::State && self.receiver.is_none(),
        }
    }

    /// Whether the public reverse has parameters that a caller's reverse could not supply.
    pub fn takes_references(&self) -> bool {
        self.parameters.iter().any(|parameter| self.is_given(parameter, Given::References))
    }

    fn with_tape(&self, name: Ident, inputs: impl IntoIterator<Item = FnArg>) -> Signature {
        let tape = &self.tape;
        let tape = code!(tape: &mut #tape);
        let receiver = self.signature.receiver().cloned().map(FnArg::Receiver);
        let inputs = receiver.into_iter().chain([parse_quote!(#tape)]).chain(inputs).collect();
        Signature {
            // A lint such as `dead_code` leaves alone what has a macro's span.
            fn_token: syn::Token![fn](name.span()),
            ident: name,
            constness: None,
            asyncness: None,
            inputs,
            ..self.signature.clone()
        }
    }

    /// The forward signature. If `renamed`, the parameters are plain names, those that `arguments` passes on.
    pub fn forward_signature(&self, name: Ident, renamed: bool) -> Signature {
        let mut original = self.signature.clone();
        if self.signature.receiver().is_none() {
            name_elided_lifetime(&mut original);
        }
        let typed = original.inputs.into_iter().filter_map(|input| match input {
            FnArg::Typed(typed) => Some(typed),
            FnArg::Receiver(_) => None,
        });
        let inputs = typed.enumerate().map(|(at, mut typed)| {
            if renamed {
                let name = self.argument(at);
                *typed.pat = parse_quote!(#name);
            }
            FnArg::Typed(typed)
        });
        Signature {
            generics: original.generics,
            output: original.output,
            ..self.with_tape(name, inputs)
        }
    }

    /// The type and const arguments, and the arguments, for passing a forward call on.
    pub fn arguments(&self) -> (TokenStream, TokenStream) {
        let generics =
            self.signature.generics.params.iter().filter_map(|parameter| match parameter {
                GenericParam::Type(ty) => Some(&ty.ident),
                GenericParam::Const(value) => Some(&value.ident),
                GenericParam::Lifetime(_) => None,
            });
        let generics: Vec<_> = generics.collect();
        let turbofish = (!generics.is_empty()).then(|| code!(::<#(#generics),*>));
        let arguments = (0..self.parameters.len()).map(|at| self.argument(at));
        (turbofish.unwrap_or_default(), code!(tape, #(#arguments),*))
    }

    /// The name of a parameter in a twin that only passes it on.
    fn argument(&self, at: usize) -> Ident {
        self.parameters[at].name().cloned().unwrap_or_else(|| local("argument", at))
    }

    /// The signature of a reverse that takes all that the forward does.
    pub fn informed_reverse_signature(&self, name: Ident, renamed: bool) -> Signature {
        Signature { output: ReturnType::Default, ..self.forward_signature(name, renamed) }
    }

    /// The reverse signature. It keeps only the generics that its parameters need. A hidden reverse
    /// that is lent state has a `()` for each parameter that it is not given.
    pub fn reverse_signature(&self, name: Ident, given: Given) -> Signature {
        let pads = given == Given::AllState || given == Given::State && self.receiver.is_none();
        let inputs: Vec<FnArg> = (self.parameters.iter())
            .filter_map(|parameter| {
                match (self.is_given(parameter, given), parameter.name(), &parameter.ty) {
                    (true, Some(name), ty) => Some(parse_quote!(#name: #ty)),
                    (true, None, ty) => Some(parse_quote!(_: #ty)),
                    (false, ..) => pads.then(|| parse_quote!(_: ())),
                }
            })
            .collect();
        let generics = needed_generics(&self.signature.generics, code!(#(#inputs)*));
        Signature { generics, output: ReturnType::Default, ..self.with_tape(name, inputs) }
    }
}

/// The generics that `user` mentions, and those that their bounds do.
fn needed_generics(generics: &Generics, mut user: TokenStream) -> Generics {
    let name = |parameter: &GenericParam| match parameter {
        GenericParam::Type(ty) => Some(ty.ident.clone()),
        GenericParam::Const(value) => Some(value.ident.clone()),
        GenericParam::Lifetime(_) => None,
    };
    let is_needed = |user: &TokenStream, parameter: &GenericParam| {
        name(parameter).is_none_or(|name| syntax::mentions(user, |used| *used == name))
    };
    for _ in &generics.params {
        let needed: Vec<_> =
            generics.params.iter().filter(|parameter| is_needed(&user, parameter)).collect();
        user = code!(#user #(#needed)*);
    }
    let (kept, dropped): (Vec<_>, Vec<_>) =
        generics.params.iter().cloned().partition(|parameter| is_needed(&user, parameter));
    let dropped: Vec<_> = dropped.iter().filter_map(name).collect();
    let mut needed = Generics { params: kept.into_iter().collect(), ..generics.clone() };
    if let Some(clause) = &mut needed.where_clause {
        let predicates = std::mem::take(&mut clause.predicates).into_iter();
        clause.predicates = predicates
            .filter(|predicate| !syntax::mentions(predicate, |name| dropped.contains(name)))
            .collect();
    }
    needed
}

/// With a `&mut Tape` among the parameters, a result could no longer borrow without saying from which.
fn name_elided_lifetime(signature: &mut Signature) {
    struct Namer(Lifetime, usize);
    impl VisitMut for Namer {
        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            reference.lifetime.get_or_insert_with(|| Lifetime::new("'_", Span::call_site()));
            visit_mut::visit_type_reference_mut(self, reference);
        }

        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if lifetime.ident == "_" {
                *lifetime = self.0.clone();
                self.1 += 1;
            }
        }

        fn visit_type_bare_fn_mut(&mut self, _: &mut syn::TypeBareFn) {}

        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }
    }
    let declared = signature.generics.lifetimes().next().map(|declared| declared.lifetime.clone());
    let mut namer =
        Namer(declared.clone().unwrap_or_else(|| Lifetime::new("'borrow", Span::call_site())), 0);
    namer.visit_return_type_mut(&mut signature.output);
    if namer.1 > 0 && declared.is_none() {
        signature.inputs.iter_mut().for_each(|input| namer.visit_fn_arg_mut(input));
        signature
            .generics
            .params
            .insert(0, GenericParam::Lifetime(syn::LifetimeParam::new(namer.0)));
    }
}
