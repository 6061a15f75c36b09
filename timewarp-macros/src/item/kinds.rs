//! Recognises an impl of the runtime's `Kind` or `Accepts`, whose `handle` is treated as that of a `Process`.

use quote::ToTokens;
use syn::{FnArg, GenericArgument, ImplItem, ItemImpl, PathArguments, Type};

use crate::syntax::{ends_with, ungrouped};

/// A model may have a trait of its own by one of those names. Its `handle` cannot take a `Context<Self>` as
/// well, unless the type is a `Process` with a second `handle`.
pub fn is_kind(block: &ItemImpl) -> bool {
    let Some((_, path, _)) = &block.trait_ else { return false };
    let text = |ty| ungrouped(ty).to_token_stream().to_string();
    let is_own = |ty| text(ty) == "Self" || text(ty) == text(&block.self_ty);
    let is_message = |item: &ImplItem| matches!(item, ImplItem::Type(ty) if ty.ident == "Message");
    (ends_with(path, "Kind") && block.items.iter().any(is_message) || ends_with(path, "Accepts"))
        && block.items.iter().filter_map(handlers_context).any(is_own)
}

/// The `T` of `fn handle(.., _: &mut Context<T>)`.
fn handlers_context(item: &ImplItem) -> Option<&Type> {
    let ImplItem::Fn(function) = item else { return None };
    let last = function.sig.inputs.last().filter(|_| function.sig.ident == "handle")?;
    let FnArg::Typed(parameter) = last else { return None };
    let Type::Reference(reference) = ungrouped(&parameter.ty) else { return None };
    let Type::Path(context) = ungrouped(&reference.elem) else { return None };
    let name = context.path.segments.last().filter(|name| name.ident == "Context")?;
    let PathArguments::AngleBracketed(list) = &name.arguments else { return None };
    let GenericArgument::Type(ty) = list.args.last()? else { return None };
    Some(ty)
}
