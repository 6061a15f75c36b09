//! Names the field or variant that keeps a value from being written or read back, and the attribute.
//!
//! It compares what the value wrote, its outline, with what its type asked for as it was read. Both
//! come from serde, so the type needs no `Debug`.

use super::Unfit;
use super::decoder::{Asked, Request, Trace};
use super::outline::{Outline, Shape};
use super::problem::Problem;
use rustc_hash::FxHashSet;

/// Why a value could not be written.
pub(super) fn unwritable(written: &Outline) -> Unfit {
    let path = written.find(|part| part.problem.is_some()).unwrap_or_default();
    let part = written.at(&path).expect("just found");
    let why = match &part.problem {
        Some(Problem::Other(why)) if why.ends_with("cannot be serialized") => {
            format!("{why}, because of `#[serde(skip)]` or `#[serde(skip_serializing)]`")
        }
        Some(problem) => problem.to_string(),
        None => "its `Serialize` failed".to_owned(),
    };
    let always = matches!(part.problem, Some(Problem::Flattened));
    unfit(written, &path, always, &format!("cannot be written: {why}"))
}

/// Why a value could not be read back.
pub(super) fn unreadable(written: &Outline, trace: &Trace, problem: &Problem) -> Unfit {
    let at_failure =
        |always| unfit(written, &trace.path, always, &format!("cannot be read back: {problem}"));
    let certain = misread(written, trace);
    if matches!(problem, Problem::NotSelfDescribing) {
        return certain.unwrap_or_else(|| at_failure(true));
    }
    certain.or_else(|| suspect(written, trace, &trace.path)).unwrap_or_else(|| at_failure(false))
}

/// Finds a variant or a field that was read in the place of another, by comparing the outlines of a
/// value and of its copy. Returns the paths of all other changes if there is none.
pub(super) fn changes(
    written: &Outline,
    trace: &Trace,
    copy: &Outline,
) -> Result<Vec<Vec<usize>>, Unfit> {
    misread(written, trace).map_or(Ok(()), Err)?;
    let mut found = Vec::new();
    compare(written, copy, &mut Vec::new(), &mut found);
    for (path, now) in &found {
        let was = written.at(path).expect("just compared").shape;
        if let (Shape::Variant(..), Shape::Variant(name, variant)) = (was, *now)
            && was != *now
        {
            let what = format!(
                "is read back as `{name}::{variant}`, which happens if it or an earlier variant \
                 has `#[serde(skip)]` or `#[serde(skip_deserializing)]`"
            );
            return Err(unfit(written, path, false, &what));
        }
        suspect(written, trace, path).map_or(Ok(()), Err)?;
    }
    Ok(found.into_iter().map(|(path, _)| path).collect())
}

/// Collects the innermost parts that differ, each with the shape that it has in the copy.
fn compare(
    written: &Outline,
    copy: &Outline,
    path: &mut Vec<usize>,
    found: &mut Vec<(Vec<usize>, Shape)>,
) {
    if written.digest == copy.digest {
        return;
    }
    let before = found.len();
    if written.shape == copy.shape && written.parts.len() == copy.parts.len() {
        for (a, b) in pairs(written, copy) {
            path.push(a);
            compare(&written.parts[a], &copy.parts[b], path, found);
            path.pop();
        }
    }
    if found.len() == before {
        found.push((path.clone(), copy.shape));
    }
}

/// The indices of the parts that correspond in two outlines of one shape.
fn pairs(a: &Outline, b: &Outline) -> Vec<(usize, usize)> {
    let sorted_keys = |map: &Outline| {
        let mut keys: Vec<_> = (0..map.parts.len() / 2).map(|entry| 2 * entry).collect();
        keys.sort_by_key(|&key| map.parts[key].digest);
        keys.into_iter()
    };
    let unmatched = |own: &Outline, other: &Outline| {
        let others: FxHashSet<_> = other.parts.iter().map(|part| part.digest).collect();
        let indices = (0..own.parts.len()).filter(|&at| !others.contains(&own.parts[at].digest));
        indices.collect::<Vec<_>>()
    };
    match a.shape {
        Shape::Map => {
            let same_keys = |&(x, y): &(usize, usize)| a.parts[x].digest == b.parts[y].digest;
            let keys = sorted_keys(a).zip(sorted_keys(b)).filter(same_keys);
            keys.map(|(x, y)| (x + 1, y + 1)).collect()
        }
        Shape::Sequence => unmatched(a, b).into_iter().zip(unmatched(b, a)).collect(),
        _ => (0..a.parts.len()).map(|at| (at, at)).collect(),
    }
}

/// The first place where reading certainly did not follow what was written.
fn misread(written: &Outline, trace: &Trace) -> Option<Unfit> {
    if let Some(path) = written.find(|part| part.omitted.is_some()) {
        let field = written.at(&path)?.omitted?;
        let what = format!(
            "cannot be read back: `#[serde(skip_serializing_if)]` left out its field `{field}`, \
             and postcard finds fields by their position"
        );
        return Some(unfit(written, &path, false, &what));
    }
    trace.requests.iter().find_map(|request| {
        let part = answer(written, request)?;
        let is_certain = match (request.asked, part.shape) {
            (Asked::Variant(index), Shape::Variant(_, variant)) => {
                request.names.iter().position(|&name| name == variant).is_some_and(|at| at < index)
            }
            (Asked::Fields(read, all), _) => {
                read > part.parts.len() || (all && read < part.parts.len())
            }
            _ => false,
        };
        is_certain.then(|| mismatch(written, request, true))?
    })
}

/// The first struct or enum on the way to `path` that reads other names than it writes. Aliases and
/// one-sided renames do that without harm, so it is blamed only once something has gone wrong in it.
fn suspect(written: &Outline, trace: &Trace, path: &[usize]) -> Option<Unfit> {
    let around = trace.requests.iter().filter(|request| path.starts_with(&request.path));
    around.rev().find_map(|request| mismatch(written, request, false))
}

/// The part that was written where `request` was made, if it is of the same type.
fn answer<'a>(written: &'a Outline, request: &Request) -> Option<&'a Outline> {
    written.at(&request.path).filter(|part| {
        matches!(part.shape, Shape::Struct(name) | Shape::Variant(name, _) if name == request.name)
    })
}

/// Says how the names that `request` can read differ from those written.
fn mismatch(written: &Outline, request: &Request, is_certain: bool) -> Option<Unfit> {
    let part = answer(written, request)?;
    let why = match (request.asked, part.shape) {
        (Asked::Variant(_), Shape::Variant(_, variant)) if !request.names.contains(&variant) => {
            "the variant has `#[serde(skip_deserializing)]`".to_owned()
        }
        (Asked::Variant(_), _) if is_certain => {
            "an earlier variant with `#[serde(skip)]` or `#[serde(skip_deserializing)]` shifts \
             its number; put such variants last"
                .to_owned()
        }
        (Asked::Variant(_), _) => return None,
        (Asked::Fields(read, all), _) => {
            let fields = || part.parts.iter().filter_map(|part| part.field);
            let unread = fields().find(|field| !request.names.contains(field));
            let unwritten = request.names.iter().find(|&&name| fields().all(|field| field != name));
            // If as many fields were read as written, a name that is only read is an alias.
            let unwritten = unwritten.filter(|_| !all || read != part.parts.len());
            let why = match (unread, unwritten) {
                (Some(field), _) if read <= part.parts.len() => format!(
                    "its field `{field}` is written but not read, as with \
                     `#[serde(skip_deserializing)]` or the `tag` of a struct"
                ),
                (_, Some(field)) => format!(
                    "its field `{field}` is read but not written, as with \
                     `#[serde(skip_serializing)]`"
                ),
                _ if is_certain => "it reads another number of fields than it writes, as with \
                     `#[serde(skip_serializing)]`, `skip_serializing_if` or `skip_deserializing`"
                    .to_owned(),
                _ => return None,
            };
            why + ", and postcard finds fields by their position"
        }
    };
    let always = is_certain && !request.names.is_empty() && matches!(part.shape, Shape::Struct(_));
    Some(unfit(written, &request.path, always, &format!("cannot be read back: {why}")))
}

/// Says `what` of the part at `path`. `always` tells whether no value of that part's type would do.
fn unfit(written: &Outline, path: &[usize], always: bool, what: &str) -> Unfit {
    let on_the_way = || (0..=path.len()).map_while(|len| written.at(&path[..len]));
    let is_in_every_value = on_the_way()
        .take(path.len())
        .all(|part| matches!(part.shape, Shape::Struct(_) | Shape::Tuple));
    // The innermost type with a name of its own says more than a `u32` inside it.
    let named = on_the_way().filter_map(|part| match part.shape {
        Shape::Variant(name, variant) => Some(format!("{name}::{variant}")),
        Shape::Struct(name) => Some(name.to_owned()),
        _ => None,
    });
    let own = written.at(path).filter(|part| part.type_name.contains("::"));
    let inner = match own.map(|part| (part.shape, part.type_name)) {
        Some((Shape::Variant(..), _)) | None => named.last(),
        Some((_, type_name)) => Some(type_name.trim_start_matches('&').to_owned()),
    };
    let inner = inner.filter(|inner| inner != written.type_name);
    let inner = inner.map_or_else(String::new, |inner| format!(" (in `{inner}`)"));
    let place =
        if path.is_empty() { "a".to_owned() } else { format!("`{}` of a", written.spell(path)) };
    let reason = format!("{place} `{}`{inner} {what}", written.type_name);
    Unfit { reason: reason.into(), always: always && is_in_every_value }
}
