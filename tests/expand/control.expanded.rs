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
    fn branches_forward(
        &mut self,
        tape: &mut ::timewarp_runtime::Tape,
        k: Option<u64>,
    ) -> Option<u64> {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 3, 3, 1>::new(tape, is_public);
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
                    {
                        let value = 0;
                        let old = ::core::mem::replace(&mut self.a, value);
                        frame.tape().push(old);
                        frame.did(1);
                    };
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
            {
                let value = 0;
                let old = ::core::mem::replace(&mut self.b, value);
                frame.tape().push(old);
                frame.did(2);
            };
            k
        };
        frame.finish();
        result
    }
    fn branches_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<3, 3, 1>::pop(tape, is_public);
        match trace.arm(0, 1) {
            1 => {
                trace.left_after(0);
            }
            _ => {}
        }
        match trace.arm(1, 2) {
            2 => {
                trace.left_after(1);
            }
            _ => {}
        }
        if trace.did(2) {
            self.b = tape.pop();
        }
        match trace.arm(1, 2) {
            1 => {
                if trace.did(1) {
                    self.a = tape.pop();
                }
            }
            _ => {}
        }
    }
    fn loops_forward(&mut self, tape: &mut ::timewarp_runtime::Tape, k: u64) {
        let is_public = true;
        let mut frame = __rt::Frame::<_, 0, 0, 1>::new(tape, is_public);
        let result: () = {
            {
                match 0..k {
                    items => {
                        let mut laps = frame.laps(1, true);
                        'rows: for i in items {
                            let mut frame = __rt::Frame::<
                                _,
                                1,
                                1,
                                1,
                            >::new(&mut laps, false);
                            {
                                ::timewarp_runtime::__private::tick();
                                {
                                    let mut laps = frame.laps(1, true);
                                    while self.a > i {
                                        let mut frame = __rt::Frame::<
                                            _,
                                            0,
                                            0,
                                            1,
                                        >::new(&mut laps, false);
                                        {
                                            ::timewarp_runtime::__private::tick();
                                            {
                                                let value = i;
                                                let old = ::core::mem::replace(&mut self.a, value);
                                                frame.tape().push(old);
                                                frame.did(1);
                                            };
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
                                {
                                    let value = i;
                                    let old = ::core::mem::replace(&mut self.b, value);
                                    frame.tape().push(old);
                                    frame.did(2);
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
    fn loops_reverse(&mut self, tape: &mut ::timewarp_runtime::Tape) {
        let is_public = true;
        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, is_public);
        if trace.did(1) {
            for lap0 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                let mut trace = __rt::Trace::<1, 1, 1>::pop(tape, false);
                match trace.arm(0, 1) {
                    1 => {
                        trace.left_after(1);
                    }
                    _ => {}
                }
                if trace.did(2) {
                    self.b = tape.pop();
                }
                if trace.did(1) {
                    for lap1 in ::core::iter::Iterator::rev(0..trace.laps(tape)) {
                        let mut trace = __rt::Trace::<0, 0, 1>::pop(tape, false);
                        if trace.did(1) {
                            self.a = tape.pop();
                        }
                    }
                }
            }
        }
    }
}
