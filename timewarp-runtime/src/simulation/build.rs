//! Builds a model's LPs, one after the other or on its threads.

use super::session::Session;
use crate::engine::run::Model;
use crate::event::LpId;
use crate::model::Process;
use crate::util::ThreadPool;

pub(crate) type InOrder<'a, P> = Box<dyn Fn(LpId, &<P as Process>::Shared) -> P + 'a>;
pub(crate) type Parallel<'a, P> = Box<dyn Fn(LpId, &<P as Process>::Shared) -> P + Sync + 'a>;

/// The user's function that makes an LP.
pub(crate) enum Build<'a, P: Process> {
    InOrder(InOrder<'a, P>),
    Parallel(Parallel<'a, P>),
}

impl<'a, P: Process> Build<'a, P> {
    pub fn into_parallel(self) -> Option<Parallel<'a, P>> {
        if let Self::Parallel(build) = self { Some(build) } else { None }
    }

    pub fn call(&self, id: LpId, shared: &P::Shared) -> P {
        match self {
            Self::InOrder(build) => build(id, shared),
            Self::Parallel(build) => build(id, shared),
        }
    }

    /// Fills the model's shards, which are empty.
    pub(super) fn fill(&self, model: &mut Model<P>, shared: &P::Shared, session: &mut Session<'_>) {
        if let Self::Parallel(build) = self
            && let Some(pool) = session.pool_for_building(model.shard_count())
        {
            model.build_in_parallel(&|id| build(id, shared), pool);
        } else {
            model.build(&|id| self.call(id, shared));
        }
    }
}

impl Session<'_> {
    /// The run's threads, if there are to be several. If they cannot be started, the run says so later.
    fn pool_for_building(&mut self, shards: usize) -> Option<&ThreadPool> {
        if shards == 1 || self.settings.schedule.is_some() {
            return None;
        }
        self.pool = ThreadPool::new(shards).ok();
        self.pool.as_ref()
    }
}
