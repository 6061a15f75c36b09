//! Blocks and their statements.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Attribute, Block, Expr, Item, Local, Pat, Stmt};

use super::lowerer::Lowerer;
use super::pattern::Source;
use super::scope::Binding;
use super::variables::bindings;
use crate::model::{Effect, Hole, Imports, Known, Projection, Statement, Step};
use crate::options::{Method, Options};
use crate::syntax::{self, is_cfg};

pub const CFG: &str = "`#[reversible]` cannot follow `#[cfg]` here; \
    put it on a whole statement other than `let`, or use `if cfg!(..)`";

const LOCAL_MACRO: &str = "a macro defined here could write to the state unseen; \
    define it outside the function, or use a method";

pub fn raw(tokens: TokenStream) -> Stmt {
    Stmt::Expr(Expr::Verbatim(tokens), None)
}

fn is_assignment(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => syntax::compound_operator(binary.op).is_some(),
        _ => matches!(expr, Expr::Assign(_)),
    }
}

fn item_name(item: &Item) -> Option<&syn::Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Mod(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: &mut Block) {
        self.block_then(block, |_| None);
    }

    /// Lowers a block, and ends it with what `tail` gives in its scope.
    pub(super) fn block_then(
        &mut self,
        block: &mut Block,
        tail: impl FnOnce(&mut Self) -> Option<Stmt>,
    ) {
        let (id, imports) = (self.tick(), self.surroundings.imports.len());
        self.scoped(|this| {
            this.declare_items(&block.stmts);
            let count = block.stmts.len();
            for (at, statement) in std::mem::take(&mut block.stmts).into_iter().enumerate() {
                this.statement(statement, id, at + 1 == count, &mut block.stmts);
            }
            block.stmts.extend(tail(this));
        });
        self.surroundings.imports.truncate(imports);
    }

    /// Lowers an expression as a block of its own.
    pub(super) fn as_block(&mut self, expr: &mut Expr) -> Block {
        let mut block = match syntax::take(expr) {
            Expr::Block(inner) if inner.label.is_none() && inner.attrs.is_empty() => inner.block,
            other => {
                Block { brace_token: Default::default(), stmts: vec![Stmt::Expr(other, None)] }
            }
        };
        self.block(&mut block);
        block
    }

    /// Items are in scope in all of their block. Reverse code gets the imports, and no others.
    fn declare_items(&mut self, statements: &[Stmt]) {
        let items = statements.iter().filter_map(|statement| match statement {
            Stmt::Item(item) => Some(item),
            _ => None,
        });
        for name in items.clone().filter_map(item_name) {
            self.declare_local(name, None, true, None);
        }
        let is_local =
            |name: &syn::Ident| syntax::is_capitalised(name) && self.scope.get(name).is_some();
        let imports: Vec<_> = items
            .filter(|item| matches!(item, Item::Use(_)) && !syntax::mentions(item, is_local))
            .collect();
        if !imports.is_empty() {
            let declarations = code!(#(#imports)*);
            let shields = self.shield_alias_keys(&declarations);
            self.surroundings.imports.push(Imports { declarations, shields });
            // A definition from outside could mean something else under these imports.
            for name in self.scope.definitions() {
                self.declare_local(&name, None, false, None);
            }
        }
    }

    /// Keeps new imports from changing what the known keys of aliases mean in reverse code.
    fn shield_alias_keys(&mut self, imports: &TokenStream) -> TokenStream {
        let is_glob = imports.to_string().contains('*');
        let is_captured = |known: &Known| {
            syntax::mentions(&known.tokens, |name| {
                is_glob && syntax::is_capitalised(name)
                    || syntax::mentions(imports, |other| other == name)
            })
        };
        let mut shields = TokenStream::new();
        for (name, mut place) in self.scope.aliases() {
            for key in place.path.projections.iter_mut().flat_map(Projection::keys_mut) {
                key.known.take_if(|known| !known.is_steady() && is_captured(known));
                if let Some(known) = key.known.as_mut().filter(|known| is_captured(known)) {
                    let shield = self.fresh("outer_key");
                    let tokens = std::mem::replace(&mut known.tokens, code!(#shield()));
                    shields.extend(code!(let #shield = || #tokens;));
                }
            }
            self.scope.declare(&name, Binding::State(place));
        }
        shields
    }

    fn statement(
        &mut self,
        mut statement: Stmt,
        block: usize,
        is_last: bool,
        lowered: &mut Vec<Stmt>,
    ) {
        match &mut statement {
            Stmt::Item(item) => {
                if matches!(item, Item::Macro(definition) if self.mentions_state(definition)) {
                    self.refuse(&item, LOCAL_MACRO);
                }
                return lowered.push(statement);
            }
            Stmt::Macro(last) if is_last && last.semi_token.is_none() => {
                let (attrs, mac) = (last.attrs.clone(), last.mac.clone());
                statement = Stmt::Expr(Expr::Macro(syn::ExprMacro { attrs, mac }), None);
            }
            Stmt::Expr(expr, semi) if is_assignment(expr) => *semi = Some(Default::default()),
            _ => {}
        }
        let (method, undeclared) = (self.method, std::mem::take(&mut self.undeclared));
        let attributes = match &mut statement {
            Stmt::Expr(expr, _) => syntax::attributes(expr).map(std::mem::take).unwrap_or_default(),
            _ => Vec::new(),
        };
        let attributes = self.apply_options(attributes);
        let (born, facts) = (self.tick(), self.history.current_facts());
        let cfg: Vec<_> = attributes.iter().filter(|attribute| is_cfg(attribute)).collect();
        let (steps, effect) =
            self.under_cfg(&cfg, |this| this.apart(|this| this.contents(&mut statement)));
        let keys = std::mem::replace(&mut self.undeclared, undeclared);
        let (mut before, mut after) = (code!(#(let mut #keys;)*), None);
        let own_method = std::mem::replace(&mut self.method, method);

        let effect = if attributes.is_empty() { effect } else { Effect::Other };
        let is_simple = self.is_recorded() && !matches!(effect, Effect::Other);
        if !cfg.is_empty() {
            before.extend(self.branch(None, vec![steps, Vec::new()]).into_iter().next());
        } else if is_simple
            || !steps.is_empty()
            || self.is_recorded() && own_method == Method::Snapshot
        {
            let id = self.body.statements.len();
            self.body.statements.push(Statement::new(block, born, own_method, effect, facts));
            self.steps.push(Step::Statement(id, steps));
            before.extend(self.hole(Hole::Before(id)));
            after = is_simple.then(|| raw(self.hole(Hole::After(id))));
        }
        if attributes.is_empty() {
            lowered.extend([raw(before), statement].into_iter().chain(after));
        } else if cfg.is_empty() {
            lowered.push(raw(code!(#before #(#attributes)* { #statement })));
        } else {
            lowered.push(raw(code!(#(#attributes)* { #before #statement })));
        }
    }

    /// Takes a statement's `#[reversible(method = ..)]` out of its attributes, and applies it.
    fn apply_options(&mut self, mut attributes: Vec<Attribute>) -> Vec<Attribute> {
        let written =
            attributes.iter().find(|attribute| crate::options::is_ours(attribute)).cloned();
        match Options::default().refined(&mut attributes) {
            Ok(options)
                if options.deny.is_some()
                    || options.bound.is_some()
                    || options.explain.is_present() =>
            {
                self.refuse(
                    written,
                    "a block takes only `method`; put other options on the function",
                );
            }
            Ok(options) => self.method = options.method.unwrap_or(self.method),
            Err(error) => self.errors.push(error),
        }
        attributes
    }

    pub(super) fn under_cfg<R>(
        &mut self,
        cfg: &[&Attribute],
        lower: impl FnOnce(&mut Self) -> R,
    ) -> R {
        if cfg.is_empty() {
            return lower(self);
        }
        let outer = self.surroundings.cfg.clone();
        self.surroundings.cfg.extend(cfg.iter().map(ToTokens::to_token_stream));
        let result = self.scoped(lower);
        self.surroundings.cfg = outer;
        result
    }

    fn contents(&mut self, statement: &mut Stmt) -> Effect {
        match statement {
            Stmt::Local(local) => return self.local(local),
            Stmt::Expr(expr, _) if is_assignment(expr) => {
                self.effect = Effect::Other;
                self.value(expr);
                if let [Step::Site(_)] = self.steps[..]
                    && matches!(expr, Expr::Verbatim(_))
                {
                    return std::mem::replace(&mut self.effect, Effect::Other);
                }
            }
            Stmt::Expr(expr, Some(_)) => self.discarded(expr),
            Stmt::Expr(expr, None) => self.value(expr),
            Stmt::Macro(_) => self.unknown_statement_macro(statement),
            Stmt::Item(_) => {}
        }
        Effect::Other
    }

    fn local(&mut self, local: &mut Local) -> Effect {
        let (pattern, ty) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
            pattern => (pattern, None),
        };
        let cfg = local.attrs.iter().find(|attribute| is_cfg(attribute));
        if let Some(options) =
            local.attrs.iter().find(|attribute| crate::options::is_ours(attribute))
        {
            self.refuse(options, "put `#[reversible(..)]` on a block around this statement");
        }
        if cfg.is_some()
            && bindings(pattern).iter().any(|binding| self.scope.is_state(&binding.ident))
        {
            self.refuse(cfg, CFG);
        }
        let Some(init) = &mut local.init else {
            // Its value comes later, maybe a different one on each path.
            for binding in bindings(pattern) {
                self.declare_local(&binding.ident, None, true, ty);
            }
            return Effect::Other;
        };
        let formula = self.formula(&init.expr);
        let source = match (ty, pattern) {
            (None, Pat::Wild(_)) => {
                self.discarded(&mut init.expr);
                Source::Opaque
            }
            (None, _) if cfg.is_none() => self.scrutinee(&mut init.expr, &[pattern]),
            _ => self.typed_value(&mut init.expr, &local.pat, ty.filter(|_| cfg.is_none())),
        };
        if let Some((_, otherwise)) = &mut init.diverge {
            let (steps, mut block) = self.apart(|this| this.as_block(otherwise));
            let markers = self.branch(Some(local.let_token.span), vec![steps, Vec::new()]);
            block.stmts.splice(..0, markers.into_iter().next().map(raw));
            **otherwise = Expr::Verbatim(block.into_token_stream());
            // Its tokens are opaque now, so the printer cannot tell whether it ends in a brace.
            let value = &init.expr;
            *init.expr = Expr::Verbatim(code!((#value)));
        }
        if cfg.is_some() && !self.steps.is_empty() {
            self.refuse(cfg, CFG);
        }
        let Pat::Ident(single @ syn::PatIdent { by_ref: None, subpat: None, .. }) = pattern else {
            self.bind(pattern, &source);
            return Effect::Other;
        };
        let mutable = single.mutability.is_some() || cfg.is_some();
        match source {
            Source::Known(mut known) => {
                if known.lenient {
                    // Unlike a packed field, a copy of one can be compared.
                    let tokens = &known.tokens;
                    known.tokens = code!(({ #tokens }));
                }
                self.declare_local(&single.ident, Some(known), mutable, ty);
            }
            Source::Opaque => self.declare_local(&single.ident, None, mutable, ty),
            _ => self.bind(pattern, &source),
        }
        match self.scope.get(&single.ident) {
            Some(Binding::Local(new)) if !mutable && self.steps.is_empty() => {
                Effect::Define(new.id, formula)
            }
            _ => Effect::Other,
        }
    }

    /// Lowers the value of a `let` whose type is given, and which may therefore be coerced.
    fn typed_value(&mut self, value: &mut Expr, pattern: &Pat, ty: Option<&syn::Type>) -> Source {
        let is_plain = matches!(pattern, Pat::Type(typed) if matches!(&*typed.pat,
            Pat::Ident(syn::PatIdent { by_ref: None, mutability: None, subpat: None, .. })));
        let known = self.known(value).zip(ty.filter(|ty| is_plain && self.is_nameable(ty)));
        self.unfollowed_scrutinee(value, pattern);
        known.map_or(Source::Opaque, |(known, ty)| {
            let tokens = &known.tokens;
            let tokens = code!(::core::convert::identity::<#ty>(#tokens));
            Source::Known(Known {
                tokens,
                typed: true,
                primitive: syntax::is_primitive(ty),
                ..known
            })
        })
    }
}
