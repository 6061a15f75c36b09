//! The crate's own macros keep their meaning, whatever their names.

#[macro_use]
mod definitions;
mod in_another_file;

mod with_standard_names {
    use crate::*;
    macro_rules! println {
        ($text:literal, $total:ident) => {
            $total += 1
        };
    }
    macro_rules! write {
        ($a:expr, $b:expr) => {
            $a * $b
        };
    }
    macro_rules! dbg {
        ($value:expr) => {
            $value + 1
        };
    }
    macro_rules! matches {
        ($a:expr, $b:expr) => {
            $a % 2 == $b
        };
    }
    macro_rules! assert {
        ($test:expr) => {
            if !$test {
                return;
            }
        };
    }
    macro_rules! twice {
        ($total:ident) => {
            println!("{}", $total);
            println!("{}", $total);
        };
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(u64);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let mut total = write!(k % 5, 10) + dbg!(k % 5);
            println!("{}", total);
            twice!(total);
            self.0 += total;
            assert!(matches!(k, 1));
            self.0 += 100;
        }
    }
    #[test]
    fn are_called() {
        let mut state = State::default();
        state.event(3);
        state.event(2);
        assert_eq!(state.0, 137 + 26);
        subject!(State).check();
    }
}

mod with_the_names_of_loggers {
    use crate::*;
    macro_rules! debug {
        ($value:expr) => {
            $value * 2
        };
    }
    macro_rules! error {
        ($text:literal) => {
            return emit($text.len() as u64)
        };
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(u64);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            macro_rules! info {
                ($total:ident) => {
                    $total += 1
                };
            }
            let mut total = debug!(k);
            info!(total);
            self.0 += total;
            if k % 2 == 0 {
                error!("even");
            }
            self.0 += 100;
        }
    }
    #[test]
    fn are_called() {
        let mut state = State::default();
        state.event(3);
        state.event(2);
        assert_eq!(state.0, 107 + 5);
        subject!(State).check();
    }
}

mod that_print {
    use crate::*;
    use std::cell::RefCell;
    thread_local!(static LINES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });
    macro_rules! println {
        ($($text:tt)*) => {{
            std::print!("");
            LINES.with_borrow_mut(|lines| lines.push(format!("> {}", format_args!($($text)*))))
        }};
    }
    #[reversible]
    fn event(count: &mut u64) {
        *count += 1;
        println!("{count}");
    }
    #[test]
    fn wait_for_commit() {
        let (mut count, mut tape) = (0, Tape::new());
        event_forward(&mut tape, &mut count);
        event_forward(&mut tape, &mut count);
        event_reverse(&mut tape, &mut count);
        assert!(LINES.take().is_empty());
        tape.commit();
        assert_eq!(LINES.take(), ["> 1"]);
        event(&mut count);
        assert_eq!(LINES.take(), ["> 2"]);
    }
}

mod out_of_scope {
    use crate::*;
    use std::fmt::Write;
    #[reversible]
    fn event(text: &mut String) {
        write!(text, "{}", 1).unwrap();
    }
    #[test]
    fn are_not_taken_for_the_standard_ones() {
        let (mut text, mut tape) = (String::new(), Tape::new());
        event_forward(&mut tape, &mut text);
        assert_eq!(text, "1");
        event_reverse(&mut tape, &mut text);
        event(&mut text);
        assert_eq!(text, "1");
    }
}
