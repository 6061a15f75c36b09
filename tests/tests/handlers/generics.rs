//! A generic container needs `Clone` only on the twins that copy its elements.

use crate::*;

#[derive(Debug, PartialEq)]
struct Stack<T> {
    items: Vec<T>,
    free: Vec<usize>,
}

#[reversible]
impl<T> Stack<T> {
    fn push(&mut self, item: T) {
        self.items.push(item);
    }
    fn discard(&mut self) {
        self.items.pop();
    }
    fn offer(&mut self, item: T) -> Result<usize, T> {
        self.free.pop().ok_or(item)
    }
    fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }
    fn top(&mut self) -> Option<&mut T> {
        self.items.last_mut()
    }
    fn rotate(&mut self) {
        if let Some(item) = self.pop() {
            self.items.insert(0, item);
        }
    }
    fn overwrite(&mut self, item: T) {
        if let Some(top) = self.top() {
            *top = item;
        }
    }
    #[reversible(bound = "T: Clone")]
    fn sort(&mut self)
    where
        T: Ord,
    {
        self.items.sort();
    }
}

#[derive(Debug, PartialEq)]
struct State<T>(Stack<T>);

fn state<T>(_: u64) -> State<T> {
    State(Stack { items: Vec::new(), free: vec![1, 2] })
}

#[reversible]
impl State<Item> {
    fn event(&mut self, k: u64) {
        match k % 6 {
            0 => self.0.rotate(),
            1 => self.0.sort(),
            2 => _ = self.0.top().map(|top| *top.0 += 1),
            _ => self.0.push(item(k)),
        }
    }
}

/// It is not `Clone`.
#[derive(Debug, PartialEq)]
struct Token(u64);

#[reversible]
impl State<Token> {
    fn event(&mut self, k: u64) {
        match k % 6 {
            0 => self.0.discard(),
            1 => self.0.overwrite(Token(k)),
            2 => _ = self.0.offer(Token(k)),
            _ => self.0.push(Token(k)),
        }
    }
}

#[test]
fn twins_that_copy_are_undone() {
    subject!(State<Item>, state).check();
}

#[test]
fn the_other_twins_and_the_originals_need_no_clone() {
    subject!(State<Token>, state).check();
    let mut stack = state(0).0;
    stack.push(Token(1));
    assert_eq!(stack.pop(), Some(Token(1)));
}

mod on_a_trait {
    use crate::*;
    #[reversible]
    trait Store<V> {
        #[reversible(bound = "V: Clone + Send + 'static")]
        fn exchange(&mut self, value: V) -> Option<V>;
    }
    #[derive(Debug, PartialEq)]
    struct Slot<T>(Option<T>);
    #[reversible]
    impl<T> Store<T> for Slot<T> {
        #[reversible(bound = "T: Clone + Send + 'static")]
        fn exchange(&mut self, value: T) -> Option<T> {
            self.0.replace(value)
        }
    }
    #[test]
    fn the_option_gives_the_bound() {
        let (mut slot, mut tape) = (Slot(Some(1)), Tape::new());
        assert_eq!(slot.exchange_forward(&mut tape, 2), Some(1));
        slot.exchange_reverse(&mut tape);
        assert_eq!(slot, Slot(Some(1)));
    }
}

mod made_and_not_taken {
    use crate::*;
    struct Unique(u64);
    impl From<u64> for Unique {
        fn from(id: u64) -> Self {
            Self(id)
        }
    }
    struct Pool<T>(Vec<u64>, Vec<fn(u64) -> T>);
    #[reversible]
    impl<T: From<u64>> Pool<T> {
        fn converted(&mut self) -> Option<T> {
            Some(self.0.pop()?.into())
        }
        fn called(&mut self) -> Option<T> {
            self.1.pop().map(|make| make(2))
        }
    }
    #[test]
    fn needs_no_clone() {
        let (mut pool, mut tape) = (Pool(vec![1], vec![Unique]), Tape::new());
        assert_eq!(pool.converted_forward(&mut tape).unwrap().0, 1);
        assert_eq!(pool.called_forward(&mut tape).unwrap().0, 2);
        assert!(pool.converted().is_none() && pool.called().is_none());
    }
}
