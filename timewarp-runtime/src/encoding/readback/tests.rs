//! What each of serde's attributes leads to.

#![allow(dead_code, reason = "only `Debug` reads the skipped fields")]

use crate::__private::{Traits, look_at};
use crate::encoding::{Reader, Unfit, Warnings, Writer, borrowing};
use crate::{Scratch, detect_traits};
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};

/// Derives serde's traits, and those in the brackets, on each type.
macro_rules! types {
    ([] $($type:item)*) => { $(#[derive(Serialize, Deserialize)] $type)* };
    ([$extra:path] $($type:item)*) => { $(#[derive(Serialize, Deserialize, $extra)] $type)* };
}

/// Writes values of one type in one run, and returns its warnings or its error.
macro_rules! written {
    ($type:ty: $($value:expr),+) => { write_all::<$type>(&detect_traits!(@of look_at::<$type>()).into(), &[$($value),+]) };
}

fn write_all<T>(traits: &Traits<T>, values: &[T]) -> Result<Vec<String>, Unfit> {
    let (warnings, mut bytes) = (Warnings::default(), Vec::new());
    warnings.keep_for_rank_0();
    let writer = Writer::new(traits, Some(&warnings));
    values.iter().try_for_each(|value| writer.write(value, &mut Vec::new()))?;
    warnings.write(&mut bytes);
    let mut reader = Reader(&bytes);
    let count = 2 * reader.count::<usize>().unwrap();
    let texts = (0..count).map(|_| String::from_utf8_lossy(reader.blob().unwrap()).into_owned());
    Ok(texts.skip(1).step_by(2).collect())
}

/// Asserts that there is one warning for each of `expected`, which holds that text.
#[track_caller]
fn warns(result: Result<Vec<String>, Unfit>, expected: &[&str]) {
    let warnings = result.unwrap();
    assert_eq!(warnings.len(), expected.len(), "{warnings:#?}");
    assert!(warnings.iter().zip(expected).all(|(text, part)| text.contains(part)), "{warnings:#?}");
}

/// Asserts that the error holds all of `expected`, and returns whether it is for the whole type.
#[track_caller]
fn fails(result: Result<Vec<String>, Unfit>, expected: &[&str]) -> bool {
    let Unfit { reason, always } = result.unwrap_err();
    println!("{reason}");
    assert!(expected.iter().all(|part| reason.contains(part)), "{reason}");
    always
}

#[test]
fn each_skipped_field_is_named_once() {
    types! { [Debug]
        struct Port { up: bool, #[serde(skip)] load: (u8, u8) }
        struct Node { #[serde(skip)] seen: u64, ports: Vec<Port>, last: Option<Tagged> }
        struct Tagged(u8, #[serde(skip)] u8);
    }
    let port = |load| Port { up: true, load: (load, load) };
    let node =
        |n| Node { seen: 4, ports: vec![port(0), port(n), port(n)], last: Some(Tagged(1, n)) };
    let expected = [
        "Node` does not survive serde: in its copy, `self.seen` is 0 instead of 4.",
        "`self.ports[1].load` is (0, 0) instead of (1, 1)",
        "`self.last.0.1` is 0 instead of 1",
    ];
    warns(written!(Node: node(0), node(1), node(2)), &expected);
}

#[test]
fn a_hand_written_comparison_does_not_hide_a_skipped_field() {
    types! { [Debug] struct Job { due: u32, #[serde(skip)] tries: u32 } }
    impl PartialEq for Job {
        fn eq(&self, other: &Self) -> bool {
            self.due == other.due
        }
    }
    warns(written!(Job: Job { due: 1, tries: 2 }), &["`self.tries` is 0 instead of 2"]);
}

#[test]
fn a_loss_without_debug_is_still_told() {
    types! { [PartialEq] struct Compared { #[serde(skip)] _seen: u8 } }
    types! { [Hash] struct Hashed { #[serde(skip)] _seen: u8 } }
    types! { []
        struct Blind { kept: u8, #[serde(skip)] _seen: u8 }
        #[serde(transparent)] struct Thin { kept: u8, #[serde(skip)] _seen: u8 }
        struct Whole { id: u64, items: Vec<(u8, Side)>, name: Option<String>, cache: Scratch<u64> }
        enum Side { Left, Right }
    }
    warns(written!(Compared: Compared { _seen: 0 }), &[]);
    warns(written!(Compared: Compared { _seen: 1 }), &["only a derived `Debug` could name"]);
    warns(written!(Hashed: Hashed { _seen: 1 }), &["only a derived `Debug` could name"]);
    let blind = || Blind { kept: 1, _seen: 0 };
    warns(written!(Blind: blind(), blind()), &["Blind` has none of"]);
    warns(written!(Thin: Thin { kept: 1, _seen: 0 }), &["Thin` has none of"]);
    let (items, cache) = (vec![(1, Side::Left), (2, Side::Right)], Scratch::new(3));
    warns(written!(Whole: Whole { id: 1, items, name: Some("a".into()), cache }), &[]);
}

#[test]
fn a_lossy_conversion_is_a_loss() {
    #[derive(Clone, Debug, Serialize, Deserialize)]
    #[serde(into = "u8", from = "u8")]
    struct Level(u32);
    impl From<Level> for u8 {
        fn from(level: Level) -> Self {
            level.0 as Self
        }
    }
    impl From<u8> for Level {
        fn from(level: u8) -> Self {
            assert_ne!(level, 13, "unlucky");
            Self(level.into())
        }
    }
    fn halved<S: serde::Serializer>(number: &u8, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u8(number / 2)
    }
    types! { [] struct Meter { #[serde(serialize_with = "halved")] reading: u8 } }
    warns(written!(Level: Level(3)), &[]);
    warns(written!(Level: Level(257)), &["`self.0` is 1 instead of 257"]);
    warns(written!(Meter: Meter { reading: 8 }), &["`self.reading` is read back changed"]);
    fails(written!(Level: Level(13)), &["Level` panicked", "unlucky"]);
}

#[test]
fn sound_values_raise_no_alarm() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename_all(serialize = "UPPERCASE"), deny_unknown_fields)]
    struct Sound {
        #[serde(alias = "a", default)]
        nan: f64,
        #[serde(rename = "table")]
        map: HashMap<u32, HashSet<Kind>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        present: Option<Thin>,
        cache: Scratch<Vec<u8>>,
        #[serde(skip)]
        skipped_cache: Scratch<u8>,
        label: &'static str,
    }
    #[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
    enum Kind {
        #[serde(alias = "First")]
        Numbered(u32),
        #[serde(other)]
        Other,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(transparent)]
    struct Thin(u8);
    types! { [PartialEq] struct Float(f64); }
    types! { [] struct Listed(HashSet<u32>); }
    impl std::fmt::Debug for Listed {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.debug_list().entries(&self.0).finish()
        }
    }
    let sound = |nan| Sound {
        nan,
        map: (0..20)
            .map(|n| (n, (0..n).map(Kind::Numbered).chain([Kind::Other]).collect()))
            .collect(),
        present: Some(Thin(1)),
        cache: Scratch::new(vec![1]),
        skipped_cache: Scratch::new(1),
        label: "sound",
    };
    warns(written!(Sound: sound(f64::NAN), sound(-0.0)), &[]);
    warns(written!(Float: Float(f64::NAN)), &[]);
    warns(written!(Listed: Listed((0..50).collect())), &[]);
}

#[test]
fn reading_back_keeps_no_owned_text() {
    types! { [Debug] struct Path(std::path::PathBuf, Box<str>); }
    warns(written!(Path: Path("read back".into(), "read back".into())), &[]);
    assert!(!borrowing::is_interned(b"read back"));
}

#[test]
fn a_field_that_goes_only_one_way_is_an_error() {
    types! { []
        struct Unwritten { #[serde(skip_serializing, default)] _gone: u8, kept: u8 }
        struct Unread { #[serde(skip_deserializing)] gone: u8, kept: u8 }
        struct Swapped { #[serde(skip_deserializing)] gone: u8, #[serde(skip_serializing)] _new: u8 }
        struct Sometimes { #[serde(skip_serializing_if = "Option::is_none")] peer: Option<u8>, n: u8 }
        struct Aliased { #[serde(alias = "a")] n: u8, inner: Unread, after: u8 }
    }
    let unwritten = || Unwritten { _gone: 1, kept: 2 };
    assert!(fails(written!(Unwritten: unwritten()), &["`_gone`", "(skip_serializing)"]));
    assert!(!fails(
        written!(Vec<Unwritten>: vec![unwritten(), unwritten()]),
        &["self[0]", "`_gone`"]
    ));
    let aliased = Aliased { n: 0, inner: Unread { gone: 1, kept: 2 }, after: 3 };
    assert!(fails(written!(Aliased: aliased), &["`self.inner`", "`gone`", "skip_deserializing"]));
    fails(written!(Swapped: Swapped { gone: 1, _new: 2 }), &["`gone`", "skip_deserializing"]);
    let sometimes = Sometimes { peer: None, n: 0 };
    assert!(!fails(written!(Sometimes: sometimes), &["`peer`", "skip_serializing_if"]));
}

#[test]
fn a_skipped_or_shifted_variant_is_an_error() {
    types! { []
        enum Step { First, #[serde(skip)] Local, Second, Third }
        enum Unread { Kept, #[serde(skip_deserializing)] Gone }
        enum Lenient { #[serde(skip)] _Local, Known, #[serde(other)] Other }
    }
    warns(written!(Step: Step::First), &[]);
    assert!(!fails(written!(Step: Step::Local), &["Step::Local", "cannot be written", "(skip)"]));
    assert!(!fails(written!(Step: Step::Second), &["Step::Second", "an earlier variant"]));
    fails(written!(Step: Step::Third), &["Step::Third", "an earlier variant"]);
    let map = HashMap::from([(1, Step::First), (2, Step::Second)]);
    fails(written!(HashMap<u8, Step>: map), &["`self[..]`", "Step::Second"]);
    fails(written!(Unread: Unread::Gone), &["Unread::Gone", "skip_deserializing"]);
    fails(written!(Lenient: Lenient::Known), &["Lenient::Known", "an earlier variant"]);
}

#[test]
fn a_type_that_needs_names_in_the_bytes_is_wholly_unusable() {
    types! { []
        struct Inner { n: u8 }
        struct Flat { #[serde(flatten)] inner: Inner }
        #[serde(untagged)] enum Untagged { Only(Inner) }
        #[serde(tag = "kind")] enum Internal { Only { n: u8 } }
        #[serde(tag = "kind", content = "data")] enum Adjacent { Only(u8) }
        #[serde(tag = "kind")] struct Labelled { n: u8 }
        struct Holder<T> { held: T }
    }
    assert!(fails(written!(Flat: Flat { inner: Inner { n: 1 } }), &["Flat`", "flatten"]));
    let held = Untagged::Only(Inner { n: 1 });
    assert!(fails(written!(Holder<Untagged>: Holder { held }), &["`self.held`", "untagged"]));
    assert!(fails(written!(Internal: Internal::Only { n: 1 }), &["Internal`", "tag = "]));
    assert!(fails(written!(Adjacent: Adjacent::Only(1)), &["Adjacent`", "tag = "]));
    assert!(fails(written!(Labelled: Labelled { n: 1 }), &["`kind`", "`tag`"]));
    assert!(!fails(written!(Option<Internal>: Some(Internal::Only { n: 1 })), &["Internal`"]));
}
