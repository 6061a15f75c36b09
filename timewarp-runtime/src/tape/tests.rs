use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use super::Tape;
use crate::random::Generator;

#[test]
fn a_tape_is_small_and_can_move_between_threads() {
    fn is_send<T: Send>() {}
    is_send::<Tape>();
    assert!(size_of::<Tape>() <= 48);
}

#[test]
fn three_words_and_some_bits_need_no_heap() {
    let mut tape = Tape::new();
    (0..3).for_each(|word| tape.push::<u64>(word));
    tape.push_bits(7, 32);
    tape.push_bits(5, 31);
    assert_eq!((tape.bits(), tape.heap_bytes()), (255, 0));
}

#[test]
fn six_small_numbers_need_no_heap() {
    let mut tape = Tape::new();
    (0..6).for_each(|number| tape.push::<u32>(number));
    assert_eq!((tape.bits(), tape.heap_bytes()), (192, 0));
}

#[test]
fn values_of_mixed_types_come_back_in_reverse_order() {
    #[derive(Debug, PartialEq)]
    #[repr(align(64))]
    struct Aligned(u8);

    let mut rng = Generator::new(1);
    let pushed: Vec<_> = (0..2000).map(|_| (rng.below(9), rng.below(1 << 40) as u64)).collect();
    let (mut tape, mut sizes) = (Tape::new(), Vec::new());
    for &(kind, x) in &pushed {
        sizes.push(tape.bits());
        match kind {
            0 => tape.push(x),
            1 => tape.push(x as i16),
            2 => tape.push(x.to_string()),
            3 => tape.push_bits(x as u32, x as u32 % 33),
            4 => tape.push_count(x as usize >> (x % 40)),
            5 => tape.push(Aligned(x as u8)),
            6 => tape.push(x as f32),
            7 => tape.push(u128::from(x) << 50),
            _ => tape.push([x as u8; 3]),
        }
    }
    for &(kind, x) in pushed.iter().rev() {
        let width = x as u32 % 33;
        match kind {
            0 => assert_eq!(tape.pop::<u64>(), x),
            1 => assert_eq!(tape.pop::<i16>(), x as i16),
            2 => assert_eq!(tape.pop::<String>(), x.to_string()),
            3 => assert_eq!(u64::from(tape.pop_bits(width)), x & ((1 << width) - 1)),
            4 => assert_eq!(tape.pop_count(), x as usize >> (x % 40)),
            5 => assert_eq!(tape.pop::<Aligned>(), Aligned(x as u8)),
            6 => assert_eq!(tape.pop::<f32>(), x as f32),
            7 => assert_eq!(tape.pop::<u128>(), u128::from(x) << 50),
            _ => assert_eq!(tape.pop::<[u8; 3]>(), [x as u8; 3]),
        }
        assert_eq!(Some(tape.bits()), sizes.pop());
    }
    assert!(tape.is_empty());
}

#[test]
fn commit_drops_values_oldest_first_and_keeps_the_capacity() {
    struct Logged<T>(u8, Arc<Mutex<Vec<u8>>>, T);
    impl<T> Drop for Logged<T> {
        fn drop(&mut self) {
            self.1.lock().unwrap().push(self.0);
        }
    }

    let log = Arc::new(Mutex::new(Vec::new()));
    let mut tape = Tape::new();
    tape.push(Logged(1, log.clone(), 0_u8));
    tape.push(Logged(2, log.clone(), [0_u64; 9]));
    tape.push([7_u64; 3]);
    tape.push(Logged(3, log.clone(), 0_u8));
    tape.push(Logged(4, log.clone(), 0_u8));
    let taken_back = tape.pop::<Logged<u8>>();
    tape.push([8_u64; 3]);
    let capacity = tape.heap_bytes();
    tape.commit();
    assert_eq!(*log.lock().unwrap(), [1, 2, 3]);
    assert_eq!((tape.bits(), tape.heap_bytes()), (0, capacity));
    assert_eq!(taken_back.0, 4);
}

#[test]
fn popping_what_was_not_pushed_panics() {
    let pops: [fn(&mut Tape); 3] = [
        |tape| drop(tape.pop::<Vec<u8>>()),
        |tape| _ = tape.pop::<u64>(),
        |tape| _ = tape.pop_bits(1),
    ];
    for pop in pops {
        let mut tape = Tape::new();
        tape.push(String::from("kept"));
        assert!(catch_unwind(AssertUnwindSafe(|| pop(&mut tape))).is_err());
        assert_eq!(tape.pop::<String>(), "kept");
    }
}
