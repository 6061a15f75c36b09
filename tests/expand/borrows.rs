#[reversible]
impl State {
    fn alias(&mut self) {
        if let Phase::Busy { left } = &mut self.phase {
            *left = 0;
        }
    }

    fn element(&mut self, k: u64) {
        self.flows.entry(k).or_default().last = k;
    }

    fn each(&mut self) {
        for age in &mut self.ages {
            *age = 0;
        }
    }

    fn memory(&mut self) {
        mem::swap(&mut self.a, &mut self.b);
        mem::take(&mut self.batch);
    }

    fn closures(&mut self) {
        let mut reset = || self.a = 0;
        reset();
        (0..2).for_each(|i| self.b = i);
    }
}
