//! Lowers one function: declares its parameters, then walks its block.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::visit::Visit;
use syn::{Block, Error, Item, Stmt};

use super::doubt::Doubts;
use super::history::History;
use super::lowerer::{Lowerer, Mode, Sibling, Siblings};
use super::mutation::Mutations;
use super::scope::{Binding, Scope};
use super::target::Target;
use crate::function::{Function, Given, Parameter, Role};
use crate::model::{Base, Body, Effect, Known, Path, Place, Surroundings};
use crate::options::Method;
use crate::{source, syntax};

/// What has to be known about all of a body before any of it is lowered.
#[derive(Default)]
struct Survey {
    has_macro: bool,
    imports: usize,
    draws: bool,
}

impl Visit<'_> for Survey {
    fn visit_macro(&mut self, _: &syn::Macro) {
        self.has_macro = true;
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.draws |= call.method == "draw" && call.args.is_empty();
        syn::visit::visit_expr_method_call(self, call);
    }

    fn visit_item_use(&mut self, _: &syn::ItemUse) {
        self.imports += 1;
    }
}

/// The model of `block`, for a reverse function that has the `given` parameters.
pub fn lower(
    function: &Function,
    block: Block,
    siblings: &Siblings,
    given: Given,
) -> Result<Body, Vec<Error>> {
    // Only lowering a call shows whether the borrows that it takes and gives can be followed.
    let mut unfollowed = Vec::new();
    loop {
        let name = function.name();
        let block = match siblings.get(&name.to_string()) {
            Some(Sibling::Writes { lender: Some(own), .. })
                if !unfollowed.contains(name) && follows_result(function) =>
            {
                &own.body
            }
            _ => &block,
        };
        let (body, found) = walk(function, block.clone(), siblings, given, &unfollowed);
        if found.is_empty() {
            return body;
        }
        unfollowed.extend(found);
    }
}

/// Whether an accessor's own twins save just what it returns, and not what leads there.
fn follows_result(function: &Function) -> bool {
    function.options.method != Some(Method::Snapshot)
}

/// Lowers the block. The model is of no use if any methods come with it, whose calls it could not follow.
fn walk(
    function: &Function,
    mut block: Block,
    siblings: &Siblings,
    given: Given,
    unfollowed: &[Ident],
) -> (Result<Body, Vec<Error>>, Vec<Ident>) {
    let mut survey = Survey::default();
    survey.visit_block(&block);
    let outer_imports =
        block.stmts.iter().filter(|s| matches!(s, Stmt::Item(Item::Use(_)))).count();
    let mut lowerer = Lowerer {
        function,
        siblings,
        body: Body { may_hide_exits: survey.has_macro, ..Body::default() },
        has_draws: survey.draws || syntax::mentions(&function.signature, |name| name == "Draw"),
        has_inner_imports: survey.imports > outer_imports,
        doubts: Doubts::new(source::packed_fields(function.name())),
        mutations: Mutations::default(),
        inlinings: Vec::new(),
        unfollowed,
        found_unfollowed: Vec::new(),
        errors: Vec::new(),
        scope: Scope::default(),
        mode: Mode::Recorded,
        frozen: false,
        method: function.options.method.unwrap_or_default(),
        surroundings: Surroundings::default(),
        steps: Vec::new(),
        targets: vec![Target::function(None, function.result_type())],
        history: History::default(),
        undeclared: Vec::new(),
        effect: Effect::Other,
        clock: 0,
    };
    lowerer.survey(&mut block);
    lowerer.declare_parameters(given);
    lowerer.block(&mut block);
    lowerer.body.outlived = lowerer.history.outlived.take();
    let Lowerer { body, steps, errors, found_unfollowed, .. } = lowerer;
    let body = Body { tokens: block.into_token_stream(), steps, ..body };
    (if errors.is_empty() { Ok(body) } else { Err(errors) }, found_unfollowed)
}

impl Lowerer<'_> {
    /// Finds how the variables of a body are used, before it is lowered.
    pub(super) fn survey(&mut self, body: &mut Block) {
        let function = self.function;
        let state = function.parameters.iter().filter(|parameter| parameter.role == Role::State);
        let roots = function.receiver.iter().chain(state.filter_map(Parameter::name)).cloned();
        self.mutations.add(body);
        self.mutations.drop_all_needless(body);
        self.doubts.survey(body, roots.collect());
    }

    fn declare_parameters(&mut self, given: Given) {
        let function = self.function;
        let root = |name: &Ident| {
            let path = Path { root: name.clone(), projections: Vec::new() };
            let base = Base { variable: name.clone(), depth: 0, born: 0 };
            Binding::State(Place { path, bases: vec![base], bare: true })
        };
        if let Some(receiver) = &function.receiver {
            self.scope.declare(receiver, root(receiver));
        }
        let all = matches!(given, Given::Everything | Given::References);
        for parameter in &function.parameters {
            match (parameter.name(), parameter.role) {
                (Some(name), Role::State) if function.is_given(parameter, given) => {
                    self.scope.declare(name, root(name));
                }
                (Some(name), Role::Context) if all => {
                    // Declaring a local ticks too. So generated names are the same whatever is
                    // `given`, and two lowerings that do the same have equal tokens.
                    self.tick();
                    self.scope.declare(name, Binding::Context);
                }
                (Some(name), Role::Value) if given == Given::Everything => {
                    let (ty, leaf) = (&parameter.ty, self.leaf(name.to_token_stream()));
                    let known =
                        Known { lenient: true, primitive: syntax::is_primitive(ty), ..leaf };
                    self.declare_local(name, Some(known), false, Some(ty));
                }
                (Some(name), Role::Shared) if all => {
                    let known = self.leaf(name.to_token_stream());
                    self.declare_local(name, Some(known), false, None);
                }
                (Some(name), _) => self.declare_local(name, None, false, Some(&parameter.ty)),
                (None, _) => self.declare_opaque(&parameter.pattern),
            }
        }
    }
}
