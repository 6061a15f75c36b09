//! Runs across MPI ranks. It needs the feature `mpi`.
//!
//! What this relies on in the MPI standard:
//!
//! - At `MPI_THREAD_SERIALIZED` any thread may call MPI, one at a time. A mutex sees to that.
//! - Messages from one sender that match the same receive do not overtake each other.
//! - Counts are `int`s, so packets are cut into pieces.
//! - Non-blocking collectives are matched in the order begun. A rank has one under way at most.
//! - The thread that initialised MPI finalises it, with no request left open. [`Ranks`] is not `Send`.
//! - The default error handler ends the job, so no call returns an error.

use super::cluster::Cluster;
use super::launcher::launched_ranks;
use super::wire::{Collective, Lane, Wire};
use crate::error::Error;
use ::mpi::Threading;
use ::mpi::collective::SystemOperation;
use ::mpi::datatype::Equivalence;
use ::mpi::environment::Universe;
use ::mpi::ffi;
use ::mpi::raw::AsRaw;
use ::mpi::topology::{Communicator, SimpleCommunicator};
use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

/// The most bytes in one MPI message. A shorter one ends a packet.
const PIECE: usize = 1 << 20;
/// One message in this many to a rank completes only when it has been received. A standard send may
/// complete as soon as it is buffered, which would hide a receiver that has fallen behind.
const SYNCHRONOUS: u32 = 32;
/// The open sends, or the bytes in them, at which a rank stops running events.
const CONGESTED: (usize, usize) = (1024, 32 << 20);

/// The processes that `mpirun` has started.
///
/// Pass it to [`Simulation::run_on`](crate::Simulation::run_on), on every rank. Dropping a process's last
/// one waits for the other ranks to do the same, and finalises MPI. Any run that they start meanwhile
/// fails, so a rank that gives up early does not leave them waiting.
pub struct Ranks(Rc<Session>);

/// What all the [`Ranks`] of a process share. The cluster goes before MPI does.
struct Session {
    cluster: Arc<Cluster>,
    _universe: Option<Universe>,
}

thread_local! {
    static SESSION: RefCell<Weak<Session>> = const { RefCell::new(Weak::new()) };
}

/// Whether some thread has a session. It is the one that must finalise MPI.
static JOINED: AtomicBool = AtomicBool::new(false);

impl Ranks {
    /// Joins the other ranks. It initialises MPI, unless the program has done so, and keeps its
    /// traffic to a communicator of its own. It may be called again, on the same thread.
    ///
    /// # Errors
    ///
    /// If MPI has been finalised, does not support `MPI_THREAD_SERIALIZED`, or is not the one whose
    /// launcher started this program.
    pub fn join() -> Result<Self, Error> {
        if let Some(session) = SESSION.with_borrow(Weak::upgrade) {
            return Ok(Self(session));
        }
        if JOINED.swap(true, SeqCst) {
            return Err(Error::Aborted(
                "another thread has joined the ranks, and only it may".into(),
            ));
        }
        let session = Rc::new(Session::open().inspect_err(|_| JOINED.store(false, SeqCst))?);
        SESSION.set(Rc::downgrade(&session));
        Ok(Self(session))
    }

    /// This process's rank.
    pub fn rank(&self) -> usize {
        self.cluster().rank
    }

    /// How many ranks there are.
    pub fn size(&self) -> usize {
        self.cluster().ranks
    }

    pub(crate) fn cluster(&self) -> &Arc<Cluster> {
        &self.0.cluster
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // After a panic this rank may be anywhere in the protocol, and the wire ends the job.
        if !std::thread::panicking() && !::mpi::environment::is_finalized() {
            self.cluster.leave();
            // Over TCP, MPICH with UCX hangs in `MPI_Finalize` if one rank answers another's farewell before
            // it has sent its own. So all must be out of their last call before any begins.
            if ::mpi::environment::library_version().is_ok_and(|text| text.contains("ch4:ucx")) {
                std::thread::sleep(Duration::from_millis(200));
            }
        }
        JOINED.store(false, SeqCst);
    }
}

impl Session {
    fn open() -> Result<Self, Error> {
        if ::mpi::environment::is_finalized() {
            return Err(Error::Aborted("MPI has been finalised, and cannot start again".into()));
        }
        let universe =
            ::mpi::initialize_with_threading(Threading::Serialized).map(|(universe, _)| universe);
        if ::mpi::environment::threading_support() < Threading::Serialized {
            return Err(Error::Aborted("this MPI does not provide MPI_THREAD_SERIALIZED".into()));
        }
        let communicator = SimpleCommunicator::world().duplicate();
        let (rank, ranks) = (communicator.rank() as usize, communicator.size() as usize);
        if let (1, launched @ 2..) = (ranks, launched_ranks()) {
            return Err(Error::Aborted(format!(
                "the launcher started {launched} ranks, but MPI sees only this one; use the mpirun \
                 of the MPI library that this program was built with"
            )));
        }
        let wire = MpiWire {
            communicator,
            sends: VecDeque::new(),
            unsent_bytes: 0,
            sent_to: vec![0; ranks],
            partial: HashMap::new(),
            collective: None,
        };
        let cluster = Arc::new(Cluster::new(rank, ranks, Box::new(wire)));
        Ok(Self { cluster, _universe: universe })
    }
}

struct OpenSend {
    request: ffi::MPI_Request,
    /// Keeps the bytes alive until the request completes.
    _packet: Arc<Vec<u8>>,
    len: usize,
}

struct MpiWire {
    communicator: SimpleCommunicator,
    sends: VecDeque<OpenSend>,
    unsent_bytes: usize,
    sent_to: Vec<u32>,
    /// The pieces so far of long packets, by sender and tag.
    partial: HashMap<(usize, c_int), Vec<u8>>,
    collective: Option<(ffi::MPI_Request, Collective)>,
}

// SAFETY: MPI's handles belong to the process, not to a thread, at the level that `join` checks.
unsafe impl Send for MpiWire {}

/// Whether an open request has completed, which closes it.
fn completed(request: &mut ffi::MPI_Request) -> bool {
    let mut done = 0;
    // SAFETY: the request is open, and its buffers are alive until this returns true.
    unsafe { ffi::MPI_Test(request, &mut done, ffi::RSMPI_STATUS_IGNORE) };
    done != 0
}

impl MpiWire {
    fn reap(&mut self) {
        while let Some(send) = self.sends.pop_front_if(|send| completed(&mut send.request)) {
            self.unsent_bytes -= send.len;
        }
    }
}

impl Wire for MpiWire {
    fn send(&mut self, to: usize, lane: Lane, packet: Vec<u8>) {
        let packet = Arc::new(packet);
        for start in (0..=packet.len()).step_by(PIECE) {
            let piece = &packet[start..packet.len().min(start + PIECE)];
            self.sent_to[to] = (self.sent_to[to] + 1) % SYNCHRONOUS;
            let send = if self.sent_to[to] == 0 { ffi::MPI_Issend } else { ffi::MPI_Isend };
            let (byte, mut request) = (u8::equivalent_datatype().as_raw(), MaybeUninit::uninit());
            // SAFETY: `sends` keeps the packet, unchanged, until the request completes. The call
            // fills in the request.
            let request = unsafe {
                let (bytes, len) = (piece.as_ptr().cast(), piece.len() as c_int);
                send(
                    bytes,
                    len,
                    byte,
                    to as c_int,
                    lane as c_int,
                    self.communicator.as_raw(),
                    request.as_mut_ptr(),
                );
                request.assume_init()
            };
            self.unsent_bytes += piece.len();
            self.sends.push_back(OpenSend {
                request,
                _packet: Arc::clone(&packet),
                len: piece.len(),
            });
        }
    }

    fn receive(&mut self, from: Option<usize>, lane: Lane) -> Option<(usize, Vec<u8>)> {
        use ::mpi::point_to_point::{MatchedReceiveVec, Source};
        loop {
            let matched = match from {
                Some(rank) => self
                    .communicator
                    .process_at_rank(rank as c_int)
                    .immediate_matched_probe_with_tag(lane as c_int),
                None => {
                    self.communicator.any_process().immediate_matched_probe_with_tag(lane as c_int)
                }
            };
            let (mut piece, status) = matched?.matched_receive_vec::<u8>();
            let (sender, last) = (status.source_rank() as usize, piece.len() < PIECE);
            if last && self.partial.is_empty() {
                return Some((sender, piece));
            }
            let mut packet = self.partial.remove(&(sender, lane as c_int)).unwrap_or_default();
            packet.append(&mut piece);
            if last {
                return Some((sender, packet));
            }
            self.partial.insert((sender, lane as c_int), packet);
        }
    }

    fn is_congested(&mut self) -> bool {
        self.reap();
        self.sends.len() > CONGESTED.0 + self.sent_to.len() || self.unsent_bytes > CONGESTED.1
    }

    fn is_flushed(&mut self) -> bool {
        self.reap();
        self.sends.is_empty()
    }

    fn begin(&mut self, mut collective: Collective) {
        assert!(self.collective.is_none(), "a collective is under way");
        let (byte, word) =
            (u8::equivalent_datatype().as_raw(), u64::equivalent_datatype().as_raw());
        let count = |len: usize| c_int::try_from(len).expect("long exchanges come in pieces");
        let (communicator, mut request) = (self.communicator.as_raw(), MaybeUninit::uninit());
        // SAFETY: the buffers are on the heap, as long as the counts say, and left alone until the request
        // completes. The call fills in the request.
        let request = unsafe {
            let request_at = request.as_mut_ptr();
            match &mut collective {
                Collective::Reduce { sums, own, all } => {
                    all.resize(own.len(), 0);
                    let operation =
                        if *sums { SystemOperation::sum() } else { SystemOperation::max() };
                    let (len, own, all) =
                        (count(own.len()), own.as_ptr().cast(), all.as_mut_ptr().cast());
                    ffi::MPI_Iallreduce(
                        own,
                        all,
                        len,
                        word,
                        operation.as_raw(),
                        communicator,
                        request_at,
                    )
                }
                Collective::Broadcast { from, bytes } => {
                    let (len, bytes) = (count(bytes.len()), bytes.as_mut_ptr().cast());
                    ffi::MPI_Ibcast(bytes, len, byte, *from as c_int, communicator, request_at)
                }
                Collective::Gather { own, counts, offsets, all } => {
                    let ends = counts.iter().zip(&*offsets).map(|(count, offset)| count + offset);
                    all.resize(ends.max().unwrap_or(0) as usize, 0);
                    // MPI refuses two buffers at one address, which empty ones would have.
                    all.reserve(1);
                    let (len, own, all) =
                        (count(own.len()), own.as_ptr().cast(), all.as_mut_ptr().cast());
                    let (counts, offsets) = (counts.as_ptr(), offsets.as_ptr());
                    ffi::MPI_Igatherv(
                        own,
                        len,
                        byte,
                        all,
                        counts,
                        offsets,
                        byte,
                        0,
                        communicator,
                        request_at,
                    )
                }
            };
            request.assume_init()
        };
        self.collective = Some((request, collective));
    }

    fn completed(&mut self) -> Option<Collective> {
        self.collective.take_if(|(request, _)| completed(request)).map(|(_, collective)| collective)
    }

    fn abort(&mut self) -> ! {
        self.communicator.abort(1)
    }
}

impl Drop for MpiWire {
    /// After a panic the other ranks would wait for ever, and open requests are about to lose their buffers.
    fn drop(&mut self) {
        if std::thread::panicking() || self.collective.is_some() || !self.is_flushed() {
            self.abort();
        }
    }
}
