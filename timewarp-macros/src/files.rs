//! Finds a crate's files from one of them, by the `mod` declarations in their text.
//!
//! A file that is named by `#[path]` or `include!`, or declared inside an inline module, is not found.

use std::fs;
use std::path::{Path, PathBuf};

/// The files that stand for the folder they are in.
const INDEXES: [&str; 3] = ["mod.rs", "lib.rs", "main.rs"];

/// The path of a module's file without `.rs` or `/mod.rs`. Its submodules are in there.
pub fn folder(file: &Path) -> PathBuf {
    let is_index = INDEXES.iter().any(|name| file.ends_with(name));
    if is_index { file.with_file_name("") } else { file.with_extension("") }
}

/// The file of the module `name` in `folder`, with its text.
pub fn module(folder: &Path, name: &str) -> Option<(PathBuf, String)> {
    let paths = [folder.join(name).with_extension("rs"), folder.join(name).join("mod.rs")];
    paths.into_iter().find_map(|path| fs::read_to_string(&path).ok().map(|text| (path, text)))
}

/// The file that declares this one, with its text and the offset of the declaration.
pub fn parent(file: &Path) -> Option<(PathBuf, String, usize)> {
    let module =
        Some(folder(file)).filter(|_| !file.ends_with("lib.rs") && !file.ends_with("main.rs"))?;
    let (declaration, above) =
        (format!("mod {};", module.file_name()?.to_str()?), module.parent()?);
    let indexes = INDEXES.map(|name| above.join(name));
    indexes.into_iter().chain([above.with_extension("rs")]).find_map(|parent| {
        let text = fs::read_to_string(&parent).ok()?;
        let at = text.find(&declaration)?;
        Some((parent, text, at))
    })
}

/// A module that is a file of its own.
pub struct File {
    pub path: PathBuf,
    pub text: String,
    /// The module's name. The root's is `crate`.
    pub name: String,
}

impl File {
    /// Whether `other` is this module, or inside it.
    pub fn encloses(&self, other: &File) -> bool {
        self.name == "crate" || folder(&other.path).starts_with(folder(&self.path))
    }
}

/// The files of the crate that has `path`, which is among them.
pub fn of_crate(mut path: PathBuf, mut text: String) -> Vec<File> {
    let mut files = Vec::new();
    while let Some((above, its_text, _)) = parent(&path) {
        let name = folder(&path).file_name().unwrap_or_default().to_string_lossy().into();
        files.push(File { path, text, name });
        (path, text) = (above, its_text);
    }
    // The modules of a root such as `examples/queue.rs` lie beside it.
    let beside = path.with_file_name("");
    files.insert(0, File { path, text, name: "crate".into() });
    let mut next = 0;
    while let Some(file) = files.get(next) {
        let declared = file.text.split("mod ").filter_map(|rest| {
            let end = rest.find(|c: char| !c.is_alphanumeric() && c != '_')?;
            (end > 0 && rest[end..].starts_with(';')).then(|| &rest[..end])
        });
        let found = declared.filter_map(|name| {
            let (path, text) = module(&folder(&file.path), name)
                .or_else(|| module(&beside, name).filter(|_| next == 0))?;
            Some(File { path, text, name: name.into() })
        });
        for found in found.collect::<Vec<_>>() {
            if files.iter().all(|known| known.path != found.path) {
                files.push(found);
            }
        }
        next += 1;
    }
    files
}
