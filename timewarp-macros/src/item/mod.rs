//! The items that the attribute applies to: impl blocks, traits and free functions.

mod borrowing;
mod bounds;
mod enclosure;
mod informed;
mod kinds;
mod lints;
mod twins;

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Block, Error, ImplItem, Item, Signature, TraitItem, Visibility, parse_quote};

use crate::function::{Function, Role};
use crate::lower::{Lender, Sibling, Siblings, without_needless_mut};
use crate::options::{self, Options};
use crate::prepare::{Watch, prepare};
use crate::regroup::Regrouper;
use crate::syntax::{self, hidden_twin, twin};
use crate::{check, hazard, source};
use bounds::Bounds;
use twins::{Items, Owner, Twins};

const MISPLACED: &str = "`#[reversible]` goes on an impl block, a trait or a free function";

const METHOD_ALONE: &str = "put `#[reversible]` on the impl block around this method";

pub fn expand(options: TokenStream, tokens: TokenStream) -> TokenStream {
    let Ok(mut item) = syn::parse2::<Item>(tokens.clone()) else { return tokens };
    Regrouper.visit_item_mut(&mut item);
    let (options, errors) = match Options::parse(options) {
        Ok(options) => (options, Vec::new()),
        Err(error) => (Options::default(), vec![error]),
    };
    let (siblings, bounds, always_followed, names) = Default::default();
    let mut expander = Expander {
        runtime: options.runtime(),
        options,
        errors,
        owner: Owner::Free,
        is_kind: false,
        trait_path: None,
        siblings,
        bounds,
        always_followed,
        names,
    };
    let mut expansion = match &mut item {
        Item::Impl(block) => expander.impl_block(block),
        Item::Trait(definition) => expander.trait_definition(definition),
        Item::Fn(function) if function.sig.receiver().is_none() => {
            let Items { public, hidden, .. } = expander.function(
                &mut function.attrs,
                &function.vis,
                &function.sig,
                Some(&mut function.block),
            );
            code!(#function #public #hidden)
        }
        other => {
            expander.errors.push(match &other {
                Item::Fn(method) => Error::new_spanned(&method.sig.ident, METHOD_ALONE),
                _ => Error::new(proc_macro2::Span::call_site(), MISPLACED),
            });
            code!(#other)
        }
    };
    let mut shown = Vec::new();
    for error in expander.errors.into_iter().flatten() {
        // A function may be lowered twice, and would then report each fault twice.
        let key = format!("{:?} {error}", error.span());
        if !shown.contains(&key) {
            shown.push(key);
            expansion.extend(error.into_compile_error());
        }
    }
    expansion
}

struct Expander {
    options: Options,
    runtime: TokenStream,
    errors: Vec<Error>,
    owner: Owner,
    /// Whether the `Owner::Process` is one kind of LP, and not the whole model.
    is_kind: bool,
    trait_path: Option<TokenStream>,
    siblings: Siblings,
    bounds: Bounds,
    /// The accessors whose twins nothing calls.
    always_followed: Vec<Ident>,
    /// The names of all the item's functions.
    names: Vec<Ident>,
}

/// Removes the options of blocks, which mean nothing to rustc.
struct OptionRemover;

impl VisitMut for OptionRemover {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|attribute| !options::is_ours(attribute));
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

impl Expander {
    fn impl_block(&mut self, block: &mut syn::ItemImpl) -> TokenStream {
        let path = block.trait_.as_ref().map(|(_, path, _)| path);
        self.trait_path = path.map(ToTokens::to_token_stream);
        self.is_kind = kinds::is_kind(block);
        self.owner = match path {
            None => Owner::Inherent,
            Some(path) if self.is_kind || syntax::ends_with(path, "Process") => Owner::Process,
            Some(_) => Owner::TraitImpl,
        };
        let functions = || {
            block.items.iter().filter_map(|item| {
                if let ImplItem::Fn(function) = item { Some(function) } else { None }
            })
        };
        self.names = functions().map(|function| function.sig.ident.clone()).collect();
        if self.owner == Owner::Inherent {
            self.siblings = functions().filter_map(|function| self.sibling(function)).collect();
            let methods = functions().filter(|method| !self.is_hand_written(&method.sig.ident));
            let methods = methods.map(|method| {
                // An error in the options is reported with the method's twins.
                let options = self.options.refined(&mut method.attrs.clone()).unwrap_or_default();
                (Function::new(&method.sig, options, &self.runtime, None), &method.block)
            });
            let methods: Vec<_> = methods.collect();
            self.always_followed = self.always_followed(block, &methods);
            self.bounds = Bounds::inferred(&block.generics, methods, &self.siblings);
        }
        let mut added = Items::default();
        for item in &mut block.items {
            if let ImplItem::Fn(function) = item {
                added.extend(self.function(
                    &mut function.attrs,
                    &function.vis,
                    &function.sig,
                    Some(&mut function.block),
                ));
            }
        }
        match self.owner {
            Owner::Process => {
                added.hidden.extend(self.process_items(block));
                enclosure::process(block, added, &self.runtime)
            }
            Owner::TraitImpl => enclosure::trait_impl(block, added, &self.runtime),
            _ => enclosure::inherent(block, added, &self.runtime),
        }
    }

    /// The private accessors that are called only in this impl, and only where they are followed.
    fn always_followed(&self, block: &syn::ItemImpl, methods: &[(Function, &Block)]) -> Vec<Ident> {
        let private = block.items.iter().filter_map(|item| match item {
            ImplItem::Fn(own) if own.vis == Visibility::Inherited => Some(own.sig.ident.clone()),
            _ => None,
        });
        let lends = |name: &Ident| {
            matches!(
                self.siblings.get(&name.to_string()),
                Some(Sibling::Writes { lender: Some(_), .. })
            )
        };
        let mut accessors: Vec<_> =
            private.filter(|name| lends(name) && source::is_called_only_in(name, block)).collect();
        for (caller, body) in methods {
            if syntax::mentions(body, |name| accessors.contains(name)) {
                let called = bounds::callees(caller, body, &self.siblings);
                accessors.retain(|name| !called.contains(name));
            }
        }
        accessors
    }

    fn process_items(&self, block: &syn::ItemImpl) -> TokenStream {
        let has = |name: &str| {
            block.items.iter().any(|item| match item {
                ImplItem::Type(ty) => ty.ident == name,
                ImplItem::Const(constant) => constant.ident == name,
                ImplItem::Macro(call) => syntax::ends_with(&call.mac.path, name),
                _ => false,
            })
        };
        let runtime = &self.runtime;
        let items = [
            (
                "Shared",
                code!(
                    type Shared = ();
                ),
            ),
            (
                "REVERSIBLE",
                code!(
                    const REVERSIBLE: bool = true;
                ),
            ),
            ("detect_traits", code!(#runtime::detect_traits!();)),
        ];
        let is_wanted = |name| !has(name) && (!self.is_kind || name == "REVERSIBLE");
        items.into_iter().filter(|(name, _)| is_wanted(name)).map(|(_, item)| item).collect()
    }

    fn trait_definition(&mut self, definition: &mut syn::ItemTrait) -> TokenStream {
        let (name, (_, arguments, _)) = (&definition.ident, definition.generics.split_for_impl());
        (self.owner, self.trait_path) = (Owner::Trait, Some(code!(#name #arguments)));
        let mut added = Items::default();
        for item in &mut definition.items {
            if let TraitItem::Fn(function) = item {
                added.extend(self.function(
                    &mut function.attrs,
                    &Visibility::Inherited,
                    &function.sig,
                    function.default.as_mut(),
                ));
            }
        }
        enclosure::trait_definition(definition, added, &self.runtime)
    }

    fn is_hand_written(&self, name: &Ident) -> bool {
        ["forward", "reverse"].iter().all(|suffix| self.names.contains(&twin(name, suffix)))
    }

    fn is_hand_written_twin(&self, name: &Ident) -> bool {
        let is_twin_of = |original| {
            ["forward", "reverse", "commit"].iter().any(|suffix| twin(original, suffix) == *name)
        };
        self.names.iter().any(|original| is_twin_of(original) && self.is_hand_written(original))
    }

    /// How a call of this function on `self` is lowered, if that can be told from here.
    fn sibling(&self, method: &syn::ImplItemFn) -> Option<(String, Sibling)> {
        let (attributes, body) = (&method.attrs, &method.block);
        let signature = &without_needless_mut(&method.sig, body, false);
        let function = Function::new(signature, Options::default(), &self.runtime, None);
        let name = function.name();
        if function.can_be_lent_state()
            && !self.is_hand_written(name)
            && !self.is_hand_written_twin(name)
        {
            return Some((name.to_string(), Sibling::Function));
        }
        let is_shared = signature.receiver()?.reference.is_some() && function.receiver.is_none();
        let is_twin =
            name.to_string().ends_with("_forward") || name.to_string().ends_with("_reverse");
        let sibling = if is_shared {
            Sibling::Reads
        } else if function.receiver.is_none()
            || function.has_opaque_result()
            || is_twin
            || attributes.iter().any(syntax::is_cfg)
        {
            return None;
        } else {
            let is_hand_written = self.is_hand_written(name);
            let is_hidden =
                function.takes_references() || function.has(Role::Lent) || is_hand_written;
            let (record, undo) = match is_hidden {
                true => (hidden_twin(name, "record"), hidden_twin(name, "undo")),
                false => (twin(name, "forward"), twin(name, "reverse")),
            };
            let lender = (!is_hand_written).then(|| self.lender(signature, body)).flatten();
            let state =
                (function.borrows_state() && !is_hand_written).then(|| function.state_mask());
            Sibling::Writes { record, undo, lender, state }
        };
        Some((name.to_string(), sibling))
    }

    fn lender(&self, signature: &Signature, body: &Block) -> Option<Rc<Lender>> {
        // It is asked of the body as written first, since most methods return no borrow.
        Lender::of(signature, body)?;
        let mut body = body.clone();
        prepare(&mut body, &self.runtime, Watch::LoopsAndDepth);
        Lender::of(signature, &body).map(Rc::new)
    }

    /// Prepares a function's body in place, and gives its twins.
    fn function(
        &mut self,
        attributes: &mut Vec<Attribute>,
        visibility: &Visibility,
        signature: &Signature,
        mut body: Option<&mut Block>,
    ) -> Items {
        let options = self.options.refined(attributes).unwrap_or_else(|error| {
            self.errors.push(error);
            self.options.clone()
        });
        let lean = body
            .as_deref()
            .map(|body| without_needless_mut(signature, body, self.trait_path.is_some()));
        let signature = lean.as_ref().unwrap_or(signature);
        let mut function =
            Function::new(signature, options, &self.runtime, self.trait_path.clone());
        if self.owner.is_enclosed() {
            function.tape = code!(__rt::Tape);
        }
        function.saves_result = self.bounds.on_result(&function, &self.siblings);
        function.is_always_followed = self.always_followed.contains(&signature.ident);
        let (name, runtime) = (&signature.ident, &self.runtime);
        let is_suffixed = ["_forward", "_reverse", "_commit"]
            .iter()
            .any(|suffix| name.to_string().ends_with(suffix));
        if is_suffixed && self.is_hand_written_twin(name)
            || self.owner == Owner::Process && name != "handle"
        {
            body.into_iter().for_each(|body| _ = prepare(body, runtime, Watch::Nothing));
            return Items::default();
        }
        if self.owner == Owner::Process {
            function
                .parameters
                .iter_mut()
                .zip([Role::Shared, Role::Context])
                .for_each(|(parameter, role)| parameter.role = role);
        }
        // The engine is instantiated in another crate or unit, where a handler's parts are hot.
        let has_hint = attributes.iter().any(|attribute| attribute.path().is_ident("inline"));
        if function.has(Role::Context) && body.is_some() && !has_hint {
            // The benchmark that counts a handler's instructions needs it to stay a function.
            let is_entry = self.owner == Owner::Process && !self.is_kind;
            let never = (cfg!(timewarp_outline) && is_entry).then(|| code!((never)));
            attributes.push(parse_quote!(#[inline #never]));
        }
        let is_hand_written = self.is_hand_written(name);
        let mut errors =
            if is_hand_written { Vec::new() } else { check::check(signature, body.as_deref()) };
        let watch = match self.owner {
            _ if signature.constness.is_some() || is_hand_written => Watch::Nothing,
            Owner::Process => Watch::Loops,
            _ => Watch::LoopsAndDepth,
        };
        let calls = body.as_mut().is_some_and(|body| prepare(body, runtime, watch));
        // The engine collects the output of all that has its context.
        let defers = calls && !function.has(Role::Context);
        let bounds = self.bounds.of(&function);
        let twins = Twins {
            function: &function,
            owner: self.owner,
            attributes,
            allowed: &body.as_deref().map(lints::allowed_for).unwrap_or_default(),
            visibility,
            siblings: &self.siblings,
            bounds: &bounds,
        };
        let has_twins = function.receiver.is_some()
            || signature.receiver().is_none()
                && (self.owner == Owner::Free
                    || self.owner == Owner::Inherent && function.has(Role::State));
        let items = if !has_twins || is_hand_written && self.owner == Owner::Process {
            Items::default()
        } else if is_hand_written {
            twins.around_hand_written()
        } else {
            let is_refused = !errors.is_empty();
            twins.all(|given| match body.as_deref()? {
                _ if is_refused => Some(Twins::stubs()),
                body => Some(twins.compile(body, defers, given, &mut errors)),
            })
        };
        if let Some(body) = body {
            OptionRemover.visit_block_mut(body);
            if !is_hand_written && signature.constness.is_none() {
                hazard::add_checks(body, signature, runtime, &function.contexts());
            }
        }
        self.errors.extend(errors);
        items
    }
}
