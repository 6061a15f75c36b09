#[reversible(method = "incremental")]
impl State {
    fn constructive(&mut self, message: &Message) {
        self.bytes += message.size;
    }

    fn destructive(&mut self, k: u64) {
        self.last = k;
        self.load *= 0.5;
    }

    fn indexed(&mut self, at: usize) {
        self.delays[self.length] += 1;
        self.table[at] = 0;
    }
}
