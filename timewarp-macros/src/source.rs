//! What the source around a function says: its imports, and the crate's other functions and structs.
//!
//! An attribute is given only its own item, and no type tells where an imported function comes from
//! or that a field is packed. So the files are read. Where they cannot be, as for a function that a
//! macro writes, there is no answer, and the code is lowered as if they had said nothing.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::Ident;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Item, Stmt, UseTree};

use crate::{files, names, syntax};

/// The names that one module or block declares.
#[derive(Default)]
pub struct Names {
    /// The path behind each name, or none if the name is no single import that is always there.
    paths: HashMap<String, Option<Vec<String>>>,
    has_glob: bool,
    /// The functions with no attribute that could give them twins.
    plain: HashSet<String>,
    /// The other functions.
    attributed: HashSet<String>,
}

fn is_inert(attribute: &syn::Attribute) -> bool {
    let inert = "doc allow expect warn deny inline cold must_use track_caller";
    attribute.path().get_ident().is_some_and(|name| names::among(name, inert))
}

impl Names {
    pub fn of<'i>(items: impl IntoIterator<Item = &'i Item>) -> Self {
        let mut names = Self::default();
        for item in items {
            match item {
                Item::Use(import) => {
                    let root = import.leading_colon.iter().map(|_| String::new()).collect();
                    names.import(&import.tree, root, !import.attrs.iter().any(syntax::is_cfg));
                }
                Item::Fn(function) => {
                    let name = unnumbered(&function.sig.ident);
                    match function.attrs.iter().all(is_inert) {
                        true => names.plain.insert(name.clone()),
                        false => names.attributed.insert(name.clone()),
                    };
                    names.declare(name, None);
                }
                _ => {}
            }
        }
        names
    }

    fn declare(&mut self, name: String, path: Option<Vec<String>>) {
        self.paths.entry(name).and_modify(|other| *other = None).or_insert(path);
    }

    fn import(&mut self, tree: &UseTree, mut path: Vec<String>, is_certain: bool) {
        let (last, name) = match tree {
            UseTree::Path(inner) => {
                path.push(inner.ident.to_string());
                return self.import(&inner.tree, path, is_certain);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|t| self.import(t, path.clone(), is_certain));
            }
            UseTree::Glob(_) => return self.has_glob = true,
            UseTree::Name(leaf) => (&leaf.ident, &leaf.ident),
            UseTree::Rename(leaf) => (&leaf.ident, &leaf.rename),
        };
        // `self` imports a module, and so never a function.
        if last != "self" {
            path.push(last.to_string());
            self.declare(name.to_string(), is_certain.then_some(path));
        }
    }

    /// Whether the name may be one of these, and so hide the same name further out.
    pub fn may_have(&self, name: &Ident) -> bool {
        self.has_glob || self.paths.contains_key(&name.to_string())
    }

    /// Whether the name is a function that is defined here, and has no twins.
    pub fn is_plain(&self, name: &Ident) -> bool {
        self.plain.contains(&name.to_string())
    }

    /// The path by which `name` is imported, if it has a module.
    pub fn path_of(&self, name: &Ident) -> Option<syn::Path> {
        let path = self.paths.get(&name.to_string())?.as_ref()?;
        let mut path: syn::Path = syn::parse_str(&path.join("::")).ok()?;
        path.segments.iter_mut().for_each(|segment| segment.ident.set_span(name.span()));
        (path.segments.len() > 1).then_some(path)
    }
}

struct Module {
    name: String,
    names: Rc<Names>,
    /// Whether other modules can reach names that it has from a glob import.
    passes_on_glob: bool,
}

/// What is kept of a file. It has no tokens, since those do not outlive one expansion.
#[derive(Default)]
struct Outline {
    /// For each numbered function, its module and then the blocks around it.
    functions: HashMap<String, Vec<Rc<Names>>>,
    /// The functions that return a type which their caller chooses.
    with_generic_result: HashSet<String>,
    fields: HashSet<String>,
    /// The fields of packed structs, each with whether it is private.
    packed_fields: Vec<(String, bool)>,
    modules: Vec<Module>,
    scopes: Vec<Rc<Names>>,
}

impl Outline {
    fn add_module(&mut self, name: String, items: &[Item]) {
        let names = Rc::new(Names::of(items));
        let passes_on_glob = items.iter().any(|item| match item {
            Item::Use(import) => {
                import.vis != syn::Visibility::Inherited && Names::of([item]).has_glob
            }
            Item::Mod(_) => names.has_glob,
            _ => false,
        });
        self.modules.push(Module { name, names: names.clone(), passes_on_glob });
        let outer = std::mem::replace(&mut self.scopes, vec![names]);
        items.iter().for_each(|item| self.visit_item(item));
        self.scopes = outer;
    }
}

impl Visit<'_> for Outline {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        if let Some((_, items)) = &module.content {
            self.add_module(module.ident.to_string(), items);
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        let items = block.stmts.iter().filter_map(|statement| match statement {
            Stmt::Item(item) => Some(item),
            _ => None,
        });
        self.scopes.push(Rc::new(Names::of(items)));
        visit::visit_block(self, block);
        self.scopes.pop();
    }

    fn visit_signature(&mut self, signature: &syn::Signature) {
        self.functions.insert(signature.ident.to_string(), self.scopes.clone());
        let is_chosen =
            |name: &Ident| signature.generics.type_params().any(|own| own.ident == *name);
        if syntax::mentions(&signature.output, is_chosen)
            && !syntax::mentions(&signature.output, |name| name == "io")
        {
            self.with_generic_result.insert(unnumbered(&signature.ident));
        }
    }

    fn visit_field(&mut self, field: &syn::Field) {
        self.fields.extend(field.ident.iter().map(Ident::to_string));
    }

    fn visit_item_struct(&mut self, item: &syn::ItemStruct) {
        let mut layouts = item.attrs.iter().filter(|attribute| attribute.path().is_ident("repr"));
        if layouts.any(|layout| syntax::mentions(layout, |name| name == "packed")) {
            let fields = item.fields.iter().enumerate();
            self.packed_fields.extend(fields.map(|(at, field)| {
                let name = field.ident.as_ref().map_or_else(|| at.to_string(), Ident::to_string);
                (name, field.vis == syn::Visibility::Inherited)
            }));
        }
        visit::visit_item_struct(self, item);
    }
}

const NUMBERED: &str = "__line";

fn unnumbered(function: &Ident) -> String {
    let name = function.to_string();
    let numbered = name.strip_prefix(NUMBERED).and_then(|rest| rest.split_once('_'));
    numbered.map_or(name.as_str(), |(_, own)| own).to_owned()
}

/// The text with each function's line in its name, since tokens parsed from text have no position.
fn numbered(text: &str) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    let mut numbered = String::new();
    for (at, line) in text.split_inclusive('\n').enumerate() {
        for part in line.split_inclusive("fn ") {
            let is_name = part.starts_with(is_in_name) && !part.starts_with("r#");
            let before = numbered.strip_suffix("fn ");
            if is_name && before.is_some_and(|before| !before.ends_with(is_in_name)) {
                numbered += &format!("{NUMBERED}{}_", at + 1);
            }
            numbered += part;
        }
    }
    numbered
}

/// A file, which is parsed when that is first needed.
struct Source {
    file: files::File,
    outline: OnceCell<Outline>,
}

impl Source {
    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| {
            let mut outline = Outline::default();
            if let Ok(file) = syn::parse_file(&numbered(&self.file.text)) {
                outline.add_module(self.file.name.clone(), &file.items);
            }
            outline
        })
    }
}

/// The crate's files, and where among them a function is.
struct Position {
    sources: Rc<[Source]>,
    file: usize,
    line: usize,
}

impl Position {
    /// An editor keeps the macro loaded, so the files are read again once the function's own has changed.
    fn of(function: &Ident) -> Option<Self> {
        thread_local!(static LATEST: RefCell<Rc<[Source]>> = RefCell::default());
        let span = proc_macro::is_available().then(|| function.span().unwrap())?;
        let path = span.local_file().filter(|path| path.extension().is_some_and(|e| e == "rs"))?;
        let text = std::fs::read_to_string(&path).ok()?;
        let is_own = |source: &Source| source.file.path == path && source.file.text == text;
        LATEST.with_borrow_mut(|latest| {
            if !latest.iter().any(is_own) {
                let files = files::of_crate(path.clone(), text.clone()).into_iter();
                *latest = files.map(|file| Source { file, outline: OnceCell::new() }).collect();
            }
            let file = latest.iter().position(is_own)?;
            Some(Self { sources: latest.clone(), file, line: span.line() })
        })
    }

    fn own(&self) -> &Source {
        &self.sources[self.file]
    }

    /// The files that have the text. The others need not be parsed.
    fn files_with(&self, text: String) -> impl Iterator<Item = &Source> {
        self.sources.iter().filter(move |source| source.file.text.contains(&text))
    }

    /// The outlines of the files that may define a function of this name.
    fn outlines_with_function(&self, name: &Ident) -> impl Iterator<Item = &Outline> {
        self.files_with(format!("fn {name}")).map(Source::outline)
    }

    /// The innermost module or block around `function`, which is here, that may declare `name`.
    fn scope_of(&self, function: &Ident, name: &Ident) -> Option<&Rc<Names>> {
        let numbered = format!("{NUMBERED}{}_{function}", self.line);
        self.own().outline().functions.get(&numbered)?.iter().rfind(|names| names.may_have(name))
    }
}

/// The innermost module or block around `function` that may declare `name`.
pub fn scope_of(function: &Ident, name: &Ident) -> Option<Rc<Names>> {
    Position::of(function)?.scope_of(function, name).cloned()
}

/// The names of the fields of the crate's packed structs that `function` may be able to see.
pub fn packed_fields(function: &Ident) -> HashSet<String> {
    let Some(at) = Position::of(function) else { return HashSet::new() };
    let visible = at.files_with("packed".into()).flat_map(|source| {
        let is_around = source.file.encloses(&at.own().file);
        source
            .outline()
            .packed_fields
            .iter()
            .filter(move |(_, is_private)| is_around || !is_private)
    });
    visible.map(|(name, _)| name.clone()).collect()
}

/// Whether the method is called in `item`, and no method of its name is in the rest of the file.
pub fn is_called_only_in(method: &Ident, item: &impl ToTokens) -> bool {
    let call = format!(".{method}(");
    let count = |text: &str| text.replace(char::is_whitespace, "").matches(&call).count();
    let inside = count(&item.to_token_stream().to_string());
    inside > 0 && Position::of(method).is_some_and(|at| count(&at.own().file.text) == inside)
}

/// Whether the file of `function` declares a field of this name.
pub fn has_field(function: &Ident, name: &Ident) -> bool {
    Position::of(function).is_some_and(|at| at.own().outline().fields.contains(&name.to_string()))
}

/// Whether a function of this name, in the crate of `function`, returns a type that its caller chooses.
pub fn has_generic_result(function: &Ident, name: &Ident) -> bool {
    Position::of(function).is_some_and(|at| {
        let mut outlines = at.outlines_with_function(name);
        outlines.any(|outline| outline.with_generic_result.contains(&name.to_string()))
    })
}

/// Whether `module::name` may be a function with no twins that shadows one from a glob import.
/// The twins that are found beside it would then be those of the other function.
pub fn may_shadow_glob(function: &Ident, module: &Ident, name: &Ident) -> bool {
    let Some(at) = Position::of(function) else { return false };
    let modules: Vec<_> =
        at.outlines_with_function(name).flat_map(|outline| &outline.modules).collect();
    let shadows = |one: &&Module| one.passes_on_glob && one.names.is_plain(name);
    let defines = |names: &Names| names.attributed.contains(&name.to_string());
    let named = || modules.iter().filter(|one| *module == one.name);
    let is_the_original = match module == "self" {
        true => at.scope_of(function, name).is_some_and(|names| defines(names)),
        false => named().any(|one| defines(&one.names)) && !named().any(shadows),
    };
    !is_the_original && modules.iter().any(shadows)
}
