#[reversible]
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
            self.x *= 0.5;
        }
    }
}
