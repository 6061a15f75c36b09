//! One worker's count of the heap memory that it saves.

use super::allocator::InUse;
use super::sites::{Origin, Site, Sites};
use rustc_hash::FxHashMap;
use std::any::type_name;
use std::cell::RefCell;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;
use std::{mem, ptr, thread};

/// A value with no destructor is listed by its source line from this size on. Smaller ones are saved
/// in fewer instructions than it takes to count them.
const LISTED_BYTES: usize = 512;

/// A site looks at the clock, to see if a sample is due, about once in this many saved bytes.
const BYTES_BETWEEN_LOOKS: usize = 1 << 16;

thread_local! {
    static ACCOUNTS: RefCell<Option<Accounts>> = const { RefCell::new(None) };
}

/// Gives `None` on a thread that has no ledger.
#[inline(always)]
fn with_accounts<T>(work: impl FnOnce(&mut Accounts) -> T) -> Option<T> {
    ACCOUNTS.try_with(|accounts| accounts.borrow_mut().as_mut().map(work)).ok().flatten()
}

/// The saved values that a worker has not yet dropped or taken back.
#[derive(Clone, Copy, Default)]
pub(crate) struct Held {
    /// What they hold on the heap, erring on the high side.
    pub bytes: usize,
    /// How many are missing from that, because their site had no sample yet.
    pub unknown: usize,
}

impl Held {
    /// Whether it may be more than `bytes`.
    pub fn exceeds(self, bytes: usize) -> bool {
        self.bytes > bytes || self.unknown > 0
    }
}

/// What this thread's worker holds.
pub(crate) fn held() -> Held {
    with_accounts(|accounts| accounts.held).unwrap_or_default()
}

/// A worker's share of one site.
struct Account {
    site: Arc<Site>,
    saves: u64,
    /// The sizes of the values themselves, and what they held.
    own_bytes: u64,
    heap_bytes: u64,
    /// The saves that are missing from `heap_bytes`, because the site had no sample yet.
    unknown: u64,
    /// The count of `saves` at which to see if a sample is due.
    next_look: u64,
}

struct Accounts {
    sites: Arc<Sites>,
    is_thorough: bool,
    /// Indices into `all`, by the addresses in an origin, which are quicker to hash than its text.
    index: FxHashMap<[usize; 2], u32>,
    all: Vec<Account>,
    held: Held,
    /// The destructor or `clone` of a sample may itself use a tape, and must not wait for that sample.
    is_sampling: bool,
}

impl Accounts {
    #[inline(always)]
    fn find(&mut self, origin: Origin) -> u32 {
        let location = origin.location.map_or(0, |at| ptr::from_ref(at).addr());
        let key = [location, origin.type_name.as_ptr().addr()];
        self.index.get(&key).copied().unwrap_or_else(|| self.open(key, origin))
    }

    #[cold]
    fn open(&mut self, key: [usize; 2], origin: Origin) -> u32 {
        let (at, site) = (self.all.len() as u32, self.sites.of(origin));
        let (saves, own_bytes, heap_bytes, unknown, next_look) = Default::default();
        self.all.push(Account { site, saves, own_bytes, heap_bytes, unknown, next_look });
        self.index.insert(key, at);
        at
    }

    #[inline(always)]
    fn obey_pause(&self) {
        if !self.is_sampling {
            self.sites.pause.obey();
        }
    }
}

/// Counts what this thread saves for as long as it lives.
pub(crate) struct Ledger<'a> {
    sites: &'a Sites,
    outer: Option<Accounts>,
}

impl<'a> Ledger<'a> {
    /// A ledger that `is_thorough` spends more time on samples.
    pub fn open(sites: &'a Arc<Sites>, is_thorough: bool) -> Self {
        let (index, all, held, is_sampling) = Default::default();
        let accounts =
            Accounts { sites: Arc::clone(sites), is_thorough, index, all, held, is_sampling };
        sites.pause.join();
        Self { sites, outer: ACCOUNTS.replace(Some(accounts)) }
    }

    /// Waits here while another worker takes a sample.
    #[inline]
    pub fn obey_pause(&self) {
        self.sites.pause.obey();
    }

    /// Adds the counts to the sites' totals, and gives the heap bytes of all that was saved.
    pub fn close(self) -> u64 {
        let all = with_accounts(|accounts| mem::take(&mut accounts.all)).unwrap_or_default();
        let settle = |Account { site, saves, own_bytes, heap_bytes, unknown, .. }| {
            let heap_bytes = heap_bytes + unknown * site.estimate().unwrap_or_default().0 as u64;
            site.saves.fetch_add(saves, Relaxed);
            site.bytes.fetch_add(own_bytes + heap_bytes, Relaxed);
            heap_bytes
        };
        all.into_iter().map(settle).sum()
    }
}

impl Drop for Ledger<'_> {
    fn drop(&mut self) {
        ACCOUNTS.set(self.outer.take());
        self.sites.pause.leave();
    }
}

/// Whether a `T` that is saved on its own goes uncounted.
pub(crate) const fn is_unlisted<T>() -> bool {
    !mem::needs_drop::<T>() && size_of::<T>() < LISTED_BYTES
}

/// Lists the caller's line as saving a value that has no destructor, if that is large.
#[inline(always)]
#[track_caller]
pub(crate) fn note_plain<T: ?Sized>(size: usize) {
    if size >= LISTED_BYTES {
        let origin = Origin { location: Some(Location::caller()), type_name: type_name::<T>() };
        Receipt::new(origin, size, Some(0));
    }
}

/// Stands for a saved value in the thread's [`Held`], until it is dropped.
#[derive(Default)]
pub(super) struct Receipt {
    held: Held,
    account: u32,
    /// Whether this value should be its site's next sample.
    pub is_due: bool,
}

impl Receipt {
    /// Counts a value of `size` bytes, which holds `exact` more if that is known.
    #[inline(never)]
    pub fn new(origin: Origin, size: usize, exact: Option<usize>) -> Self {
        let count = |accounts: &mut Accounts| {
            accounts.obey_pause();
            let at = accounts.find(origin);
            let account = &mut accounts.all[at as usize];
            let estimate = exact.map(|bytes| (bytes, bytes)).or_else(|| account.site.estimate());
            let ((mean, peak), unknown) = (estimate.unwrap_or_default(), estimate.is_none());
            account.saves += 1;
            account.own_bytes += size as u64;
            account.heap_bytes += mean as u64;
            account.unknown += u64::from(unknown);
            let mut is_due = unknown;
            if exact.is_none() && account.saves >= account.next_look {
                let gap = (BYTES_BETWEEN_LOOKS / (peak + 256)) as u64;
                account.next_look = account.saves + gap.min(account.saves / 2);
                is_due = accounts.sites.is_due(&account.site, accounts.is_thorough);
            }
            let held = Held { bytes: peak, unknown: unknown.into() };
            accounts.held.bytes += held.bytes;
            accounts.held.unknown += held.unknown;
            Self { held, account: at, is_due }
        };
        with_accounts(count).unwrap_or_default()
    }

    /// Starts a sample of the value, unless another has been taken since it was due, or is being taken.
    #[cold]
    pub fn sample(&mut self, watches: Watches) -> Option<Sample> {
        self.is_due = false;
        let begin = |accounts: &mut Accounts| {
            accounts.obey_pause();
            let (site, sites) = (&accounts.all.get(self.account as usize)?.site, &accounts.sites);
            let begins = sites.is_due(site, accounts.is_thorough) && sites.pause.begin();
            accounts.is_sampling |= begins;
            begins.then(|| (Arc::clone(site), Arc::clone(sites)))
        };
        let (site, sites) = with_accounts(begin)??;
        let (started, is_trusted) = (Instant::now(), sites.pause.wait_for_others());
        Some(Sample { site, sites, watches, started, is_trusted, before: InUse::now() })
    }
}

impl Drop for Receipt {
    #[inline]
    fn drop(&mut self) {
        if self.held.bytes | self.held.unknown != 0 {
            release(self.held);
        }
    }
}

/// A model may keep a tape of its own, whose values are dropped under another ledger than counted them.
#[inline(never)]
fn release(held: Held) {
    with_accounts(|accounts| {
        accounts.obey_pause();
        accounts.held.bytes = accounts.held.bytes.saturating_sub(held.bytes);
        accounts.held.unknown = accounts.held.unknown.saturating_sub(held.unknown);
    });
}

/// What happens to a value while it is sampled.
#[derive(Clone, Copy)]
pub(super) enum Watches {
    Making,
    Dropping,
}

/// Watches the allocator, with the other workers stopped, until it is dropped.
pub(super) struct Sample {
    site: Arc<Site>,
    sites: Arc<Sites>,
    watches: Watches,
    started: Instant,
    is_trusted: bool,
    before: InUse,
}

impl Drop for Sample {
    fn drop(&mut self) {
        let after = InUse::now();
        let bytes = match self.watches {
            Watches::Making => after.above(self.before),
            Watches::Dropping => self.before.above(after),
        };
        // Threads that are no workers have not stopped. A second reading shows up one that is busy.
        let is_trusted = self.is_trusted && !thread::panicking() && InUse::now() == after;
        self.site.learn(bytes, is_trusted);
        self.site.spend(self.started.elapsed());
        with_accounts(|accounts| accounts.is_sampling = false);
        self.sites.pause.end();
    }
}
