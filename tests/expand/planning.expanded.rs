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
    fn bijection_forward(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut output = __rt::Deferring::new(tape);
        let tape = output.tape();
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, true);
        let result: () = {
            {
                let value = (*&self.hash).wrapping_mul(31).rotate_left(5);
                let exact = __rt::look(&self.hash).arithmetic();
                let old = ::core::mem::replace(&mut self.hash, value);
                if !(exact.is_exact()) {
                    frame.tape().push(old);
                }
                frame.did(1);
            };
        };
        frame.finish();
        result
    }
    fn bijection_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, true);
        if trace.did(1) {
            let exact = __rt::look(&self.hash).arithmetic();
            if exact.is_exact() {
                let operand0 = 5 as u32;
                let word = exact.get(&self.hash);
                exact
                    .set(
                        &mut self.hash,
                        exact.divide(exact.rotate_right(word, operand0), exact.word(31)),
                    );
            } else {
                self.hash = tape.pop();
            }
        }
    }
    fn first_write_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            {
                let value = k;
                let old = ::core::mem::replace(&mut self.x, value);
                frame.tape().push(old);
                frame.did(1);
            };
            if k > 0 {
                {
                    self.x = 1;
                };
            }
        };
        frame.finish();
        result
    }
    fn first_write_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(1) {
            self.x = tape.pop();
        }
    }
    fn hoisted_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            {
                match 0..k {
                    items => {
                        let hoisted1 = __rt::look(&self.x).is_small();
                        if hoisted1 {
                            __rt::look(&self.x).save_small(&self.x, frame.tape());
                            frame.did(1);
                        }
                        let mut laps = frame.laps(2, !(hoisted1));
                        for _ in items {
                            let mut frame = __rt::Frame::<
                                _,
                                0,
                                0,
                                1,
                            >::new(&mut laps, false);
                            {
                                ::timewarp_runtime::__private::tick();
                                {
                                    if !hoisted1 {
                                        __rt::save(
                                            &self.x,
                                            __rt::look(&self.x).operand_saver(),
                                            frame.tape(),
                                        );
                                        frame.did(1);
                                    }
                                    self.x *= 0.5;
                                };
                            };
                            frame.finish();
                        }
                    }
                }
            }
        };
        frame.finish();
        result
    }
    fn hoisted_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(2) {
            let hoisted1 = { __rt::look(&self.x).is_small() };
            if !(hoisted1) {
                for lap0 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                    let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, false);
                    if trace.did(1) {
                        if !hoisted1 {
                            __rt::look(&self.x)
                                .operand_saver()
                                .restore(&mut self.x, tape);
                        }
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
