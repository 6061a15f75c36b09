//! Puts the twins in their place. Those of an impl go in an unnamed constant, which has the imports and the
//! fallbacks for all of them.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::{ImplItem, ItemImpl, ItemTrait, TraitItem, parse_quote};

use super::lints::{always_allowed, as_allow};
use super::twins::Items;
use crate::emit::Fallbacks;
use crate::syntax::as_generated;

/// Both a reversible trait and its impls have this method, so that an impl cannot lack the attribute.
fn marker(body: TokenStream) -> TokenStream {
    code!(fn __trait_and_impl_are_both_reversible(&self) #body)
}

fn enclosed(items: TokenStream, fallbacks: &Fallbacks, runtime: &TokenStream) -> TokenStream {
    let fallbacks = fallbacks.declared(&TokenStream::new());
    code!(const _: () = { use #runtime::__private::prelude::*; #items #fallbacks };)
}

/// The impl as it was, and a second one with the twins.
pub fn inherent(block: &ItemImpl, twins: Items, runtime: &TokenStream) -> TokenStream {
    let Items { public, hidden, fallbacks, explains } = twins;
    if public.is_empty() && hidden.is_empty() {
        return code!(#block);
    }
    let attributes = block.attrs.iter().filter_map(|attribute| {
        let list = attribute.meta.require_list().ok().filter(|list| list.path.is_ident("doc"));
        list.map(|hiding| parse_quote!(#[#hiding])).or_else(|| as_allow(attribute))
    });
    let (generics, ty, clause) = (&block.generics, &block.self_ty, &block.generics.where_clause);
    let lints = always_allowed(explains);
    let second = code!(#(#attributes)* #lints impl #generics #ty #clause { #public #hidden });
    let second = enclosed(second, &fallbacks, runtime);
    code!(#block #second)
}

pub fn process(block: &mut ItemImpl, twins: Items, runtime: &TokenStream) -> TokenStream {
    let Items { public, hidden, fallbacks, .. } = twins;
    block.items.push(ImplItem::Verbatim(code!(#public #hidden)));
    enclosed(code!(#block), &fallbacks, runtime)
}

/// The impl, with the twins if its trait is reversible. Only name resolution can tell: such a trait
/// comes with a macro of the same name, which then hides the one that drops the twins.
pub fn trait_impl(block: &mut ItemImpl, twins: Items, runtime: &TokenStream) -> TokenStream {
    let Items { public, hidden, fallbacks, .. } = twins;
    let warnings = block.items.iter().filter_map(|item| {
        let ImplItem::Macro(call) = item else { return None };
        Some(quote_spanned!(call.mac.path.span()=> __rt::items_from_a_macro();))
    });
    let marker = marker(code!({ #(#warnings)* }));
    block.items.push(ImplItem::Verbatim(code!(__twins! { #public #hidden #marker })));
    let (_, path, _) = block.trait_.as_ref().expect("the impl is of a trait");
    let (colons, names) = (path.leading_colon, path.segments.iter().map(|segment| &segment.ident));
    // With the macro's span, the path means what it does in edition 2024. `$crate` needs its own.
    let names =
        names.map(|name| if name == "$crate" { code!(#name) } else { as_generated(code!(#name)) });
    let items = code! {
        use #runtime::__private::without_twins as __twins;
        const _: () = { use #colons #(#names)::* as __twins; const _: () = { #block }; };
    };
    enclosed(items, &fallbacks, runtime)
}

/// The trait with its twins, and the macro by which its impls know it.
pub fn trait_definition(
    definition: &mut ItemTrait,
    twins: Items,
    runtime: &TokenStream,
) -> TokenStream {
    let (Items { public, hidden, .. }, marker) = (twins, marker(code!(;)));
    definition.items.push(TraitItem::Verbatim(code!(#public #hidden #[doc(hidden)] #marker)));
    let (visibility, name) = (&definition.vis, &definition.ident);
    let [visibility, name] = [code!(#visibility), code!(#name)].map(as_generated);
    code!(#definition #[doc(hidden)] #visibility use #runtime::__private::with_twins as #name;)
}
