//! Which question a name calls for. A name decides only what is asked; the type gives the answer.

use proc_macro2::{Ident, TokenStream};
use syn::{Expr, ExprMethodCall, Path};

use crate::names::{self, among};
use crate::syntax::{bare, is_capitalised, mentions};

/// The questions whose answer may be an error.
pub const WRITES: &str = "writes";
pub const LENDS_STATE: &str = "lends_state";

/// The question about the receiver of a method, unless the method is harmless on every type.
pub fn about_receiver(name: &Ident, has_arguments: bool) -> Option<&'static str> {
    Some(match () {
        () if writes_behind_borrow(name) => WRITES,
        () if among(name, "capacity spare_capacity_mut as_slices as_mut_slices spilled") => "measures",
        () if among(name, "upgrade strong_count weak_count") => "counts",
        () if among(
            name,
            "exists try_exists is_file is_dir is_symlink metadata symlink_metadata read_dir read_link
             canonicalize",
        ) => "opens",
        () if iterates(name) => "uses",
        () if only_reads(name) || name == "read" && !has_arguments => return None,
        () if ignores_order(name) => "calls",
        () => "uses",
    })
}

/// A method through which some standard type writes behind a shared borrow, or does I/O.
fn writes_behind_borrow(name: &Ident) -> bool {
    name.to_string().starts_with("fetch_")
        || among(
            name,
            "set replace replace_with take swap update try_update borrow_mut try_borrow_mut lock
             try_lock write try_write store compare_exchange compare_exchange_weak get_or_init
             call_once call_once_force with try_with with_borrow with_borrow_mut send try_send
             send_to recv try_recv recv_from recv_timeout write_all write_fmt flush read_line
             read_exact read_to_end read_to_string seek set_len sync_all elapsed",
        )
}

/// A method that writes to no cell and does no I/O, or that needs a `&mut` to the cell.
fn only_reads(name: &Ident) -> bool {
    names::is_harmless(name)
        || among(
            name,
            "get get_mut contains load borrow try_borrow try_read is_poisoned is_completed into_inner
             get_ref as_mut as_ptr fmt ne",
        )
}

/// A method that goes through a collection in its own order.
pub fn iterates(name: &Ident) -> bool {
    among(
        name,
        "iter iter_mut into_iter keys values values_mut into_keys into_values drain difference
         symmetric_difference intersection union",
    )
}

/// A method of hash maps and sets whose result does not depend on their order.
fn ignores_order(name: &Ident) -> bool {
    among(
        name,
        "insert remove remove_entry entry get_key_value get_disjoint_mut clear extend retain reserve
         try_reserve shrink_to shrink_to_fit is_subset is_superset is_disjoint clone_from hasher",
    )
}

/// A method whose receiver, if it is a temporary, is taken for an iterator, an `Option` or an entry.
pub fn continues_chain(name: &Ident) -> bool {
    names::passes_items(name)
        || names::picks_item(name)
        || names::consumes_iterator(name)
        || names::calls_closure_at_once(name)
        || names::hands_items(name)
        || among(
            name,
            "map map_err map_while filter_map flat_map flatten enumerate zip chain peekable copied
             cloned scan cycle reduce ok ok_or or is_ok is_err then_some or_default or_insert
             or_insert_with and_modify",
        )
}

/// A method whose result is an iterator, and so has no order of its own.
pub fn gives_iterator(name: &Ident) -> bool {
    iterates(name)
        || continues_chain(name)
        || among(name, "windows chunks chunks_mut chars bytes range")
}

/// A function that goes through its last argument.
pub fn iterates_argument(name: &Ident) -> bool {
    among(name, "extend zip chain from_iter")
}

/// A method whose result's type follows from its receiver's, and which gives a part or a copy of it.
pub fn gives_part(name: &Ident) -> bool {
    among(
        name,
        "iter iter_mut values first last front back unwrap expect clone enumerate rev filter",
    )
}

/// Whether code looks as if the order in which it ran could matter.
pub fn has_effects(code: &impl quote::ToTokens) -> bool {
    let effects = "push push_back push_front push_str send schedule spawn rng draw print write_fmt on_commit defer";
    mentions(code, |name| among(name, effects))
}

/// Whether the call sums up its items in a way that no order changes. A sum of floats does not.
pub fn sums_up(call: &ExprMethodCall) -> bool {
    let is_integer =
        |name: &Ident| names::is_primitive(name) && name.to_string().starts_with(['u', 'i']);
    let is_set = |argument: &syn::GenericArgument| {
        matches!(argument, syn::GenericArgument::Type(syn::Type::Path(ty))
            if ty.path.segments.last().is_some_and(|last| among(&last.ident, "BTreeSet HashSet")))
    };
    among(&call.method, "count min max all any")
        || call.method == "sum" && mentions(&call.turbofish, is_integer)
        || call.method == "collect" && call.turbofish.iter().flat_map(|all| &all.args).any(is_set)
}

/// Whether the call treats each item by itself.
pub fn is_itemwise(call: &ExprMethodCall) -> bool {
    among(&call.method, "copied cloned filter map filter_map") && !has_effects(&call.args)
}

/// The collection in `&c`, `c.clone()` or `mem::take(&mut c)`.
pub fn collection(expr: &Expr) -> &Expr {
    match bare(expr) {
        Expr::Reference(borrow) => collection(&borrow.expr),
        Expr::MethodCall(call) if call.method == "clone" => collection(&call.receiver),
        Expr::Call(call)
            if call.args.len() == 1
                && matches!(&*call.func, Expr::Path(f) if crate::syntax::ends_with(&f.path, "mem::take")) =>
        {
            collection(&call.args[0])
        }
        other => other,
    }
}

/// A warning that the path of a function calls for, whatever the types.
pub fn warning(path: &Path, arguments: Option<usize>) -> Option<&'static str> {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    match (names.next()?, names.next(), arguments) {
        (name, Some(_), _) if among(name, "strong_count weak_count try_unwrap") => Some("owners"),
        (name, Some(ty), _) if among(ty, "Arc Rc Weak") && counts_owners(name) => Some("owners"),
        (name, None, Some(0)) if among(name, "rng random random_iter") => Some("entropy"),
        (name, None, Some(1)) if among(name, "random_range random_bool") => Some("entropy"),
        _ => None,
    }
}

/// A function of `Arc`, `Rc` or `Weak` whose result depends on the number of owners.
pub fn counts_owners(name: &Ident) -> bool {
    among(name, "get_mut into_inner upgrade")
}

/// The refused functions of the standard library, with any generics that compile. `P` is a path.
const REFUSED: &str = "fs::read::<P> fs::read_to_string::<P> fs::read_dir::<P> fs::read_link::<P>
    fs::write::<P,P> fs::copy::<P,P> fs::rename::<P,P> fs::hard_link::<P,P> fs::remove_file::<P>
    fs::remove_dir::<P> fs::remove_dir_all::<P> fs::create_dir::<P> fs::create_dir_all::<P>
    fs::metadata::<P> fs::symlink_metadata::<P> fs::canonicalize::<P> fs::exists::<P>
    fs::set_permissions::<P> fs::File::open::<P> fs::File::create::<P> fs::File::create_new::<P>
    io::stdin io::stdout io::stderr net::TcpStream::connect::<P> net::TcpListener::bind::<P>
    net::UdpSocket::bind::<P> env::set_var::<P,P> env::remove_var::<P> env::set_current_dir::<P>
    process::exit process::abort process::id thread::spawn::<fn(),()> thread::current
    thread::scope::<fn(&__ask::thread::Scope<'_,'_>),()> time::Instant::now time::SystemTime::now";

/// The refused functions that `path` may be through a `use` or a type alias.
pub fn namesakes(path: &Path) -> Vec<TokenStream> {
    let segments: Vec<_> = path.segments.iter().rev().map(|segment| &segment.ident).collect();
    let is_of_type = segments.get(1).is_some_and(|owner| is_capitalised(owner));
    let matches = |refused: &&str| {
        let mut names = refused.split("::<").next().unwrap_or(refused).rsplit("::");
        names.next().is_some_and(|name| segments[0] == name)
            && names.next().is_some_and(|owner| owner.starts_with(char::is_uppercase) == is_of_type)
    };
    let spelled = |refused: &str| {
        let path = format!("__ask::{}", refused.replace("<P", "<&str").replace(",P", ",&str"));
        path.parse().expect("the table holds paths")
    };
    let is_known =
        segments.get(1).is_some_and(|owner| *owner == "Self") || crate::check::is_refused(path);
    REFUSED.split_ascii_whitespace().filter(|_| !is_known).filter(matches).map(spelled).collect()
}
