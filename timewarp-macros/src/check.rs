//! Refuses what the tokens alone show to be irreversible, all in one pass.

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Block, Error, Expr, Macro, Path, Signature};

use crate::logging::Record;
use crate::names;
use crate::std_macros::{self, Arguments, Kind};
use crate::syntax::ends_with;

const ASYNC: &str = "`#[reversible]` cannot undo async code; \
    send a message to the LP itself and carry on when it arrives";
const UNSAFE: &str = "`#[reversible]` cannot see what unsafe code writes; \
    put it in a method of a type that is `Clone` or implements `Undo`, or in `irreversible!`";
const STATIC: &str = "`#[reversible]` cannot undo writes to a static; \
    keep the value in the LP's state, or make it a `const`";
const IO: &str = "`#[reversible]` cannot undo input or output; \
    move it into `on_commit`, or into `irreversible!` if the handler needs the result";
const EXIT: &str = "a speculative event must not end the process; call `ctx.stop()`, or panic";
const THREAD: &str = "`#[reversible]` cannot undo what another thread does; \
    send a message to another LP, or move this into `on_commit`";
const CLOCK: &str = "the wall clock differs each time an event runs; use `ctx.now()`";
const ENTROPY: &str = "this gives other numbers each time an event runs; \
    use `ctx.rng()`, or a generator from `timewarp_runtime::random` in the LP's state";
const INTERIOR: &str = "`#[reversible]` cannot undo a write through interior mutability; \
    keep the value in a plain field of the LP";

/// Paths by their last segments. A `*` stands for any one segment.
const REFUSED: &[(&str, &str)] = &[
    (
        IO,
        "fs::* File::open File::create File::create_new File::options OpenOptions::new io::stdin io::stdout io::stderr io::copy",
    ),
    (IO, "TcpStream::* TcpListener::* UdpSocket::* process::Command::*"),
    (IO, "env::set_var env::remove_var env::set_current_dir"),
    (EXIT, "process::exit process::abort"),
    (THREAD, "thread::spawn thread::scope thread::Builder::* rayon::spawn tokio::spawn"),
    (CLOCK, "Instant::now SystemTime::now Utc::now Local::now Timestamp::now"),
    (
        ENTROPY,
        "thread_rng rand::rng rand::random rand::random_range rand::random_bool OsRng SysRng",
    ),
    (ENTROPY, "ThreadRng::* from_entropy from_os_rng fastrand::* getrandom::* RandomState::new"),
    (ENTROPY, "Uuid::new_v4 thread::current process::id"),
    (INTERIOR, "Cell::set Cell::replace Cell::take Cell::swap RefCell::borrow_mut Mutex::lock"),
];

/// Functions that are refused even when imported, since little else has their names.
const REFUSED_CALLS: &[(&str, &str)] = &[(IO, "stdin stdout stderr")];

/// Every reason why the function cannot be reversed.
pub fn check(signature: &Signature, body: Option<&Block>) -> Vec<Error> {
    let mut checker = Checker::default();
    checker.visit_signature(signature);
    body.into_iter().for_each(|body| checker.visit_block(body));
    checker.errors
}

pub fn is_refused(path: &Path) -> bool {
    refusal(REFUSED, path).is_some()
}

pub fn is_on_commit(call: &syn::ExprCall) -> bool {
    matches!(&*call.func, Expr::Path(function) if ends_with(&function.path, "on_commit"))
}

#[derive(Default)]
struct Checker {
    errors: Vec<Error>,
    /// What `use` declarations in the body have brought in, as `(name, full path)`.
    imports: Vec<(syn::Ident, Path)>,
}

fn refusal(table: &[(&'static str, &str)], path: &Path) -> Option<&'static str> {
    let mut parent = path.clone();
    let last = parent.segments.pop()?.into_value().ident;
    let matches = |pattern: &str| match pattern.strip_suffix("::*") {
        // A model's own `fs::Request` is a type.
        Some(prefix) => !crate::syntax::is_capitalised(&last) && ends_with(&parent, prefix),
        None => ends_with(path, pattern),
    };
    table.iter().find(|(_, patterns)| patterns.split(' ').any(matches)).map(|(reason, _)| *reason)
}

impl Checker {
    fn refuse(&mut self, tokens: impl ToTokens, reason: &str) {
        self.errors.push(Error::new_spanned(tokens, reason));
    }

    fn import(&mut self, mut path: Path, tree: &syn::UseTree) {
        let (name, alias) = match tree {
            syn::UseTree::Path(inner) => {
                path.segments.push(inner.ident.clone().into());
                return self.import(path, &inner.tree);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(path.clone(), tree));
            }
            syn::UseTree::Name(name) => (&name.ident, &name.ident),
            syn::UseTree::Rename(rename) => (&rename.ident, &rename.rename),
            syn::UseTree::Glob(_) => return,
        };
        path.segments.push(name.clone().into());
        self.imports.push((alias.clone(), path));
    }

    fn resolved(&self, path: &Path) -> Path {
        let first = &path.segments[0].ident;
        let Some((_, full)) = self.imports.iter().rfind(|(name, _)| name == first) else {
            return path.clone();
        };
        let mut full = full.clone();
        full.segments.extend(path.segments.iter().skip(1).cloned());
        full
    }
}

impl<'ast> Visit<'ast> for Checker {
    fn visit_signature(&mut self, signature: &Signature) {
        if let Some(token) = signature.asyncness {
            self.refuse(token, ASYNC);
        }
        if let Some(token) = signature.unsafety {
            self.refuse(token, UNSAFE);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(Path { leading_colon: None, segments: Default::default() }, &item.tree);
    }

    fn visit_item_static(&mut self, item: &syn::ItemStatic) {
        self.refuse(&item.ident, STATIC);
    }

    fn visit_expr(&mut self, expr: &'ast Expr) {
        match expr {
            Expr::Async(block) => return self.refuse(block.async_token, ASYNC),
            Expr::Await(wait) => self.refuse(wait.await_token, ASYNC),
            Expr::Closure(closure) if closure.asyncness.is_some() => {
                return self.refuse(closure.asyncness, ASYNC);
            }
            Expr::Unsafe(block) => self.refuse(block.unsafe_token, UNSAFE),
            Expr::RawAddr(raw) if matches!(raw.mutability, syn::PointerMutability::Mut(_)) => {
                self.refuse(raw, UNSAFE);
            }
            Expr::Path(path) => {
                if let Some(reason) = refusal(REFUSED, &self.resolved(&path.path)) {
                    self.refuse(path, reason);
                }
            }
            Expr::Call(call) => {
                if let Expr::Path(function) = &*call.func {
                    // What is handed to `on_commit` runs only once its event is final.
                    if is_on_commit(call) {
                        let eager = call.args.iter().filter(|arg| !matches!(arg, Expr::Closure(_)));
                        return eager.for_each(|argument| self.visit_expr(argument));
                    }
                    let path = self.resolved(&function.path);
                    if let (Some(reason), 1) = (refusal(REFUSED_CALLS, &path), path.segments.len())
                    {
                        self.refuse(function, reason);
                    }
                }
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_macro(&mut self, mac: &Macro) {
        let (kind, name) = (std_macros::kind(mac), std_macros::name(mac));
        let span: Span = mac.path.span();
        if name == "thread_local" || name == "lazy_static" {
            return self.errors.push(Error::new(span, STATIC));
        }
        if names::LOGGING_MACROS.iter().any(|logger| name == logger)
            && let Some(record) = Record::parse(mac, &code!(runtime))
        {
            return self.visit_expr(&record.deferred(mac, false));
        }
        match Arguments::parse(mac).filter(|_| kind != Kind::Irreversible) {
            Some(Arguments::Statements(statements)) => {
                statements.iter().for_each(|statement| self.visit_stmt(statement));
            }
            Some(mut arguments) => {
                arguments.expressions(kind).into_iter().for_each(|expr| self.visit_expr(expr));
            }
            None => {}
        }
    }
}
