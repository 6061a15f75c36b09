//! Twins for maps, sets and `Option`.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, btree_map, hash_map};
use std::hash::{BuildHasher, Hash};
use std::mem;

use crate::tape::Tape;
use crate::undo::cost::Values;
use crate::undo::kind::{Displaces, Duplicate, MayDisplace, Twin};

/// How a map or a set is cleared, and how that is undone.
trait Clear {
    fn clear_onto(&mut self, tape: &mut Tape);
    fn refill_from(&mut self, tape: &mut Tape);
}

/// A tree moves to the tape whole. A hash table stays, since `clear` keeps its capacity.
macro_rules! clear {
    (tree [$($generics:tt)*] $type:ty) => {
        impl<$($generics)*> Clear for $type {
            fn clear_onto(&mut self, tape: &mut Tape) {
                tape.push(mem::take(self));
            }

            fn refill_from(&mut self, tape: &mut Tape) {
                *self = tape.pop();
            }
        }
    };
    (table [$($generics:tt)*] $type:ty, $entry:ty) => {
        impl<$($generics)*, S: BuildHasher> Clear for $type {
            fn clear_onto(&mut self, tape: &mut Tape) {
                tape.push_option((!self.is_empty()).then(|| self.drain().collect::<Vec<$entry>>()));
            }

            fn refill_from(&mut self, tape: &mut Tape) {
                self.extend(tape.pop_option::<Vec<$entry>>().unwrap_or_default());
            }
        }
    };
}

clear!(tree [K: Send + 'static, V: Send + 'static] BTreeMap<K, V>);
clear!(tree [K: Send + 'static] BTreeSet<K>);
clear!(table [K: Hash + Eq + Send + 'static, V: Send + 'static] HashMap<K, V, S>, (K, V));
clear!(table [K: Hash + Eq + Send + 'static] HashSet<K, S>, K);

/// The twins that both kinds of map have. They differ in what they ask of a borrowed key.
macro_rules! map_twins {
    ($name:ident, [$($generics:tt)*] $map:ty, $entry:ty, [$($query:tt)*]) => {
        twins! {
            /// What a map has.
            trait $name<K, V> for [$($generics)*] $map as <K, V>;
            {
                __insert_kind __insert_record __insert_undo: Twin<Values, MayDisplace> =
                fn [] (self, tape, key: K, value: V) -> Option<V> where [K: Duplicate] {
                    let copy = key.duplicate();
                    let old = self.insert(key, value);
                    tape.push(copy);
                    old
                } undo {
                    match (tape.pop_option(), tape.pop::<K>()) {
                        (Some(old), key) => self.insert(key, old),
                        (None, key) => self.remove(&key),
                    };
                }

                __remove_kind __remove_record __remove_undo: Twin<Values, MayDisplace> =
                fn [Q: $($query)* + ?Sized] (self, tape, key: &Q) -> Option<V> where [K: Borrow<Q>] {
                    let (key, value) = self.remove_entry(key)?;
                    tape.push(key);
                    Some(value)
                } undo {
                    if let Some(value) = tape.pop_option() {
                        self.insert(tape.pop(), value);
                    }
                }

                __remove_entry_kind __remove_entry_record __remove_entry_undo:
                Twin<Values, MayDisplace> =
                fn [Q: $($query)* + ?Sized] (self, _tape, key: &Q) -> Option<(K, V)>
                where [K: Borrow<Q>] {
                    self.remove_entry(key)
                } undo {
                    self.extend(_tape.pop_option::<(K, V)>());
                }

                __get_mut_kind __get_mut_record __get_mut_undo: Twin<Values> =
                fn [Q: $($query)* + ?Sized] (self, tape, key: &Q) -> Option<&mut V>
                where [K: Borrow<Q> + Duplicate, V: Duplicate] {
                    let old = self.get_key_value(key).map(|(k, v)| (k.duplicate(), v.duplicate()));
                    let element = self.get_mut(key);
                    tape.push_option(old);
                    element
                } undo {
                    self.extend(tape.pop_option::<(K, V)>());
                }

                __entry_kind __entry_record __entry_undo: Twin<Values> =
                fn [] (self, tape, key: K) -> $entry where [K: Duplicate, V: Duplicate] {
                    let (old_key, old) = match self.get_key_value(&key) {
                        Some((key, value)) => (key.duplicate(), Some(value.duplicate())),
                        None => (key.duplicate(), None),
                    };
                    let entry = self.entry(key);
                    tape.push_option(old);
                    tape.push(old_key);
                    entry
                } undo {
                    let key = tape.pop::<K>();
                    self.remove(&key);
                    self.extend(tape.pop_option::<V>().map(|old| (key, old)));
                }

                __clear_kind __clear_record __clear_undo: Twin<Values> =
                fn [] (self, tape) {
                    self.clear_onto(tape);
                } undo {
                    self.refill_from(tape);
                }
            }
        }
    };
}

map_twins!(
    BTreeMapTwins,
    [K: Ord + Send + 'static, V: Send + 'static] BTreeMap<K, V>,
    btree_map::Entry<'_, K, V>,
    [Ord]
);

map_twins!(
    HashMapTwins,
    [K: Hash + Eq + Send + 'static, V: Send + 'static, S: BuildHasher + Clone + Send + 'static]
    HashMap<K, V, S>,
    hash_map::Entry<'_, K, V>,
    [Hash + Eq]
);

twins! {
    /// What only `BTreeMap` has.
    trait OrderedMapTwins<K, V> for [K: Ord + Send + 'static, V: Send + 'static] BTreeMap<K, V> as <K, V>;
    {
        __pop_first_kind __pop_first_record __pop_first_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<(K, V)> { self.pop_first() }
        undo { self.extend(_tape.pop_option::<(K, V)>()); }

        __pop_last_kind __pop_last_record __pop_last_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<(K, V)> { self.pop_last() }
        undo { self.extend(_tape.pop_option::<(K, V)>()); }

        __first_entry_kind __first_entry_record __first_entry_undo: Twin<Values> =
        fn [] (self, tape) -> Option<btree_map::OccupiedEntry<'_, K, V>>
        where [K: Duplicate, V: Duplicate] {
            tape.push_option(self.first_key_value().map(|(k, v)| (k.duplicate(), v.duplicate())));
            self.first_entry()
        } undo {
            self.extend(tape.pop_option::<(K, V)>());
        }

        __last_entry_kind __last_entry_record __last_entry_undo: Twin<Values> =
        fn [] (self, tape) -> Option<btree_map::OccupiedEntry<'_, K, V>>
        where [K: Duplicate, V: Duplicate] {
            tape.push_option(self.last_key_value().map(|(k, v)| (k.duplicate(), v.duplicate())));
            self.last_entry()
        } undo {
            self.extend(tape.pop_option::<(K, V)>());
        }

        __split_off_kind __split_off_record __split_off_undo: Twin<Values, Displaces> =
        fn [Q: Ord + ?Sized] (self, _tape, key: &Q) -> BTreeMap<K, V> where [K: Borrow<Q>] {
            self.split_off(key)
        } undo {
            self.extend(_tape.pop::<Self>());
        }
    }
}

/// The twins that both kinds of set have.
macro_rules! set_twins {
    ($name:ident, [$($generics:tt)*] $set:ty, [$($query:tt)*]) => {
        twins! {
            /// What a set has.
            trait $name<K> for [$($generics)*] $set as <K>;
            {
                __insert_kind __insert_record __insert_undo: Twin<Values> =
                fn [] (self, tape, key: K) -> bool where [K: Duplicate] {
                    let copy = (!self.contains(&key)).then(|| key.duplicate());
                    let added = self.insert(key);
                    tape.push_option(copy);
                    added
                } undo {
                    if let Some(key) = tape.pop_option::<K>() {
                        self.remove(&key);
                    }
                }

                __remove_kind __remove_record __remove_undo: Twin<Values> =
                fn [Q: $($query)* + ?Sized] (self, tape, key: &Q) -> bool where [K: Borrow<Q>] {
                    let old = self.take(key);
                    let removed = old.is_some();
                    tape.push_option(old);
                    removed
                } undo {
                    self.extend(tape.pop_option::<K>());
                }

                __take_kind __take_record __take_undo: Twin<Values, MayDisplace> =
                fn [Q: $($query)* + ?Sized] (self, _tape, key: &Q) -> Option<K> where [K: Borrow<Q>] {
                    self.take(key)
                } undo {
                    self.extend(_tape.pop_option::<K>());
                }

                __clear_kind __clear_record __clear_undo: Twin<Values> =
                fn [] (self, tape) {
                    self.clear_onto(tape);
                } undo {
                    self.refill_from(tape);
                }
            }
        }
    };
}

set_twins!(BTreeSetTwins, [K: Ord + Send + 'static] BTreeSet<K>, [Ord]);

set_twins!(
    HashSetTwins,
    [K: Hash + Eq + Send + 'static, S: BuildHasher + Clone + Send + 'static] HashSet<K, S>,
    [Hash + Eq]
);

twins! {
    /// What only `BTreeSet` has.
    trait OrderedSetTwins<K> for [K: Ord + Send + 'static] BTreeSet<K> as <K>;
    {
        __pop_first_kind __pop_first_record __pop_first_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<K> { self.pop_first() }
        undo { self.extend(_tape.pop_option::<K>()); }

        __pop_last_kind __pop_last_record __pop_last_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<K> { self.pop_last() }
        undo { self.extend(_tape.pop_option::<K>()); }
    }
}

twins! {
    /// What `Option` has.
    trait OptionTwins<T> for [T: Send + 'static] Option<T> as <T>;
    {
        __take_kind __take_record __take_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape) -> Option<T> { self.take() } undo { *self = _tape.pop_option(); }

        __replace_kind __replace_record __replace_undo: Twin<Values, MayDisplace> =
        fn [] (self, _tape, value: T) -> Option<T> { self.replace(value) }
        undo { *self = _tape.pop_option(); }

        __insert_kind __insert_record __insert_undo: Twin<Values> =
        fn [] (self, tape, value: T) -> &mut T {
            tape.push_option(self.take());
            self.insert(value)
        } undo {
            *self = tape.pop_option();
        }
    }
}
