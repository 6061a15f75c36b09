//! Twins for `String`.

use std::fmt::{self, Write};

use super::Atomic;
use crate::tape::Tape;
use crate::undo::cost::{Free, Values};
use crate::undo::kind::Twin;

/// Runs something that only appends, and saves how much.
fn append<R>(text: &mut String, tape: &mut Tape, change: impl FnOnce(&mut String) -> R) -> R {
    let len = text.len();
    let result = Atomic::run(text, change, |text| text.truncate(len));
    tape.push_count(text.len() - len);
    result
}

fn undo_append(text: &mut String, tape: &mut Tape) {
    text.truncate(text.len() - tape.pop_count());
}

fn pop_char(tape: &mut Tape) -> Option<char> {
    tape.pop_option().and_then(char::from_u32)
}

twins! {
    /// What `String` has.
    trait StringTwins<> for [] String as <>;
    {
        __push_kind __push_record __push_undo: Twin<Free> =
        fn [] (self, _tape, letter: char) { self.push(letter); } undo { self.pop(); }

        __push_str_kind __push_str_record __push_str_undo: Twin<Values> =
        fn [] (self, tape, more: &str) { append(self, tape, |text| text.push_str(more)); }
        undo { undo_append(self, tape); }

        __write_str_kind __write_str_record __write_str_undo: Twin<Values> =
        fn [] (self, tape, more: &str) -> fmt::Result {
            append(self, tape, |text| text.write_str(more))
        } undo {
            undo_append(self, tape);
        }

        __write_fmt_kind __write_fmt_record __write_fmt_undo: Twin<Values> =
        fn [] (self, tape, more: fmt::Arguments<'_>) -> fmt::Result {
            append(self, tape, |text| text.write_fmt(more))
        } undo {
            undo_append(self, tape);
        }

        __extend_kind __extend_record __extend_undo: Twin<Values> =
        fn [I: IntoIterator] (self, tape, more: I) where [String: Extend<I::Item>] {
            append(self, tape, |text| text.extend(more));
        } undo {
            undo_append(self, tape);
        }

        __pop_kind __pop_record __pop_undo: Twin<Values> =
        fn [] (self, tape) -> Option<char> {
            let letter = self.pop();
            tape.push_option(letter.map(u32::from));
            letter
        } undo {
            self.extend(pop_char(tape));
        }

        __insert_kind __insert_record __insert_undo: Twin<Values> =
        fn [] (self, tape, at: usize, letter: char) {
            self.insert(at, letter);
            tape.push_count(at);
        } undo {
            self.remove(tape.pop_count());
        }

        __remove_kind __remove_record __remove_undo: Twin<Values> =
        fn [] (self, tape, at: usize) -> char {
            let letter = self.remove(at);
            tape.push_count(at);
            tape.push_option(Some(u32::from(letter)));
            letter
        } undo {
            if let Some(letter) = pop_char(tape) {
                self.insert(tape.pop_count(), letter);
            }
        }

        __truncate_kind __truncate_record __truncate_undo: Twin<Values> =
        fn [] (self, tape, len: usize) {
            tape.push_option((len < self.len()).then(|| self.split_off(len)));
        } undo {
            self.extend(tape.pop_option::<String>());
        }

        __clear_kind __clear_record __clear_undo: Twin<Values> =
        fn [] (self, tape) { tape.push(self.split_off(0)); } undo { self.push_str(&tape.pop::<Self>()); }
    }
}
