//! Chains whose items are used in a way that cannot be followed still compile, and are undone.

mod packed_elements {
    use crate::*;
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    #[repr(C, packed)]
    struct Header {
        kind: u8,
        length: u32,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Header; 3], u32);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for header in self.0.iter_mut().skip(1) {
                header.length += 1;
            }
            if let Some(header) = self.0.iter_mut().find(|header| header.kind == 0) {
                header.length = k as u32;
                self.1 = header.length;
            }
            self.0.iter_mut().next_back().unwrap().length ^= 3;
        }
    }
    #[test]
    fn are_undone() {
        subject!(State).check();
    }
}

mod packed_parts_of_elements {
    use crate::*;
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    #[repr(C, packed)]
    struct Header {
        kind: u8,
        length: u32,
    }
    /// It is not packed, and only shares a field's name.
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Body {
        length: Vec<u64>,
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Packet {
        header: Header,
        body: Body,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Packet; 3]);
    #[reversible]
    impl State {
        fn packet(&mut self, k: u64) -> &mut Packet {
            &mut self.0[k as usize % 3]
        }
        fn event(&mut self, k: u64) {
            match k % 6 {
                0 => self.packet(k / 6).header.length += 1,
                1 => self.0.iter_mut().next_back().unwrap().header.length = k as u32,
                2 => self.packet(k / 6).body.length.push(k),
                3 => _ = mem::take(&mut self.packet(k / 6).body.length),
                4 => {
                    let Header { ref mut kind, .. } = self.packet(k / 6).header;
                    *kind ^= 1;
                }
                _ => {
                    let ref mut lengths = self.packet(k / 6).body.length;
                    lengths.push(1);
                }
            }
        }
    }
    #[test]
    fn are_undone() {
        subject!(State).check();
    }
}

mod a_field_moved_out_of_a_proxy {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Columns([u64; 3], [u64; 3]);
    struct Row<'a> {
        left: &'a mut u64,
        right: &'a mut u64,
    }
    impl Columns {
        fn iter_mut(&mut self) -> impl Iterator<Item = Row<'_>> {
            self.0.iter_mut().zip(&mut self.1).map(|(left, right)| Row { left, right })
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State(Columns);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for row in self.0.iter_mut().skip(1) {
                let pair = (row.left, [row.right]);
                *pair.0 += k;
                *pair.1[0] += 1;
            }
            if let Some(row) = self.0.iter_mut().next() {
                let swapped = Row { left: row.right, right: row.left };
                *swapped.left += 2;
                *swapped.right ^= k;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod an_index_into_a_range {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Lane {
        q: [u64; 4],
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Lane; 3]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for lane in self.0.iter_mut().skip(1) {
                let range = k as usize % 3..4;
                lane.q[range][0] = k;
            }
            let window = k as usize % 2..3;
            for lane in self.0.iter_mut().take(2) {
                lane.q[window.clone()][1] += 1;
                lane.q[1..][k as usize % 3] ^= 1;
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod a_key_that_is_not_clone {
    use crate::*;
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Key(u64);
    #[derive(Debug, Default, PartialEq)]
    struct Lane {
        by_key: BTreeMap<Key, u64>,
        seen: BTreeSet<Key>,
    }
    impl Clone for Lane {
        fn clone(&self) -> Self {
            Self {
                by_key: self.by_key.iter().map(|(key, value)| (Key(key.0), *value)).collect(),
                seen: self.seen.iter().map(|key| Key(key.0)).collect(),
            }
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Lane; 3]);
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            for lane in self.0.iter_mut().skip(1) {
                lane.by_key.insert(Key(k % 5), k);
            }
            self.0.iter_mut().next().unwrap().seen.insert(Key(k % 7));
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}
