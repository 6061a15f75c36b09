//! Takes one function through the stages, and assembles its twins.
//!
//! A function `f` gets the public `f_forward`, `f_reverse` and `f_commit`. For other reversible code
//! to call it also gets `__f_kind`, `__f_record` and `__f_undo`. Those differ in one way: a caller's
//! reverse no longer has the arguments, so `__f_undo` is given nothing but the state. A method
//! may also get [informed twins](super::informed), for a caller that does have them.

use proc_macro2::{Ident, TokenStream};
use syn::{Attribute, Block, Error, Signature, Visibility, WherePredicate};

use crate::function::{Function, Given, Parameter, Role};
use crate::lower::{Siblings, lower};
use crate::options::{Deny, Options};
use crate::syntax::{hidden_twin, twin};
use crate::{emit, plan};

/// Where a function is, which decides which twins it gets and how they call each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Free,
    Inherent,
    Trait,
    TraitImpl,
    /// `Process::handle`, whose twins the trait declares.
    Process,
}

pub struct Twins<'a> {
    pub function: &'a Function,
    pub owner: Owner,
    pub attributes: &'a [Attribute],
    pub visibility: &'a Visibility,
    pub siblings: &'a Siblings,
    /// What the twins ask of the impl's type parameters.
    pub bounds: &'a [WherePredicate],
}

/// The statements of a forward and a reverse function.
#[derive(Clone)]
pub struct Pair {
    pub forward: TokenStream,
    pub reverse: TokenStream,
}

impl Pair {
    /// Tells generated statements whether users call them, and so might catch their panics.
    pub(super) fn published(&self, is_public: bool) -> Self {
        let [forward, reverse] =
            [&self.forward, &self.reverse].map(|body| code!(let is_public = #is_public; #body));
        Self { forward, reverse }
    }
}

impl Twins<'_> {
    pub fn compile(
        &self,
        body: &Block,
        defers: bool,
        given: Given,
        errors: &mut Vec<Error>,
    ) -> Pair {
        let (function, runtime) = (self.function, &self.function.runtime);
        let mut body = match lower(function, body.clone(), self.siblings, given) {
            Ok(body) => body,
            Err(found) => {
                errors.extend(found);
                return Self::stubs();
            }
        };
        plan::plan(&mut body);
        // The informed version saves less than the others, whose checks therefore cover it.
        let unchecked = Options::default();
        let options = if given == Given::Everything { &unchecked } else { &function.options };
        errors.extend(emit::refusals(&body, options));
        let report = emit::Report::new(options, given == self.main_version());
        let forward = emit::forward(&body, function, report, defers);
        let (mut reverse, contexts) = (emit::reverse(&body, defers), function.contexts());
        if given == Given::Everything {
            body.gate = self.gate(&reverse);
            reverse = emit::reverse(&body, defers);
        }
        let contexts = contexts.into_iter().filter(|_| self.owner != Owner::Process);
        let imports = code!(use #runtime::__private::{self as __rt, traits::*};);
        let hiding = self.check_for_hiding();
        let checks = contexts.map(|name| code_at!(name.span() => __rt::require_context(&*#name);));
        Pair {
            forward: code!(#imports #hiding #(#checks)* #forward),
            reverse: code!(#imports #reverse),
        }
    }

    /// A call that reaches an inherent method of the same name must not find this trait's twins.
    fn check_for_hiding(&self) -> Option<TokenStream> {
        let (function, qualifier) = (self.function, self.qualifier());
        let (name, kind) = (function.name(), hidden_twin(function.name(), "kind"));
        (self.owner == Owner::TraitImpl && !function.is_generic()).then(|| {
            code_at!(name.span() => __rt::require_agreement(
                __rt::look(&(Self::#name, #qualifier::#name)).sameness(),
                __rt::look(&(Self::#kind, #qualifier::#kind)).sameness(),
            );)
        })
    }

    /// Bodies that spare callers a second wave of errors after a refusal.
    pub fn stubs() -> Pair {
        Pair { forward: code!(::core::unreachable!()), reverse: TokenStream::new() }
    }

    /// The version that a simulation runs, and that `explain` is about.
    fn main_version(&self) -> Given {
        if self.has_hidden() { Given::State } else { Given::References }
    }

    fn has_public(&self) -> bool {
        let is_followed =
            |parameter: &Parameter| parameter.role != Role::State || parameter.name().is_some();
        self.owner == Owner::Process
            || !self.function.has(Role::Lent) && self.function.parameters.iter().all(is_followed)
    }

    fn has_hidden(&self) -> bool {
        let function = self.function;
        match self.owner {
            _ if function.has_opaque_result() => false,
            Owner::Process => false,
            _ => function.receiver.is_some() || function.can_be_lent_state(),
        }
    }

    pub(super) fn item(
        &self,
        mut signature: Signature,
        doc: Option<String>,
        body: Option<&TokenStream>,
    ) -> TokenStream {
        if !self.bounds.is_empty() {
            signature.generics.make_where_clause().predicates.extend(self.bounds.iter().cloned());
        }
        let is_kept = |attribute: &&Attribute| {
            let is = |name| attribute.path().is_ident(name);
            is("cfg")
                || is("allow")
                || body.is_some() && (is("inline") || is("track_caller") || is("cold"))
        };
        let (attributes, visibility) = (self.attributes.iter().filter(is_kept), self.visibility);
        let doc = match doc {
            Some(doc) => code!(#[doc = #doc]),
            None => code!(#[doc(hidden)]),
        };
        // Without a hint, a twin is less likely to be inlined than its smaller original.
        let has_hint = self.attributes.iter().any(|attribute| attribute.path().is_ident("inline"));
        let hint = (body.is_some() && !has_hint).then(|| code!(#[inline]));
        let body = body.map_or_else(|| code!(;), |body| code!({ #body }));
        code! {
            #doc
            #hint
            #(#attributes)*
            #[allow(
                unused, deprecated, non_snake_case, irrefutable_let_patterns, overflowing_literals,
                arithmetic_overflow, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction
            )]
            #visibility #signature #body
        }
    }

    /// A call of another twin, from a twin with the same receiver.
    fn call(&self, name: &Ident, generics: &TokenStream, arguments: &TokenStream) -> TokenStream {
        match (&self.function.receiver, self.owner) {
            (_, Owner::Free) => code!(#name #generics(#arguments)),
            (Some(receiver), _) => {
                let qualified = self.qualifier();
                code!(#qualified::#name #generics(#receiver, #arguments))
            }
            (None, _) => code!(Self::#name #generics(#arguments)),
        }
    }

    fn qualifier(&self) -> TokenStream {
        self.function.trait_path.as_ref().map_or_else(|| code!(Self), |path| code!(<Self as #path>))
    }

    fn kind(&self) -> TokenStream {
        let (function, runtime) = (self.function, &self.function.runtime);
        // A trait cannot speak for the functions that implement it.
        let cost = match function.options.deny.filter(|_| self.owner != Owner::Trait) {
            Some(Deny::Saving) => code!(Free),
            Some(Deny::Snapshots) => code!(CheckedTwin),
            None => code!(AnyTwin),
        };
        let (name, private) = (hidden_twin(function.name(), "kind"), code!(#runtime::__private));
        let twin = code!(#private::Twin<#private::cost::#cost, #private::Framed>);
        if function.receiver.is_some() {
            let signature = syn::parse_quote!(fn #name(&self) -> #twin);
            return Self { bounds: &[], ..*self }.item(
                signature,
                None,
                Some(&code!(#private::Twin::NEW)),
            );
        }
        let state = function
            .parameters
            .iter()
            .enumerate()
            .filter(|(_, parameter)| parameter.role == Role::State);
        let mask: u64 = state.map(|(at, _)| 1 << at).sum();
        let signature = syn::parse_quote!(fn #name() -> (#private::Lends<#mask>, #twin));
        self.item(signature, None, Some(&code!((#private::Lends, #private::Twin::NEW))))
    }

    fn commit(&self) -> TokenStream {
        let (name, runtime) = (self.function.name(), &self.function.runtime);
        let (commit, clause) = (
            twin(name, "commit"),
            (self.owner == Owner::Trait).then(|| code!(where Self: ::core::marker::Sized)),
        );
        let signature = code!(fn #commit(tape: &mut #runtime::Tape) #clause);
        let doc = format!(
            "Releases every forward call on `tape`, such as those of `{name}`, oldest first."
        );
        Self { bounds: &[], ..*self }.item(
            syn::parse_quote!(#signature),
            Some(doc),
            Some(&code!(tape.commit();)),
        )
    }

    /// The hidden twins, around a forward and a reverse function that the user has written.
    pub fn around_hand_written(&self) -> TokenStream {
        let (function, runtime) = (self.function, &self.function.runtime);
        let (name, (generics, arguments)) = (function.name(), function.arguments());
        let forward = self.call(&twin(name, "forward"), &generics, &arguments);
        let reverse = self.call(&twin(name, "reverse"), &TokenStream::new(), &code!(tape));
        let forward = self.in_marked_frame(&forward);
        let pair = Pair {
            forward: code! {
                let mut output = #runtime::__private::Deferring::new(tape);
                let tape = output.tape();
                #forward
            },
            reverse: code!(if #runtime::__private::Trace::<0, 0, 1>::pop(tape, true).did(1) { #reverse }),
        };
        let mut items = self.hidden_pair(Some(&pair), true);
        items.extend((self.owner != Owner::TraitImpl).then(|| self.kind()));
        items
    }

    fn hidden_pair(&self, pair: Option<&Pair>, renamed: bool) -> TokenStream {
        let (function, name) = (self.function, self.function.name());
        let mut items = self.item(
            function.forward_signature(hidden_twin(name, "record"), renamed),
            None,
            pair.map(|pair| &pair.forward),
        );
        items.extend(self.item(
            function.reverse_signature(hidden_twin(name, "undo"), Given::State),
            None,
            pair.map(|pair| &pair.reverse),
        ));
        items
    }

    fn public_pair(&self, pair: Option<&Pair>, renamed: bool) -> TokenStream {
        let reverse = twin(self.function.name(), "reverse");
        self.public_items(
            pair,
            renamed,
            self.function.reverse_signature(reverse, Given::References),
        )
    }

    fn public_items(&self, pair: Option<&Pair>, renamed: bool, reverse: Signature) -> TokenStream {
        let (function, name) = (self.function, self.function.name());
        let forward = function.forward_signature(twin(name, "forward"), renamed);
        let does =
            format!("Does what `{name}` does, and saves on `tape` what is needed to undo it.");
        let undoes =
            format!("Undoes the latest `{}` on `tape`, even one that panicked.", forward.ident);
        let mut items = self.item(forward, Some(does), pair.map(|pair| &pair.forward));
        items.extend(self.item(reverse, Some(undoes), pair.map(|pair| &pair.reverse)));
        items
    }

    /// Statements that make a forward call inside a marked frame with no bits.
    fn in_marked_frame(&self, call: &TokenStream) -> TokenStream {
        let runtime = &self.function.runtime;
        code! {
            let mut frame = #runtime::__private::Frame::<_, 0, 0, 1>::new(tape, true);
            let tape = frame.tape();
            let result = #call;
            frame.finish();
            result
        }
    }

    /// Puts the marked frame that public twins need around calls of hidden ones.
    fn marked(&self, Pair { forward, reverse }: Pair) -> Pair {
        let runtime = &self.function.runtime;
        Pair {
            forward: self.in_marked_frame(&forward),
            reverse: code!(#runtime::__private::Trace::<0, 0, 1>::pop(tape, true); #reverse),
        }
    }

    /// Twins that pass their calls on to the pair with these names.
    fn delegating(&self, forward: &Ident, reverse: &Ident) -> Pair {
        let (generics, arguments) = self.function.arguments();
        Pair {
            forward: self.call(forward, &generics, &arguments),
            reverse: self.call(reverse, &TokenStream::new(), &code!(tape)),
        }
    }

    /// The public twins, from the version that is given the references. They call other twins if
    /// those are the same.
    fn public(&self, own: Option<&Pair>, hidden: Option<&Pair>, is_informed: bool) -> TokenStream {
        let (function, name) = (self.function, self.function.name());
        let is_same = |(own, hidden): (&Pair, &Pair)| {
            own.reverse.to_string() == hidden.reverse.to_string()
                && own.forward.to_string() == hidden.forward.to_string()
        };
        if is_informed && !function.has(Role::Value) {
            let (generics, arguments) = function.arguments();
            let [forward, reverse] = ["forward", "reverse"]
                .map(|way| self.call(&hidden_twin(name, way), &generics, &arguments));
            let signature = function.informed_reverse_signature(twin(name, "reverse"), true);
            self.public_items(Some(&self.marked(Pair { forward, reverse })), true, signature)
        } else if own.zip(hidden).is_some_and(is_same) && function.receiver.is_some() {
            let calls = self.delegating(&hidden_twin(name, "record"), &hidden_twin(name, "undo"));
            self.public_pair(Some(&self.marked(calls)), true)
        } else {
            self.public_pair(own.map(|own| own.published(true)).as_ref(), own.is_none())
        }
    }

    /// All the twins. `compile` gives the bodies, unless the function is only declared.
    pub fn all(&self, mut compile: impl FnMut(Given) -> Option<Pair>) -> TokenStream {
        let (function, name) = (self.function, self.function.name());
        let hidden = self.has_hidden().then(|| compile(Given::State)).flatten();
        let is_public_enough = function.receiver.is_some() && !function.takes_references();
        let shared = hidden.as_ref().filter(|_| is_public_enough && self.has_public());
        let own =
            (shared.is_none() && self.has_public()).then(|| compile(Given::References)).flatten();
        let informed = (hidden.as_ref())
            .filter(|_| self.owner == Owner::Inherent && function.can_be_informed())
            .and_then(|hidden| {
                let pair = if function.has(Role::Value) {
                    compile(Given::Everything)
                } else {
                    own.clone()
                };
                pair.filter(|pair| pair.reverse.to_string() != hidden.reverse.to_string())
            });

        let mut items = TokenStream::new();
        if let Some(pair) = shared {
            let calls = self.delegating(&twin(name, "forward"), &twin(name, "reverse"));
            items.extend(self.public_pair(Some(&pair.published(true)), false));
            items.extend(self.hidden_pair(Some(&calls), true));
        } else {
            if self.has_public() {
                items.extend(self.public(own.as_ref(), hidden.as_ref(), informed.is_some()));
            }
            let pair = hidden.map(|pair| pair.published(false));
            items
                .extend(self.has_hidden().then(|| self.hidden_pair(pair.as_ref(), pair.is_none())));
        }
        items.extend(informed.map(|pair| self.informed(&pair)));
        if !matches!(self.owner, Owner::TraitImpl | Owner::Process) {
            items.extend(self.has_public().then(|| self.commit()));
            items.extend(self.has_hidden().then(|| self.kind()));
        }
        items
    }
}
