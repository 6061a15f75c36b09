//! The attribute's options.

use darling::FromMeta;
use darling::ast::NestedMeta;
use darling::util::Flag;
use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident};
use syn::{Attribute, Meta, Path, WherePredicate};

/// How writes are undone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromMeta)]
pub enum Method {
    /// Regenerative, and saves are hoisted out of loops where that is cheaper.
    #[default]
    Auto,
    /// Each write on its own: inverted if it is constructive, and saved if not.
    Incremental,
    /// Old values are recomputed from new ones, and a place is saved only once.
    Regenerative,
    /// Every place that may be written is saved up front.
    Snapshot,
}

impl Method {
    pub fn regenerates(self) -> bool {
        matches!(self, Self::Auto | Self::Regenerative)
    }
}

/// What is to be a compile error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromMeta)]
pub enum Deny {
    Snapshots,
    Saving,
}

#[derive(Clone, Default, FromMeta)]
pub struct Options {
    pub method: Option<Method>,
    pub deny: Option<Deny>,
    pub explain: Flag,
    /// What the twins ask of type parameters, which the original does not.
    pub bound: Option<Vec<WherePredicate>>,
    #[darling(rename = "crate")]
    pub runtime: Option<Path>,
}

impl Options {
    pub fn parse(tokens: TokenStream) -> syn::Result<Self> {
        Ok(Self::from_list(&NestedMeta::parse_meta_list(tokens)?)?)
    }

    /// Removes any `#[reversible(..)]` from `attributes`, and gives these options with its own on top.
    pub fn refined(&self, attributes: &mut Vec<Attribute>) -> syn::Result<Self> {
        let mut options = self.clone();
        for attribute in attributes.extract_if(.., |a| is_ours(a)).collect::<Vec<_>>() {
            let inner = match attribute.meta {
                Meta::Path(_) => continue,
                meta => Self::parse(meta.require_list()?.tokens.clone())?,
            };
            options.method = inner.method.or(options.method);
            options.deny = inner.deny.or(options.deny);
            if let Some(bound) = inner.bound {
                options.bound.get_or_insert_default().extend(bound);
            }
            if inner.explain.is_present() {
                options.explain = inner.explain;
            }
        }
        Ok(options)
    }

    /// The path of the runtime crate, under whatever name the user's manifest gives it.
    pub fn runtime(&self) -> TokenStream {
        if let Some(path) = &self.runtime {
            return path.to_token_stream();
        }
        let name = match crate_name("timewarp-runtime") {
            Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
            Ok(FoundCrate::Itself) | Err(_) => format_ident!("timewarp_runtime"),
        };
        code!(::#name)
    }
}

pub fn is_ours(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|last| last.ident == "reversible")
}
