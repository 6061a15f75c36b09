//! What a method's name suggests.
//!
//! A name never decides what is saved. Where one of these guesses is wrong, the code is either
//! still undone correctly at a higher price, or does not compile.

use proc_macro2::Ident;

pub fn among(name: &Ident, names: &str) -> bool {
    let name = name.to_string();
    names.split_ascii_whitespace().any(|candidate| candidate == name)
}

/// A method of numbers that takes `self` by value. It is called through a shared borrow.
pub fn is_arithmetic(name: &Ident) -> bool {
    among(
        name,
        "wrapping_add wrapping_sub wrapping_mul wrapping_neg wrapping_shl wrapping_shr checked_add
         checked_sub checked_mul checked_div swap_bytes reverse_bits count_ones count_zeros
         leading_zeros trailing_zeros to_bits rem_euclid div_euclid div_ceil abs_diff ilog2 isqrt
         is_multiple_of is_power_of_two next_power_of_two unsigned_abs powi powf sqrt ln log2 log10
         exp sin cos mul_add total_cmp is_nan is_finite",
    )
}

/// A method of numbers whose name other types also use, some to write.
pub fn may_be_arithmetic(name: &Ident) -> bool {
    bounds_number(name) || among(name, "abs pow floor ceil round")
}

/// One of those methods that keeps a number, such as an index, within bounds.
pub fn bounds_number(name: &Ident) -> bool {
    among(name, "min max clamp saturating_add saturating_sub saturating_mul")
}

/// A method that by convention only reads, and so is not worth looking for a twin of.
pub fn usually_reads(name: &Ident) -> bool {
    may_be_arithmetic(name)
        || among(
            name,
            "len is_empty iter clone is_some is_none is_some_and is_none_or as_ref as_deref as_str
             as_slice as_bytes keys values contains_key capacity to_string to_vec to_owned unwrap
             unwrap_or unwrap_or_default expect first_key_value last_key_value binary_search
             starts_with ends_with chars cmp partial_cmp eq",
        )
}

/// A method that reads in the standard library, but that some types give a twin.
pub fn often_reads(name: &Ident) -> bool {
    among(name, "get contains peek first last front back range")
}

/// A method of the standard containers, whose twins have no use for their arguments in reverse.
pub fn is_of_container(name: &Ident) -> bool {
    often_reads(name)
        || among(
            name,
            "push push_back push_front push_str insert remove swap swap_remove rotate_left
             rotate_right truncate resize extend extend_from_slice split_off get_mut entry retain
             retain_mut",
        )
}

/// A method that is taken not to change a local.
pub fn is_harmless(name: &Ident) -> bool {
    is_arithmetic(name) || usually_reads(name) || among(name, "now id lps shared into")
}

/// A method that cannot lead back into the model's own functions.
pub fn is_leaf(name: &Ident) -> bool {
    is_arithmetic(name)
        || may_be_arithmetic(name)
        || among(
            name,
            "now id lps shared rng send schedule uniform exponential below chance rotate_left
             rotate_right push_back pop_front is_empty is_some is_none unwrap expect",
        )
}

/// A call that looks like `ctx.draw()`. Models have methods of that name too, which may recurse.
pub fn is_context_draw(call: &syn::ExprMethodCall) -> bool {
    let is_context = |receiver: &syn::ExprPath| {
        receiver.path.get_ident().is_some_and(|name| among(name, "ctx cx context"))
    };
    call.method == "draw" && matches!(&*call.receiver, syn::Expr::Path(path) if is_context(path))
}

/// A method that is done with its closure when it returns.
pub fn calls_closure_at_once(name: &Ident) -> bool {
    visits_each(name)
        || passes_closure_result(name)
        || among(name, "fold try_fold any all find find_map position min_by_key max_by_key")
}

/// A method that calls its closure for its effects.
pub fn visits_each(name: &Ident) -> bool {
    among(name, "for_each try_for_each")
}

/// A method whose result's type comes from that of its closure, and does not hold the closure.
pub fn passes_closure_result(name: &Ident) -> bool {
    among(name, "and_then map_or map_or_else unwrap_or_else or_else ok_or_else then")
}

/// A method whose standard twins may lend elements to its closure.
pub fn retains(name: &Ident) -> bool {
    among(name, "retain retain_mut")
}

/// A method whose borrow may be followed, or the keyword `mut`.
pub fn lends(name: &Ident) -> bool {
    name.to_string().ends_with("_mut")
        || among(name, "mut entry get_or_insert get_or_insert_with get_or_insert_default")
}

/// A method that may move a `&mut [u8]` past what it has written, as those of `Write` do.
pub fn advances_slice(name: &Ident) -> bool {
    let prefixes = ["write", "put", "advance", "split_off", "flush", "by_ref", "chunk_mut"];
    prefixes.iter().any(|prefix| name.to_string().starts_with(prefix))
}

/// A method of `Option`, `Result` or `bool` that calls its closure at most once, and at once.
pub fn is_combinator(name: &Ident) -> bool {
    passes_closure_result(name) || among(name, "is_some_and is_ok_and is_none_or")
}

/// A method whose standard twins clone the elements that it removes or lends.
pub fn copies_elements(name: &Ident) -> bool {
    among(
        name,
        "drain get_mut first_mut last_mut front_mut back_mut entry first_entry last_entry
         remove_entry",
    )
}

/// A method of the standard library that takes a closure with parameters, and has no twin.
pub fn takes_closure_in_std(name: &Ident) -> bool {
    let prefixes = ["sort", "dedup", "binary_search", "split", "rsplit", "chunk", "select_nth"];
    prefixes.iter().any(|prefix| name.to_string().starts_with(prefix))
        || calls_closure_at_once(name)
        || among(
            name,
            "map map_err filter inspect take_if pop_if extract_if partition_point contains",
        )
}

/// A method that runs an iterator to its end and takes no arguments.
pub fn consumes_iterator(name: &Ident) -> bool {
    among(name, "collect sum product count last min max unzip")
}

/// An adaptor that passes items on unchanged, and takes none from its source ahead of time.
pub fn passes_items(name: &Ident) -> bool {
    among(name, "filter skip take rev step_by skip_while take_while inspect fuse")
}

/// A method of iterators that gives one item, if there is one.
pub fn picks_item(name: &Ident) -> bool {
    looks_past_item(name) || among(name, "find rfind next next_back nth nth_back")
}

/// One of those methods that goes on after the item that it gives.
pub fn looks_past_item(name: &Ident) -> bool {
    among(name, "last min max min_by max_by min_by_key max_by_key")
}

/// A method of iterators whose closure gets only shared borrows of the items.
pub fn shows_items(name: &Ident) -> bool {
    among(
        name,
        "filter skip_while take_while inspect find rfind min_by max_by min_by_key max_by_key",
    )
}

/// A method of iterators that takes a number of items.
pub fn counts_items(name: &Ident) -> bool {
    among(name, "skip take step_by nth nth_back")
}

/// A method of iterators that hands each item to its closure, and is done with both when it returns.
pub fn hands_items(name: &Ident) -> bool {
    visits_each(name) || among(name, "position rposition any all find_map")
}

pub fn is_primitive(name: &Ident) -> bool {
    among(name, "u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64 bool char str")
}

/// The macros of `log` and `tracing`.
pub const LOGGING_MACROS: [&str; 7] = ["log", "trace", "debug", "info", "warn", "error", "event"];

/// A method with no arguments whose result's type does not depend on where it is used.
pub fn has_plain_result(name: &Ident) -> bool {
    among(name, "len is_empty is_some is_none")
}
