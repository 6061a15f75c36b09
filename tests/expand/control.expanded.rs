impl State {
    fn branches(&mut self, k: Option<u64>) -> Option<u64> {
        match k? {
            0 => self.a = 0,
            1 => return None,
            _ => {}
        }
        self.b = 0;
        k
    }
    fn loops(&mut self, k: u64) {
        'rows: for i in 0..k {
            ::timewarp_runtime::__private::tick();
            while self.a > i {
                ::timewarp_runtime::__private::tick();
                self.a = i;
                if i == 3 {
                    continue 'rows;
                }
            }
            self.b = i;
        }
    }
}
const _: () = {
    use ::timewarp_runtime::__private::prelude::*;
    #[allow(warnings)]
    impl State {
        /// Does what `branches` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn branches_forward(
            &mut self,
            tape: &mut __rt::Tape,
            k: Option<u64>,
        ) -> Option<u64> {
            let mut frame = __rt::Frame::<_, 3, 3, 1>::new(tape);
            let result: Option<u64> = {
                match (match k {
                    value => {
                        let progress0 = frame.progress();
                        frame.took(0, 1);
                        frame.leave();
                        let value = value?;
                        frame.stay(progress0);
                        value
                    }
                }) {
                    0 => {
                        frame.took(1, 1);
                        frame.assign(1, &mut self.a, 0);
                    }
                    1 => {
                        frame.took(1, 2);
                        ({
                            let value: Option<u64> = None;
                            frame.finish();
                            return value;
                        })
                    }
                    _ => {}
                }
                frame.assign(2, &mut self.b, 0);
                k
            };
            frame.finish();
            result
        }
        /// Undoes the latest `branches_forward` on `tape`, even one that panicked.
        #[inline]
        fn branches_reverse(&mut self, tape: &mut __rt::Tape) {
            let mut trace = __rt::Trace::<3, 3, 1>::pop(tape);
            if trace.arm(0, 1) == 1 {
                trace.left_after(0);
            }
            if trace.arm(1, 2) == 2 {
                trace.left_after(1);
            }
            if trace.did(2) {
                self.b = tape.pop();
            }
            if trace.arm(1, 2) == 1 {
                if trace.did(1) {
                    self.a = tape.pop();
                }
            }
        }
        /// Does what `loops` does, and saves on `tape` what is needed to undo it.
        #[inline]
        fn loops_forward(&mut self, tape: &mut __rt::Tape, k: u64) {
            let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape);
            {
                match 0..k {
                    items => {
                        let mut laps = frame.laps(1, true);
                        'rows: for i in items {
                            let mut frame = __rt::Frame::<_, 1, 1, 1>::lap(&mut laps);
                            {
                                ::timewarp_runtime::__private::tick();
                                {
                                    let mut laps = frame.laps(1, true);
                                    while self.a > i {
                                        let mut frame = __rt::Frame::<_, 0, 0, 1>::lap(&mut laps);
                                        {
                                            ::timewarp_runtime::__private::tick();
                                            let value = i;
                                            frame.assign(1, &mut self.a, value);
                                            if i == 3 {
                                                ({
                                                    frame.finish();
                                                    frame.outer().took(0, 1);
                                                    frame.outer().leave();
                                                    continue 'rows;
                                                });
                                            }
                                        };
                                        frame.finish();
                                    }
                                }
                                let value = i;
                                frame.assign(2, &mut self.b, value);
                            };
                            frame.finish();
                        }
                    }
                }
            };
            frame.finish();
        }
        /// Undoes the latest `loops_forward` on `tape`, even one that panicked.
        #[inline]
        fn loops_reverse(&mut self, tape: &mut __rt::Tape) {
            let trace = __rt::Trace::<0, 0, 1>::pop(tape);
            if trace.did(1) {
                for lap0 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                    let mut trace = __rt::Trace::<1, 1, 1>::pop_lap(tape);
                    if trace.arm(0, 1) == 1 {
                        trace.left_after(1);
                    }
                    if trace.did(2) {
                        self.b = tape.pop();
                    }
                    if trace.did(1) {
                        for lap1 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                            let trace = __rt::Trace::<0, 0, 1>::pop_lap(tape);
                            if trace.did(1) {
                                self.a = tape.pop();
                            }
                        }
                    }
                }
            }
        }
    }
};
