//! What the file around a function says: its imports, its other functions and its structs.
//!
//! An attribute is given only its own item, and no type tells where an imported function comes from
//! or that a field is packed. So the file is read. Where it cannot be, as for a function that a macro
//! writes, there is no answer, and the code is lowered as if the file had said nothing.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::Ident;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Item, Stmt, UseTree};

use crate::{names, syntax};

/// The names that one module or block declares.
#[derive(Default)]
pub struct Names {
    /// The path behind each name, or none if the name is no single import that is always there.
    paths: HashMap<String, Option<Vec<String>>>,
    has_glob: bool,
    /// The functions with no attribute that could give them twins.
    plain: HashSet<String>,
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
                    if function.attrs.iter().all(is_inert) {
                        names.plain.insert(name.clone());
                    }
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

/// Names that a file declares, whatever their scope.
#[derive(Clone, Default)]
pub struct Declared {
    pub fields: HashSet<String>,
    /// The functions that return a type which their caller chooses.
    pub with_generic_result: HashSet<String>,
    /// The functions with no twins in modules that re-export a glob, which may have twins of that name.
    pub over_reexports: HashSet<String>,
}

/// What is kept of a file. It has no tokens, since those do not outlive one expansion.
#[derive(Default)]
struct Outline {
    /// For each numbered function, its module and then the blocks around it.
    functions: HashMap<String, Vec<Rc<Names>>>,
    packed_fields: HashSet<String>,
    declared: Rc<Declared>,
    scopes: Vec<Rc<Names>>,
}

impl Visit<'_> for Outline {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        let mut items = module.content.iter().flat_map(|(_, items)| items);
        let names = Names::of(items.clone());
        let is_reexport = |item: &Item| {
            matches!(item, Item::Use(import) if import.vis != syn::Visibility::Inherited)
                && Names::of([item]).has_glob
        };
        if items.any(is_reexport) {
            Rc::make_mut(&mut self.declared).over_reexports.extend(names.plain.iter().cloned());
        }
        let outer = std::mem::replace(&mut self.scopes, vec![Rc::new(names)]);
        visit::visit_item_mod(self, module);
        self.scopes = outer;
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
            Rc::make_mut(&mut self.declared)
                .with_generic_result
                .insert(unnumbered(&signature.ident));
        }
    }

    fn visit_field(&mut self, field: &syn::Field) {
        Rc::make_mut(&mut self.declared).fields.extend(field.ident.iter().map(Ident::to_string));
    }

    fn visit_item_struct(&mut self, item: &syn::ItemStruct) {
        let mut layouts = item.attrs.iter().filter(|attribute| attribute.path().is_ident("repr"));
        if layouts.any(|layout| syntax::mentions(layout, |name| name == "packed")) {
            let fields = item.fields.iter().enumerate();
            self.packed_fields.extend(fields.map(|(at, field)| {
                field.ident.as_ref().map_or_else(|| at.to_string(), Ident::to_string)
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

/// The text of the file that has the name, and the name's line.
fn read(name: &Ident) -> Option<(String, usize)> {
    let span = proc_macro::is_available().then(|| name.span().unwrap())?;
    let path = span.local_file().filter(|path| path.extension().is_some_and(|end| end == "rs"))?;
    Some((std::fs::read_to_string(path).ok()?, span.line()))
}

fn outline(text: String) -> Rc<Outline> {
    thread_local!(static LATEST: RefCell<(String, Rc<Outline>)> = RefCell::default());
    LATEST.with_borrow_mut(|latest| {
        if latest.0 != text {
            let mut outline = Outline::default();
            if let Ok(file) = syn::parse_file(&numbered(&text)) {
                outline.scopes.push(Rc::new(Names::of(&file.items)));
                outline.visit_file(&file);
            }
            *latest = (text, Rc::new(outline));
        }
        latest.1.clone()
    })
}

/// The innermost module or block around `function` that may declare `name`.
pub fn scope_of(function: &Ident, name: &Ident) -> Option<Rc<Names>> {
    let (text, line) = read(function)?;
    let outline = outline(text);
    let scopes = outline.functions.get(&format!("{NUMBERED}{line}_{function}"))?;
    scopes.iter().rfind(|names| names.may_have(name)).cloned()
}

/// The names of the fields of the packed structs in the file of `function`.
pub fn packed_fields(function: &Ident) -> HashSet<String> {
    let text = read(function).filter(|(text, _)| text.contains("packed"));
    text.map(|(text, _)| outline(text).packed_fields.clone()).unwrap_or_default()
}

/// Whether the method is called in `item`, and no method of its name is in the rest of the file.
pub fn is_called_only_in(method: &Ident, item: &impl ToTokens) -> bool {
    let call = format!(".{method}(");
    let count = |text: String| text.replace(char::is_whitespace, "").matches(&call).count();
    let inside = count(item.to_token_stream().to_string());
    inside > 0 && read(method).is_some_and(|(text, _)| count(text) == inside)
}

/// What the file of `function` declares, in any of its modules.
pub fn declared(function: &Ident) -> Rc<Declared> {
    read(function).map(|(text, _)| outline(text).declared.clone()).unwrap_or_default()
}
