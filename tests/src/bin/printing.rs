//! Prints in every way, through the original if the argument is `plain` and else speculatively.

use timewarp_runtime::{Tape, reversible};

macro_rules! announce {
    ($value:expr) => {
        println!("from a macro: {}", $value)
    };
}

struct Printer(u64);

#[reversible]
impl Printer {
    fn show(&self) {
        eprint!("{} ", self.0);
    }

    fn fresh(&mut self) -> u64 {
        self.0 += 1;
        self.0
    }

    fn event(&mut self, k: u64) {
        print!("{k:>3} {} {last} ", self.fresh(), last = self.fresh());
        self.0 += dbg!(self.fresh() + k);
        dbg!(k, self.0);
        self.show();
        (0..2).for_each(|n| eprintln!("{n}"));
        announce!(k);
        println!();
    }
}

fn main() {
    let (mut printer, mut tape) = (Printer(0), Tape::new());
    for k in 1..3 {
        if std::env::args().any(|argument| argument == "plain") {
            printer.event(k);
        } else {
            printer.event_forward(&mut tape, k);
            printer.event_forward(&mut tape, 99);
            printer.event_reverse(&mut tape);
        }
    }
    println!("{}", if tape.is_empty() { "nothing waits" } else { "committing" });
    Printer::event_commit(&mut tape);
}
