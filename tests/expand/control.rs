#[reversible(method = "incremental")]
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
            while self.a > i {
                self.a = i;
                if i == 3 {
                    continue 'rows;
                }
            }
            self.b = i;
        }
    }
}
