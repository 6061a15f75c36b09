//! Finds where two values differ, from their `{:?}` texts.
//!
//! Text needs no `Clone` or `PartialEq`, tells -0.0 from 0.0, equates NaNs, and sees into a `Cell`
//! or a `Mutex`. Maps and sets are compared without regard to order, since an undo may reorder a
//! hash table.

#[cfg(feature = "serde")]
mod losses;

#[cfg(feature = "serde")]
pub(super) use losses::{Loss, losses};
use std::str::Chars;

/// Some text, and the bracketed lists inside it: `name: Kind { .. }` has one list.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    text: String,
    lists: Vec<Vec<Item>>,
}

/// Describes the first difference, if there is one.
pub(crate) fn between(expected: &str, found: &str) -> Option<String> {
    if expected == found {
        return None;
    }
    let [expected, found] = [expected, found].map(parse);
    (expected != found).then(|| describe("self".to_owned(), &expected, &found))
}

fn parse(text: &str) -> Item {
    let mut chars = text.chars();
    // A hand-written `Debug` may leave brackets unbalanced, so read on to the very end.
    let lists = std::iter::from_fn(|| (!chars.as_str().is_empty()).then(|| list(&mut chars)));
    let mut items: Vec<Item> = lists.flatten().collect();
    match items.len() {
        1 => items.remove(0),
        _ => Item { text: "()".to_owned(), lists: vec![items] },
    }
}

/// Reads items up to the closing bracket.
fn list(chars: &mut Chars<'_>) -> Vec<Item> {
    let (mut items, mut item) = (Vec::new(), Item::default());
    while let Some(c) = chars.next() {
        match c {
            ')' | ']' | '}' => break,
            ',' => items.push(std::mem::take(&mut item)),
            ' ' if item.text.is_empty() => {}
            '(' | '[' | '{' => {
                let mut inner = list(chars);
                if c == '{' && (item.text.is_empty() || item.text.ends_with(": ")) {
                    inner.sort();
                }
                item.lists.push(inner);
                item.text.extend([c, '\0', if c == '(' { ')' } else { (c as u8 + 2) as char }]);
            }
            '"' | '\'' => quoted(c, chars, &mut item.text),
            _ => item.text.push(c),
        }
    }
    item.text.truncate(item.text.trim_end().len());
    items.extend(Some(item).filter(|item| !item.text.is_empty()));
    items
}

fn quoted(quote: char, chars: &mut Chars<'_>, text: &mut String) {
    text.push(quote);
    while let Some(c) = chars.next() {
        text.push(c);
        match c {
            '\\' => text.extend(chars.next()),
            _ if c == quote => break,
            _ => {}
        }
    }
}

impl Item {
    /// The field's name or the map's key, and the rest.
    fn split(&self) -> (Option<&str>, &str) {
        match self.text.split_once(": ") {
            Some((name, value)) if !name.contains('\0') && name.matches('"').count() % 2 == 0 => {
                (Some(name), value)
            }
            _ => (None, &self.text),
        }
    }

    fn show(&self, text: &str) -> String {
        let mut lists = self.lists.iter().map(|list| {
            list.iter().map(|item| item.show(&item.text)).collect::<Vec<_>>().join(", ")
        });
        text.split('\0').map(|part| part.to_owned() + &lists.next().unwrap_or_default()).collect()
    }
}

fn describe(path: String, expected: &Item, found: &Item) -> String {
    if expected.text == found.text
        && let Some((a, b)) = expected.lists.iter().zip(&found.lists).find(|(a, b)| a != b)
        && a.len() == b.len()
        && let Some((i, (a, b))) = a.iter().zip(b).enumerate().find(|(_, (a, b))| a != b)
        && a.split().0 == b.split().0
    {
        return describe(path + &step(expected, i, a), a, b);
    }
    contrast(&path, expected, found)
}

/// The piece of a path that leads from `outer` to `inner`, which is at `index` in it.
fn step(outer: &Item, index: usize, inner: &Item) -> String {
    match inner.split().0 {
        Some(name) if name.starts_with(|c: char| c.is_lowercase() || c == '_') => {
            format!(".{name}")
        }
        Some(key) => format!("[{key}]"),
        None if outer.text.ends_with(')') => format!(".{index}"),
        None => format!("[{index}]"),
    }
}

fn contrast(path: &str, expected: &Item, found: &Item) -> String {
    let [expected, found] = [expected, found].map(|item| {
        let text = item.show(item.split().1);
        let cut = text.floor_char_boundary(200);
        if cut < text.len() { format!("{}...", &text[..cut]) } else { text }
    });
    format!("`{path}` is {found} instead of {expected}")
}

#[cfg(test)]
mod tests {
    use super::between;

    #[test]
    fn the_difference_is_named_by_its_path() {
        let show =
            |n| format!(r#"Mux {{ name: "a, }}", ports: [Port {{ up: Some({n}) }}], x: 1 }}"#);
        assert_eq!(between(&show(1), &show(2)).unwrap(), "`self.ports[0].up.0` is 2 instead of 1");
        let shorter = between("A { q: [1, 2] }", "A { q: [1] }");
        assert_eq!(shorter.unwrap(), "`self.q` is [1] instead of [1, 2]");
    }

    #[test]
    fn order_matters_in_a_list_and_not_in_a_map() {
        assert_eq!(between("A { m: {1: {4, 3}, 2: {}} }", "A { m: {2: {}, 1: {3, 4}} }"), None);
        assert!(between("A { m: {1: 3, 2: 4} }", "A { m: {2: 3, 1: 4} }").is_some());
        assert!(between("A { v: [1, 2] }", "A { v: [2, 1] }").is_some());
    }

    #[test]
    fn unbalanced_text_is_compared_to_its_end() {
        assert!(between("a) 1", "a) 2").is_some());
    }
}
