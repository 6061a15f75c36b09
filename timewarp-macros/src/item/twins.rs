//! Takes one function through the stages, and assembles its twins.
//!
//! A function `f` gets the public `f_forward`, `f_reverse` and `f_commit`. For other reversible code
//! to call it also gets `__f_kind`, `__f_record` and `__f_undo`. Those differ in one way: a caller's
//! reverse no longer has the arguments, so `__f_undo` is given nothing but the state. A method
//! may also get [informed twins](super::informed), for a caller that does have them.
//!
//! The public twins always have bodies of their own. A hidden twin calls them if it would do the same.

use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::{Attribute, Block, Error, FnArg, Signature, Visibility, WherePredicate, parse_quote};

use super::{bounds, lints};
use crate::emit::Fallbacks;
use crate::function::{Function, Given, Parameter, Role};
use crate::lower::{Siblings, lower};
use crate::options::Deny;
use crate::syntax::{as_generated, hidden_twin, is_cfg, mentions, twin};
use crate::{emit, plan};

/// Where a function is, which decides which twins it gets and how they call each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Free,
    Inherent,
    Trait,
    TraitImpl,
    /// The `handle` of `Process`, `Kind` or `Accepts`, whose twins the trait declares.
    Process,
}

impl Owner {
    /// Whether the twins are in a block that has the imports and the fallbacks for all of them.
    pub fn is_enclosed(self) -> bool {
        !matches!(self, Self::Free | Self::Trait)
    }
}

pub struct Twins<'a> {
    pub function: &'a Function,
    pub owner: Owner,
    pub attributes: &'a [Attribute],
    /// The lints that its body needs allowed in the twins.
    pub allowed: &'a [Attribute],
    pub visibility: &'a Visibility,
    pub siblings: &'a Siblings,
    /// What the twins ask of the impl's type parameters.
    pub bounds: &'a [WherePredicate],
}

/// The statements of a forward and a reverse function.
#[derive(Clone, Default)]
pub struct Pair {
    pub forward: TokenStream,
    pub reverse: TokenStream,
    /// The fallbacks that they need from the enclosing block.
    pub fallbacks: Fallbacks,
}

/// The twins of one or more functions.
#[derive(Default)]
pub struct Items {
    pub public: TokenStream,
    pub hidden: TokenStream,
    pub fallbacks: Fallbacks,
    /// Whether any of the functions has the option `explain`.
    pub explains: bool,
}

impl Items {
    pub fn extend(&mut self, other: Self) {
        self.public.extend(other.public);
        self.hidden.extend(other.hidden);
        self.fallbacks.extend(other.fallbacks);
        self.explains |= other.explains;
    }
}

/// Whether the statements use the variable.
fn uses(statements: &TokenStream, variable: &Ident) -> bool {
    let mut dots = 0;
    statements.clone().into_iter().any(|tree| {
        let is_dot = matches!(&tree, TokenTree::Punct(punct) if punct.as_char() == '.');
        let is_field = dots == 1;
        dots = if is_dot { dots + 1 } else { 0 };
        match tree {
            TokenTree::Ident(name) => name == *variable && !is_field,
            TokenTree::Group(group) => uses(&group.stream(), variable),
            _ => false,
        }
    })
}

/// Puts `_` for the parameters that the body does not use, other than the tape.
pub fn trimmed(mut signature: Signature, body: Option<&TokenStream>) -> Signature {
    let typed = signature.inputs.iter_mut().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    });
    for parameter in typed.skip(1) {
        match (&mut *parameter.pat, body) {
            (_, None) => {}
            (syn::Pat::Ident(pattern), Some(body)) if uses(body, &pattern.ident) => {}
            (pattern, _) => *pattern = parse_quote!(_),
        }
    }
    signature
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
        let report = if given == Given::Everything {
            emit::Report::silent()
        } else if given == Given::AllState {
            // Without the shared references, it may have to save indices that the public version does not.
            emit::Report::denying(function.options.deny.map(|_| Deny::Snapshots))
        } else {
            errors.extend(emit::refusals(&body, &function.options));
            emit::Report::new(function, given == self.main_version())
        };
        let forward = emit::forward(&body, function, report, defers);
        let (mut reverse, contexts) = (emit::reverse(&body), function.contexts());
        if given == Given::Everything {
            body.gate = self.gate(&reverse);
            reverse = emit::reverse(&body);
        }
        if !body.gate.is_empty() {
            // A parameter that only dead code uses counts as unused.
            let given = function.parameters.iter().filter(|p| function.is_given(p, given));
            let names: Vec<_> =
                given.filter_map(Parameter::name).filter(|name| uses(&reverse, name)).collect();
            if !names.is_empty() {
                reverse = code!(let _ = (#(&#names,)*); #reverse);
            }
        }
        let contexts = contexts.into_iter().filter(|_| self.owner != Owner::Process);
        let hiding = self.check_for_hiding();
        let checks = contexts.map(|name| code_at!(name.span() => __rt::require_context(&*#name);));
        let (forward, fallbacks) = (code!(#hiding #(#checks)* #forward), Fallbacks::of(&body));
        if self.owner.is_enclosed() {
            return Pair { forward, reverse, fallbacks };
        }
        let fallbacks = fallbacks.declared(&TokenStream::new());
        let [forward, reverse] = [forward, reverse]
            .map(|body| code!(use #runtime::__private::prelude::*; #fallbacks #body));
        Pair { forward, reverse, ..Pair::default() }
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
        Pair { forward: code!(::core::unreachable!()), ..Pair::default() }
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

    /// The path of the runtime's module for generated code.
    pub(super) fn private(&self) -> TokenStream {
        let runtime = &self.function.runtime;
        if self.owner.is_enclosed() { code!(__rt) } else { code!(#runtime::__private) }
    }

    /// A twin that does real work, or passes it on.
    pub(super) fn item(
        &self,
        mut signature: Signature,
        doc: Option<String>,
        body: Option<&TokenStream>,
    ) -> TokenStream {
        // A reverse lacks the type parameters that its own parameters do not need.
        let is_dropped = |name: &Ident| {
            self.function.is_generic_over(name)
                && !mentions(&signature.generics.params, |own| own == name)
        };
        let mut bounds: Vec<_> =
            self.bounds.iter().filter(|bound| !mentions(bound, is_dropped)).cloned().collect();
        if doc.is_none() && self.owner == Owner::Inherent {
            bounds.iter_mut().for_each(bounds::explain);
        }
        if let Some(savable) = self
            .function
            .saves_result
            .as_ref()
            .filter(|_| signature.output == self.function.signature.output)
        {
            // A bound with a lifetime of its own may be false, which only a caller is then told.
            bounds.push(parse_quote!(for<'any> #savable: __rt::Lendable<'any>));
        }
        if !bounds.is_empty() {
            signature.generics.make_where_clause().predicates.extend(bounds);
        }
        let is_hint = |attribute: &&Attribute| {
            body.is_some()
                && ["inline", "track_caller", "cold"]
                    .iter()
                    .any(|name| attribute.path().is_ident(name))
        };
        let hints = self.attributes.iter().filter(is_hint);
        // Without a hint, a twin is less likely to be inlined than its smaller original.
        let has_hint = self.attributes.iter().any(|attribute| attribute.path().is_ident("inline"));
        let inline = (body.is_some() && !has_hint).then(|| code!(#[inline]));
        // The twins of an inherent impl have an impl block of their own, which allows the lints.
        let allowed = (self.owner != Owner::Inherent)
            .then(|| lints::always_allowed(self.function.options.explain.is_present()));
        let needed = self.allowed;
        self.small_item(&signature, doc, code!(#inline #(#hints)* #allowed #(#needed)*), body)
    }

    /// A twin with no more attributes than those given, and those that the original needs.
    pub(super) fn small_item(
        &self,
        signature: &Signature,
        doc: Option<String>,
        more: TokenStream,
        body: Option<&TokenStream>,
    ) -> TokenStream {
        let attributes = self.attributes.iter().filter_map(|attribute| {
            lints::as_allow(attribute).or_else(|| is_cfg(attribute).then(|| attribute.clone()))
        });
        let visibility = self.visibility;
        let is_listed = matches!(visibility, Visibility::Public(_)) || self.owner == Owner::Trait;
        let doc = match doc {
            Some(doc) => Some(code!(#[doc = #doc])),
            None => is_listed.then(|| code!(#[doc(hidden)])),
        };
        let body = body.map_or_else(|| code!(;), |body| code!({ #body }));
        let visibility = as_generated(code!(#visibility));
        code!(#doc #more #(#attributes)* #visibility #signature #body)
    }

    /// A call of another twin, from a twin with the same receiver.
    pub(super) fn call(
        &self,
        name: &Ident,
        generics: &TokenStream,
        arguments: &TokenStream,
    ) -> TokenStream {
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
        let (function, private) = (self.function, self.private());
        // A trait cannot speak for the functions that implement it.
        let twin = match function.options.deny.filter(|_| self.owner != Owner::Trait) {
            Some(Deny::Saving) => code!(#private::Generated<#private::cost::Free>),
            Some(Deny::Snapshots) => code!(#private::Generated<#private::cost::CheckedTwin>),
            None => code!(#private::Generated),
        };
        let (name, mut value) =
            (hidden_twin(function.name(), "kind"), code!(#private::Generated::NEW));
        let mut signature = code!(fn #name(&self) -> #twin);
        if function.receiver.is_none() {
            let mask = function.state_mask();
            signature = code!(fn #name() -> (#private::Lends<#mask>, #twin));
            value = code!((#private::Lends, #value));
        }
        self.small_item(&parse_quote!(#signature), None, TokenStream::new(), Some(&value))
    }

    fn commit(&self) -> TokenStream {
        let (name, tape) = (self.function.name(), &self.function.tape);
        let (commit, clause) = (
            twin(name, "commit"),
            (self.owner == Owner::Trait).then(|| code!(where Self: ::core::marker::Sized)),
        );
        let signature = code!(fn #commit(tape: &mut #tape) #clause);
        let doc =
            format!(" Releases the calls on `tape`, such as those of `{name}`, oldest first.");
        let body = code!(tape.commit(););
        self.small_item(&parse_quote!(#signature), Some(doc), TokenStream::new(), Some(&body))
    }

    /// The hidden twins, around a forward and a reverse function that the user has written.
    pub fn around_hand_written(&self) -> Items {
        let (function, private) = (self.function, self.private());
        let (name, (generics, arguments)) = (function.name(), function.arguments());
        let forward = self.call(&twin(name, "forward"), &generics, &arguments);
        let reverse = self.call(&twin(name, "reverse"), &TokenStream::new(), &code!(tape));
        let forward = code! {
            let mut frame = #private::Frame::<_, 0, 0, 1>::new(#private::Deferring::new(tape));
            let tape = frame.tape();
            let result = #forward;
            frame.finish();
            result
        };
        let reverse = code!(if #private::Trace::<0, 0, 1>::pop(tape).did(1) { #reverse });
        // The user's twins count as used, even if only the original is called.
        let this = Twins { allowed: &[parse_quote!(#[allow(dead_code)])], ..*self };
        let mut hidden = this.record(Some(&forward), true);
        hidden.extend(this.undo(Some(&reverse)));
        hidden.extend((self.owner != Owner::TraitImpl).then(|| self.kind()));
        Items { hidden, ..Items::default() }
    }

    fn record(&self, body: Option<&TokenStream>, renamed: bool) -> TokenStream {
        let name = hidden_twin(self.function.name(), "record");
        self.item(self.function.forward_signature(name, renamed), None, body)
    }

    fn undo(&self, body: Option<&TokenStream>) -> TokenStream {
        let name = hidden_twin(self.function.name(), "undo");
        self.item(trimmed(self.function.reverse_signature(name, Given::State), body), None, body)
    }

    /// The public forward and reverse. If the reverse is `shared` with callers that have no context, it
    /// takes anything in the context's place.
    fn public(&self, pair: Option<&Pair>, shared: bool) -> TokenStream {
        let (function, name) = (self.function, self.function.name());
        let forward = function.forward_signature(twin(name, "forward"), pair.is_none());
        let mut reverse = function.reverse_signature(twin(name, "reverse"), Given::References);
        let given = function.parameters.iter().filter(|p| function.is_given(p, Given::References));
        for (input, parameter) in reverse.inputs.iter_mut().rev().zip(given.rev()) {
            if shared && parameter.role == Role::Context {
                *input = parse_quote!(_: &mut impl ::core::marker::Sized);
            }
        }
        let does =
            format!(" Does what `{name}` does, and saves on `tape` what is needed to undo it.");
        let undoes =
            format!(" Undoes the latest `{}` on `tape`, even one that panicked.", forward.ident);
        let body = pair.map(|pair| &pair.reverse);
        let mut items = self.item(forward, Some(does), pair.map(|pair| &pair.forward));
        items.extend(self.item(trimmed(reverse, body), Some(undoes), body));
        items
    }

    /// How the hidden reverse calls the public one, if it has all that it has to pass.
    fn call_of_reverse(&self) -> Option<TokenStream> {
        let function = self.function;
        let may_lack_context =
            matches!(self.owner, Owner::Inherent | Owner::Free) && !function.is_generic();
        let given = function.parameters.iter().filter(|p| function.is_given(p, Given::References));
        let arguments = given.map(|parameter| match parameter.role {
            Role::Context if may_lack_context => Some(code!(&mut ())),
            _ if function.is_given(parameter, Given::State) => {
                parameter.name().map(|name| code!(#name))
            }
            _ => None,
        });
        let arguments = arguments.collect::<Option<Vec<_>>>()?;
        let name = twin(function.name(), "reverse");
        Some(self.call(&name, &TokenStream::new(), &code!(tape #(, #arguments)*)))
    }

    /// All the twins. `compile` gives the bodies, unless the function is only declared.
    pub fn all(&self, mut compile: impl FnMut(Given) -> Option<Pair>) -> Items {
        let (function, name) = (self.function, self.function.name());
        let hidden = self.has_hidden().then(|| compile(Given::State)).flatten();
        let public = match &hidden {
            _ if !self.has_public() => None,
            Some(hidden) if function.receiver.is_some() && !function.takes_references() => {
                Some(hidden.clone())
            }
            _ => compile(Given::References),
        };
        let is_same = |part: fn(&Pair) -> &TokenStream| {
            let both = public.as_ref().zip(hidden.as_ref());
            both.is_some_and(|(public, hidden)| {
                part(public).to_string() == part(hidden).to_string()
            })
        };
        let call_of_reverse = self.call_of_reverse().filter(|_| is_same(|pair| &pair.reverse));

        let mut items =
            Items { explains: function.options.explain.is_present(), ..Items::default() };
        if self.has_public() {
            items.public = self.public(public.as_ref(), call_of_reverse.is_some());
        }
        if self.has_hidden() {
            let (generics, arguments) = function.arguments();
            items.hidden = match is_same(|pair| &pair.forward) {
                true => self
                    .record(Some(&self.call(&twin(name, "forward"), &generics, &arguments)), true),
                false => self.record(hidden.as_ref().map(|pair| &pair.forward), hidden.is_none()),
            };
            let reverse = call_of_reverse.as_ref().or(hidden.as_ref().map(|pair| &pair.reverse));
            items.hidden.extend(self.undo(reverse));
        }
        if !matches!(self.owner, Owner::TraitImpl | Owner::Process) {
            items.public.extend(self.has_public().then(|| self.commit()));
            items.hidden.extend(self.has_hidden().then(|| self.kind()));
        }
        if let Some(hidden) =
            hidden.as_ref().filter(|_| self.owner == Owner::Inherent && function.can_be_informed())
        {
            let own = function.has(Role::Value).then(|| compile(Given::Everything)).flatten();
            let reverse = own.as_ref().or(public.as_ref()).map(|pair| pair.reverse.to_string());
            if reverse.is_some_and(|reverse| reverse != hidden.reverse.to_string()) {
                items.extend(self.informed(own));
            }
        }
        if self.owner == Owner::Inherent && function.borrows_state() {
            items.extend(self.borrowing(public.as_ref(), compile(Given::AllState)));
        }
        [public, hidden]
            .into_iter()
            .flatten()
            .for_each(|pair| items.fallbacks.extend(pair.fallbacks));
        items
    }
}
