//! A slow cable: two tap devices, and threads that hold each frame back before they pass it on.
//! It does the work of `tc netem`, which some kernels lack.

use crate::namespace::Namespace;
use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{Error, Read, Write};
use std::net::Ipv4Addr;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use timewarp_runtime::random::Generator;

/// Each frame's delay is drawn evenly from this range. Frames do not overtake each other.
pub const DELAY: Range<Duration> = Duration::from_micros(250)..Duration::from_micros(1250);

pub struct Cable {
    shared: Arc<Shared>,
    relays: Vec<JoinHandle<()>>,
}

struct Shared {
    taps: [File; 2],
    is_unplugged: AtomicBool,
    /// The bytes of TCP payload that have been delivered, by source and destination.
    carried: Mutex<HashMap<(Ipv4Addr, Ipv4Addr), u64>>,
}

impl Cable {
    /// Makes a device of the given name in each namespace, and joins them.
    pub fn between(ends: [(&Namespace, &str); 2], seed: u64) -> Self {
        let taps = ends.map(|(namespace, name)| namespace.enter(|| tap(name)));
        let shared =
            Arc::new(Shared { taps, is_unplugged: false.into(), carried: Mutex::default() });
        let relays = [0, 1].map(|from| {
            let (shared, rng) = (Arc::clone(&shared), Generator::new(2 * seed + from as u64));
            std::thread::spawn(move || shared.relay(from, rng))
        });
        Self { shared, relays: relays.into() }
    }

    /// The bytes of TCP payload that the cable has delivered from one address to another.
    pub fn carried(&self, from: Ipv4Addr, to: Ipv4Addr) -> u64 {
        self.shared.carried.lock().unwrap().get(&(from, to)).copied().unwrap_or(0)
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.shared.is_unplugged.store(true, SeqCst);
        self.relays.drain(..).for_each(|relay| drop(relay.join()));
    }
}

impl Shared {
    fn relay(&self, from: usize, mut rng: Generator) {
        let (mut source, mut sink) = (&self.taps[from], &self.taps[1 - from]);
        let mut held = VecDeque::<(Instant, Vec<u8>)>::new();
        let mut buffer = vec![0; 1 << 16];
        while !self.is_unplugged.load(SeqCst) {
            let until_due = held.front().map(|(due, _)| due.duration_since(Instant::now()));
            if is_readable(source, until_due.unwrap_or(Duration::from_millis(50))) {
                let len = source.read(&mut buffer).unwrap();
                let delay = DELAY.start + (DELAY.end - DELAY.start).mul_f64(rng.uniform());
                held.push_back((Instant::now() + delay, buffer[..len].to_vec()));
            }
            while let Some((_, frame)) = held.pop_front_if(|(due, _)| *due <= Instant::now()) {
                // A device that is not up yet refuses the frame, which is then lost.
                if sink.write(&frame).is_ok()
                    && let Some((addresses, bytes)) = tcp_payload(&frame)
                {
                    *self.carried.lock().unwrap().entry(addresses).or_default() += bytes;
                }
            }
        }
    }
}

/// The addresses and the length of the payload, if an Ethernet frame holds TCP over IPv4.
fn tcp_payload(frame: &[u8]) -> Option<((Ipv4Addr, Ipv4Addr), u64)> {
    const IPV4: [u8; 2] = [8, 0];
    let packet = frame[12..].strip_prefix(&IPV4)?;
    (packet[9] == libc::IPPROTO_TCP as u8).then(|| {
        let address = |at: usize| Ipv4Addr::from_octets(packet[at..at + 4].try_into().unwrap());
        let segment = &packet[4 * usize::from(packet[0] & 15)..];
        let payload = &segment[4 * usize::from(segment[12] >> 4)..];
        ((address(12), address(16)), payload.len() as u64)
    })
}

/// A new tap device in this thread's namespace. It lasts as long as the file is open.
fn tap(name: &str) -> File {
    let file = File::options().read(true).write(true).open("/dev/net/tun");
    let file = file.unwrap_or_else(|why| panic!("this test needs /dev/net/tun: {why}"));
    // SAFETY: zero is a valid `ifreq`, and `TUNSETIFF` touches only the one that it is given.
    let status = unsafe {
        let mut request = std::mem::zeroed::<libc::ifreq>();
        request.ifr_name.iter_mut().zip(name.bytes()).for_each(|(to, byte)| *to = byte as _);
        request.ifr_ifru.ifru_flags = (libc::IFF_TAP | libc::IFF_NO_PI) as _;
        libc::ioctl(file.as_raw_fd(), libc::TUNSETIFF, &mut request)
    };
    assert_eq!(status, 0, "cannot make the tap device {name}: {}", Error::last_os_error());
    file
}

fn is_readable(file: &File, within: Duration) -> bool {
    let mut wanted = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let timeout =
        libc::timespec { tv_sec: within.as_secs() as _, tv_nsec: within.subsec_nanos() as _ };
    // SAFETY: it is given one `pollfd` and a timeout, which outlive the call, and no signal mask.
    unsafe { libc::ppoll(&mut wanted, 1, &timeout, std::ptr::null()) > 0 }
}
