impl State {
    fn bijection(&mut self) {
        self.hash = self.hash.wrapping_mul(31).rotate_left(5);
    }
    fn first_write(&mut self, k: u64) {
        self.x = k;
        if k > 0 {
            self.x = 1;
        }
    }
    fn hoisted(&mut self, k: u64) {
        for _ in 0..k {
            ::timewarp_runtime::__private::tick();
            self.x *= 0.5;
        }
    }
}
const _: () = {
    use ::timewarp_runtime::__private::prelude::*;
    #[allow(warnings)]
    impl State {
        /// Does what `bijection` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn bijection_forward(&mut self, tape: &mut __rt::Tape) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(__rt::Deferring::new(tape));
            let value = (*&self.hash).wrapping_mul(31).rotate_left(5);
            let exact = __rt::look(&self.hash).arithmetic();
            frame.assign_invertible(1, exact.is_exact(), &mut self.hash, value);
            frame.finish();
        }
        /// Undoes the latest `bijection_forward` on `tape`, even one that panicked.
        #[inline]
        fn bijection_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(1) {
                let exact = __rt::look(&self.hash).arithmetic();
                if exact.is_exact() {
                    exact.enter();
                    let operand0 = 5 as u32;
                    let word = exact.get(&self.hash);
                    exact
                        .set(
                            &mut self.hash,
                            exact
                                .divide(exact.rotate_right(word, operand0), exact.word(31)),
                        );
                } else {
                    self.hash = tape.pop();
                }
            }
        }
        /// Does what `first_write` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn first_write_forward(&mut self, tape: &mut __rt::Tape, k: u64) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            frame.assign(1, &mut self.x, k);
            if k > 0 {
                self.x = 1;
            }
            frame.finish();
        }
        /// Undoes the latest `first_write_forward` on `tape`, even one that panicked.
        #[inline]
        fn first_write_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(1) {
                self.x = tape.pop();
            }
        }
        /// Does what `hoisted` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn hoisted_forward(&mut self, tape: &mut __rt::Tape, k: u64) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            {
                match 0..k {
                    items => {
                        let hoisted1 = __rt::look(&self.x).is_small();
                        if hoisted1 {
                            __rt::look(&self.x).save_small(&self.x, frame.tape());
                            frame.done(1);
                        }
                        let mut laps = frame.laps(2, !(hoisted1));
                        for _ in items {
                            let mut frame = __rt::Frame::<_, 0, 0, 1>::lap(&mut laps);
                            {
                                ::timewarp_runtime::__private::tick();
                                _ = frame
                                    .save((1, (), !hoisted1), &self.x, |it| it.operand_saver());
                                self.x *= 0.5;
                            };
                            frame.finish();
                        }
                    }
                }
            };
            frame.finish();
        }
        /// Undoes the latest `hoisted_forward` on `tape`, even one that panicked.
        #[inline]
        fn hoisted_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(2) {
                let hoisted1 = { __rt::look(&self.x).is_small() };
                if !(hoisted1) {
                    for lap0 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                        let trace = __rt::Trace::<0, 0, 1>::pop_lap(tape);
                        if trace.did(1) && !hoisted1 {
                            __rt::restore(&mut self.x, |it| it.operand_saver(), tape);
                        }
                    }
                }
            }
            if trace.did(1) {
                if __rt::look(&self.x).is_small() {
                    __rt::look(&self.x).restore_small(&mut self.x, tape);
                }
            }
        }
    }
};
