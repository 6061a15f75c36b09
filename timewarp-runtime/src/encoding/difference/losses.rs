//! Finds every field in which a value and its copy differ, and not only the first.

use super::{Item, contrast, parse, step};

/// A field that differs.
pub(crate) struct Loss {
    /// The struct and its field. It is the same wherever in a value that struct is.
    pub field: String,
    /// The path to the first place where the field differs, and the two values there.
    pub description: String,
    /// Whether serde is known not to write the field.
    pub is_skipped: bool,
}

/// Given the name of a struct, one of its fields and how many it shows, tells whether serde skips it.
type IsSkipped<'a> = &'a dyn Fn(&str, &str, usize) -> bool;

/// `reordered` says that the value has a hash table whose order has changed. A hand-written `Debug`
/// may show that as a list, so then the order of no list counts.
pub(crate) fn losses(
    expected: &str,
    found: &str,
    reordered: bool,
    is_skipped: IsSkipped<'_>,
) -> Vec<Loss> {
    let mut search = Search { reordered, is_skipped, losses: Vec::new() };
    search.compare("self", "self", &parse(expected), &parse(found));
    search.losses
}

struct Search<'a> {
    reordered: bool,
    is_skipped: IsSkipped<'a>,
    losses: Vec<Loss>,
}

impl Search<'_> {
    /// `field` is the innermost field on the `path`.
    fn compare(&mut self, path: &str, field: &str, expected: &Item, found: &Item) {
        if expected == found
            || (self.reordered && sorted(expected.clone()) == sorted(found.clone()))
        {
            return;
        }
        let lists = || expected.lists.iter().zip(&found.lists);
        let have_same_keys = |(a, b): (&Vec<Item>, &Vec<Item>)| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.split().0 == b.split().0)
        };
        if expected.text != found.text || !lists().all(have_same_keys) {
            return self.add(path, field, false, expected, found);
        }
        let owner = expected.split().1.split(['(', '[', '{']).next().unwrap_or_default().trim();
        // The elements of a collection or an option all count as the field that holds it.
        let has_fields =
            !matches!(owner, "" | "Some" | "Ok" | "Err") && !expected.text.ends_with(']');
        for (list, other) in lists() {
            for (index, (a, b)) in list.iter().zip(other).enumerate().filter(|(_, (a, b))| a != b) {
                let step = step(expected, index, a);
                let field = if has_fields { owner.to_owned() + &step } else { field.to_owned() };
                let path = path.to_owned() + &step;
                if a.split().0.is_some_and(|name| (self.is_skipped)(owner, name, list.len())) {
                    self.add(&path, &field, true, a, b);
                } else {
                    self.compare(&path, &field, a, b);
                }
            }
        }
    }

    fn add(&mut self, path: &str, field: &str, is_skipped: bool, expected: &Item, found: &Item) {
        if self.losses.iter().all(|loss| loss.field != field) {
            let description = format!("in its copy, {}", contrast(path, expected, found));
            self.losses.push(Loss { field: field.to_owned(), description, is_skipped });
        }
    }
}

/// `item` with all its lists in order, but for tuples.
fn sorted(mut item: Item) -> Item {
    let is_tuple = item.text.ends_with(')');
    for list in &mut item.lists {
        *list = std::mem::take(list).into_iter().map(sorted).collect();
        if !is_tuple {
            list.sort();
        }
    }
    item
}
