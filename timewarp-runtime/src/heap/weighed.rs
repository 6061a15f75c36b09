//! A saved value that is counted for as long as it is kept.

use super::flat::measure_of;
use super::ledger::{Receipt, Watches};
use super::sites::Origin;
use std::any::type_name;
use std::mem::needs_drop;
use std::panic::Location;

type Caller = &'static Location<'static>;

/// A saved value, with its place in the thread's ledger.
pub(crate) struct Weighed<T> {
    /// It is `None` only on the way out.
    value: Option<T>,
    receipt: Receipt,
}

impl<T> Weighed<T> {
    #[inline(always)]
    fn receipt(location: Option<Caller>, exact: Option<usize>) -> Receipt {
        Receipt::new(Origin { location, type_name: type_name::<T>() }, size_of::<T>(), exact)
    }

    #[inline(always)]
    fn sampled(location: Option<Caller>, make: impl FnOnce() -> T) -> Self {
        let mut receipt = Self::receipt(location, None);
        let _sample = if receipt.is_due { receipt.sample(Watches::Making) } else { None };
        Self { value: Some(make()), receipt }
    }

    /// A copy that state saving makes.
    #[inline]
    pub fn copy(original: &T, clone: fn(&T) -> T) -> Self {
        if needs_drop::<T>() {
            Self::sampled(None, || clone(original))
        } else {
            Self { value: Some(clone(original)), receipt: Receipt::default() }
        }
    }

    /// A value that the caller saves, and that holds `bytes` on the heap.
    #[inline(always)]
    pub fn exact(caller: Caller, value: T, bytes: usize) -> Self {
        let receipt = match bytes {
            0 => Receipt::default(),
            _ => Self::receipt(Some(caller), Some(bytes)),
        };
        Self { value: Some(value), receipt }
    }

    #[inline(always)]
    pub fn get(&self) -> &T {
        self.value.as_ref().expect("the value is there")
    }

    #[inline(always)]
    pub fn into_inner(mut self) -> T {
        self.value.take().expect("the value is there")
    }
}

impl<T: 'static> Weighed<T> {
    /// A value that the caller has displaced. It can be sampled only when it is dropped.
    #[inline(always)]
    pub fn moved(caller: Caller, value: T) -> Self {
        match measure_of::<T>().map(|measure| measure(&value)) {
            Some(bytes) => Self::exact(caller, value, bytes),
            None => Self { receipt: Self::receipt(Some(caller), None), value: Some(value) },
        }
    }

    /// A value that the caller makes in order to save it.
    #[inline(always)]
    pub fn made(caller: Caller, make: impl FnOnce() -> T) -> Self {
        match measure_of::<T>() {
            Some(_) => Self::moved(caller, make()),
            None => Self::sampled(Some(caller), make),
        }
    }
}

impl<T> Drop for Weighed<T> {
    #[inline]
    fn drop(&mut self) {
        if needs_drop::<T>() && self.receipt.is_due && self.value.is_some() {
            let _sample = self.receipt.sample(Watches::Dropping);
            self.value = None;
        }
    }
}
