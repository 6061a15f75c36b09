//! A borrow that an accessor or a combinator's closure returns is followed to its element.

use crate::*;

#[derive(Clone, Debug, PartialEq)]
struct Port {
    id: u64,
    bytes: u64,
    label: Item,
}

impl Default for Port {
    fn default() -> Self {
        Self { id: 0, bytes: 0, label: item(0) }
    }
}

fn ports() -> Vec<Port> {
    (0..4).map(|id| Port { id, ..Port::default() }).collect()
}

mod closures_of_combinators {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State {
        ports: Vec<Port>,
        current: Option<usize>,
    }
    fn charge(port: Option<&mut Port>) {
        port.into_iter().for_each(|port| port.bytes += 1);
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            let at = usize::try_from(k % 6);
            let ports = &mut self.ports;
            match k % 5 {
                0 => charge(at.ok().and_then(move |at| ports.get_mut(at))),
                1 => charge(at.ok().filter(|at| *at < 4).map(|at| &mut ports[at])),
                2 => charge(self.current.and_then(|at| self.ports.get_mut(at))),
                3 => charge(at.map_or(None, |at| ports.get_mut(at))),
                _ => charge((k % 2 == 0).then(|| ports.last_mut().unwrap())),
            }
            self.current = Some(k as usize % 5);
        }
    }
    #[test]
    fn clone_one_element() {
        subject!(State, |_| State { ports: ports(), current: None }).check().clones(1);
    }
}

mod of_every_shape {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State {
        ports: Vec<Port>,
        by_name: BTreeMap<String, Port>,
        boxed: Box<Port>,
        spare: Port,
        lookups: u64,
    }
    #[reversible]
    impl State {
        fn port(&mut self, at: usize) -> &mut Port {
            &mut self.ports[at]
        }
        fn counted(&mut self, at: u64) -> Option<&mut Port> {
            self.lookups += 1;
            usize::try_from(at).ok().and_then(move |at| self.ports.get_mut(at))
        }
        fn named(&mut self, name: &str) -> &mut Port {
            self.by_name.entry(name.to_owned()).or_default()
        }
        fn idlest(&mut self) -> &mut Port {
            self.ports.iter_mut().min_by_key(|port| port.bytes).unwrap()
        }
        fn bytes_of(&mut self, id: u64) -> Option<&mut u64> {
            let at = self.ports.iter().position(|port| port.id == id)?;
            Some(&mut self.ports.get_mut(at)?.bytes)
        }
        fn searched(&mut self, id: u64) -> Option<&mut Port> {
            for port in &mut self.ports {
                if port.id == id {
                    return Some(port);
                }
            }
            None
        }
        fn either(&mut self, at: usize) -> &mut Port {
            match at {
                0..4 => &mut self.ports[at],
                4 => &mut self.boxed,
                _ => &mut self.spare,
            }
        }
        fn next_to(&mut self, at: usize) -> &mut u64 {
            &mut self.port((at + 1) % 4).id
        }
        fn event(&mut self, k: u64) {
            let at = k as usize / 16 % 6;
            match k % 9 {
                0 => self.port(at).bytes += 1,
                1 => {
                    if let Some(port) = self.counted(at as u64) {
                        port.bytes ^= k;
                        port.label = item(k);
                    }
                }
                2 => self.named(["a", "b"][at % 2]).bytes += 1,
                // The first write changes which port the accessor would choose.
                3 => {
                    let port = self.idlest();
                    port.bytes += 1 << 24;
                    port.id += 1;
                }
                4 => *self.bytes_of(at as u64).expect("no such port") += 1,
                5 => {
                    let Some(port) = self.searched(at as u64) else { return };
                    port.id += 1;
                    port.bytes += 1;
                }
                6 => self.either(at).bytes += 1,
                7 => *self.next_to(at) += 1,
                _ => (0..at).for_each(|at| self.either(at + 1).id ^= 1),
            }
        }
    }
    fn state(_: u64) -> State {
        let (by_name, boxed, spare, lookups) = Default::default();
        State { ports: ports(), by_name, boxed, spare, lookups }
    }
    #[test]
    fn clone_nothing() {
        subject!(State, state).try_check(24, 120).unwrap().clones(0).with_panics();
    }
    #[test]
    fn have_twins_that_undo_their_callers_writes() {
        let (mut changed, mut tape) = (state(0), Tape::new());
        changed.port_forward(&mut tape, 1).bytes = 9;
        changed.idlest_forward(&mut tape).bytes = 8;
        changed.counted_forward(&mut tape, 2).unwrap().label = item(7);
        changed.counted_reverse(&mut tape);
        changed.idlest_reverse(&mut tape);
        changed.port_reverse(&mut tape);
        assert_eq!(changed, state(0));
        assert!(tape.is_empty());
    }
}

mod with_an_increment {
    use super::*;
    #[derive(Debug, PartialEq)]
    struct State(Vec<Port>);
    #[reversible]
    impl State {
        fn port(&mut self, at: usize) -> &mut Port {
            &mut self.0[at]
        }
        #[reversible(deny = "snapshots")]
        fn event(&mut self, k: u64) {
            self.port(k as usize % 4).bytes += 1;
            self.port(2).id += 1;
        }
    }
    #[test]
    fn saves_only_the_index_that_is_not_known() {
        subject!(State, |_| State(ports())).check().bits(8);
    }
}

mod that_cannot_be_followed {
    use crate::*;
    /// It is not `Clone`.
    #[derive(Debug, Default, PartialEq)]
    struct Meter(u64);
    impl Meter {
        fn tick(&mut self) {
            self.0 += 1;
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct Lane {
        meter: Meter,
        count: u64,
    }
    impl Clone for Lane {
        fn clone(&self) -> Self {
            Self { meter: Meter(self.meter.0), count: self.count }
        }
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Rotating([u64; 3]);
    impl Rotating {
        fn get_mut(&mut self, at: usize) -> Option<&mut u64> {
            self.0.rotate_left(1);
            self.0.get_mut(at)
        }
    }
    fn offset(at: usize) -> usize {
        (at + 1) % 2
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [Lane; 2],
        rotating: Rotating,
        counts: [u64; 4],
    }
    #[reversible]
    impl State {
        fn lane(&mut self, at: usize) -> &mut Lane {
            &mut self.lanes[offset(at)]
        }
        fn cell(&mut self, at: usize) -> Option<&mut u64> {
            self.rotating.get_mut(at)
        }
        fn half(&mut self, at: usize) -> &mut u64 {
            let (_, rest) = self.counts.split_at_mut(2);
            &mut rest[at]
        }
        fn event(&mut self, k: u64) {
            let lane = self.lane(k as usize);
            lane.count += 1;
            lane.meter.tick();
            if let Some(cell) = self.cell(k as usize % 4) {
                *cell += k;
            }
            *self.half(k as usize % 2) += 1;
            let offset = |_: usize| 0;
            self.lane(offset(1)).count ^= k;
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod of_elements_that_are_not_clone {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct Flow {
        sent: u64,
        queue: VecDeque<u64>,
    }
    #[derive(Debug, Default, PartialEq)]
    struct State([Flow; 3]);
    #[reversible]
    impl State {
        fn flow(&mut self, at: usize) -> &mut Flow {
            &mut self.0[at]
        }
        fn checked(&mut self, at: usize) -> Option<&mut Flow> {
            self.0.get_mut(at)
        }
        fn idle(&mut self) -> Option<&mut Flow> {
            self.0.iter_mut().find(|flow| flow.queue.is_empty())
        }
        #[reversible(deny = "snapshots")]
        fn event(&mut self, k: u64) {
            self.flow(k as usize % 3).queue.pop_front();
            if let Some(flow) = self.checked(k as usize % 5) {
                flow.sent += 1;
            }
            let Some(flow) = self.idle() else { return };
            flow.queue.push_back(k);
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check();
    }
}

mod used_in_every_way {
    use super::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    enum Phase {
        #[default]
        Idle,
        Busy(u64),
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Lane {
        count: u64,
        peak: u64,
        cells: [u64; 3],
        queue: Vec<u64>,
        phase: Phase,
        pair: (u64, u64),
    }
    impl Lane {
        fn scramble(&mut self) -> &mut u64 {
            self.cells.rotate_left(1);
            &mut self.count
        }
    }
    fn halve(count: &mut u64) {
        *count /= 2;
    }
    macro_rules! bump {
        ($lane:ident) => {
            $lane.count += 1
        };
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        lanes: [Lane; 3],
        main: Lane,
        totals: [u64; 3],
        current: usize,
        step: u64,
    }
    #[reversible]
    impl State {
        fn lane(&mut self, at: usize) -> &mut Lane {
            &mut self.lanes[at]
        }
        fn main(&mut self) -> &mut Lane {
            &mut self.main
        }
        fn next(&mut self) -> &mut Lane {
            self.current = (self.current + 1) % 3;
            &mut self.lanes[self.current]
        }
        fn totals(&mut self) -> &mut [u64] {
            &mut self.totals
        }
        fn phase(&mut self, at: usize) -> &mut Phase {
            &mut self.lane(at).phase
        }
        fn busy(&mut self) -> Option<&mut u64> {
            self.lanes.iter_mut().find_map(|lane| match &mut lane.phase {
                Phase::Busy(left) => Some(left),
                Phase::Idle => None,
            })
        }
        fn backlog(&mut self) -> Option<&mut Lane> {
            self.lanes.iter_mut().find(|lane| !lane.queue.is_empty())
        }
        fn small(&mut self, at: usize) -> Option<&mut Lane> {
            if at > 2 {
                return None;
            }
            (self.lanes[at].count % 2 == 0).then(|| &mut self.lanes[at])
        }
        fn tried(&mut self, at: usize) -> Option<u64> {
            self.small(at)?.count += 3;
            Some(self.small(at.checked_sub(1)?)?.peak)
        }
        fn event(&mut self, k: u64) {
            let at = k as usize / 32 % 3;
            match k % 19 {
                0 => self.lane(self.current).count += self.step,
                1 => self.step = self.next().queue.len() as u64 + self.next().count % 9,
                2 => *self.lane(at).scramble() += 1,
                3 => halve(&mut self.next().count),
                4 => self.lane(at).queue = mem::take(&mut self.main().queue),
                5 => {
                    for cell in &mut self.next().cells {
                        *cell += k;
                    }
                }
                6 => self.totals()[at] += 1,
                7 => self.totals().reverse(),
                8 => match self.phase(at) {
                    Phase::Busy(left) if *left > 0 => *left /= 99,
                    phase => *phase = Phase::Busy(k),
                },
                9 => {
                    let Lane { count, queue, .. } = self.next();
                    *count += 1;
                    queue.push(*count);
                }
                10 => {
                    while let Some(lane) = self.backlog() {
                        lane.queue.pop();
                    }
                }
                11 => {
                    if let Some(left) = self.busy()
                        && *left > 2
                    {
                        *left -= 1;
                    }
                }
                12 => {
                    for lap in 0..at {
                        self.main().peak = lap as u64;
                        self.lane(lap).pair.1 += 1;
                        self.main.count += 1;
                    }
                }
                13 => {
                    let lane = self.main();
                    lane.peak = lane.count + 10;
                    lane.count = 0;
                    lane.queue.push(k);
                    lane.queue.sort();
                }
                14 => self.step = self.tried(at + 1).unwrap_or(1) % 5,
                15 => {
                    let lane = self.next();
                    bump!(lane);
                }
                16 => *self.next() = self.main().clone(),
                17 => {
                    self.main.count = k;
                    self.main().count += 1;
                    self.main().cells.iter_mut().skip(1).for_each(|cell| *cell ^= k);
                }
                _ => {
                    self.step = 2;
                    #[reversible(method = "snapshot")]
                    {
                        self.next().count += 1;
                    }
                }
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).try_check(24, 150).unwrap();
    }
}

mod where_snapshots_are_denied {
    use crate::*;
    #[derive(Debug, Default, PartialEq)]
    struct State([Vec<u64>; 2]);
    #[reversible(deny = "snapshots")]
    impl State {
        fn list(&mut self, at: usize) -> Option<&mut Vec<u64>> {
            self.0.get_mut(at)
        }
        fn event(&mut self, k: u64) {
            if let Some(list) = self.list(k as usize % 3) {
                list.push(k);
                list.sort();
            }
        }
    }
    #[test]
    fn an_element_that_get_mut_lends_may_be_cloned() {
        subject!(State).check();
    }
}

mod under_a_generic_parameter {
    use crate::*;
    const AT: usize = 0;
    #[derive(Debug, Default, PartialEq)]
    struct State([u64; 2]);
    #[reversible]
    impl State {
        fn slot(&mut self) -> &mut u64 {
            &mut self.0[AT]
        }
        fn add<const AT: usize>(&mut self) {
            *self.slot() += AT as u64;
        }
        fn event(&mut self, _: u64) {
            self.add::<1>();
        }
    }
    #[test]
    fn a_constant_keeps_its_meaning() {
        subject!(State).check();
    }
}
