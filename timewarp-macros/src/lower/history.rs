//! What has been written so far, which decides whether a value that was known still holds.

use std::cell::RefCell;

use crate::model::{Formula, Known, Op, Path, Place, Reason, Site};

/// How many writes a value can be remembered across. It keeps lowering linear.
const MEMORY: usize = 32;
/// How many facts are offered to one statement.
const FACTS: usize = 4;

/// The writes so far, in source order, and the equations that hold here.
#[derive(Default)]
pub struct History {
    /// `None` is a write that may have changed anything.
    writes: Vec<Option<Path>>,
    pub facts: Vec<Fact>,
    /// For [`Body::outlived`](crate::model::Body::outlived).
    pub outlived: RefCell<Vec<(Path, Path)>>,
}

pub struct Fact {
    place: Place,
    value: Formula,
    since: usize,
}

impl History {
    pub fn now(&self) -> usize {
        self.writes.len()
    }

    pub fn forget_state(&mut self) {
        self.writes.push(None);
    }

    fn is_unchanged(&self, path: &Path, since: usize) -> bool {
        let later = &self.writes[since..];
        let is_unchanged = later.len() <= MEMORY
            && later.iter().all(|write| write.as_ref().is_some_and(|w| !w.overlaps(path)));
        if is_unchanged {
            let pairs = later.iter().flatten().map(|write| (write.clone(), path.clone()));
            self.outlived.borrow_mut().extend(pairs);
        }
        is_unchanged
    }

    pub fn is_current(&self, known: &Known) -> bool {
        known.reads.iter().all(|read| self.is_unchanged(read, known.since))
    }

    pub fn assume(&mut self, facts: Vec<(Place, Formula)>, since: usize) {
        self.facts.extend(facts.into_iter().map(|(place, value)| Fact { place, value, since }));
    }

    pub fn current_facts(&self) -> Vec<(Place, Formula)> {
        let holds = |fact: &&Fact| {
            let reads = fact.value.reads().into_iter().chain([&fact.place.path]);
            reads.into_iter().all(|read| self.is_unchanged(read, fact.since))
        };
        let recent = self.facts.iter().rev().take(FACTS);
        recent.filter(holds).map(|fact| (fact.place.clone(), fact.value.clone())).collect()
    }

    /// Notes a new site's writes. The site forgets each known key, operand or argument that its
    /// reverse could not evaluate again, because a write has changed what the expression reads.
    pub fn settle(&mut self, site: &mut Site) {
        let written: Vec<_> = site.places().iter().map(|place| place.path.clone()).collect();
        let holds = |known: &Known| self.survives(known, &written);
        self.forget_stale_keys(&mut site.place, &written);
        if site.is_rare() {
            // A loop with only rare sites does not record every lap, so lap numbers are lost.
            let keys =
                site.place.path.projections.iter_mut().flat_map(|projection| projection.keys_mut());
            keys.for_each(|key| _ = key.known.take_if(|known| known.varies));
        }
        match &mut site.op {
            Op::Assign { inverse, .. } | Op::Compound { inverse, .. } => {
                inverse.take_if(|inverse| !inverse.operands.iter().all(holds));
            }
            Op::Call(call) if !call.known_arguments.iter().all(holds) => {
                call.known_arguments.clear()
            }
            _ => {}
        }
        if site.is_access()
            || matches!(site.op, Op::Snapshot { reason: Reason::LentUnlessTwin, .. })
        {
            // The write itself is the next site's.
            return;
        }
        // Through `Deref`, a place that has parts may hold a place of any other name.
        self.writes.push(site.is_on_number().then(|| site.place.path.clone()));
    }

    fn survives(&self, known: &Known, written: &[Path]) -> bool {
        self.is_current(known)
            && !known.reads.iter().any(|read| written.iter().any(|path| path.overlaps(read)))
    }

    pub fn forget_stale_keys(&self, place: &mut Place, written: &[Path]) {
        for key in place.path.projections.iter_mut().flat_map(|projection| projection.keys_mut()) {
            key.known.take_if(|known| !self.survives(known, written));
        }
    }
}
