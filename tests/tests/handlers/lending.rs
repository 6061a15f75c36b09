//! State that is lent to a reversible method is undone by that method's twins.

use crate::*;

/// None of these types is `Clone`.
#[derive(Debug, Default, PartialEq)]
struct World {
    time: u64,
    log: Vec<u64>,
}

#[derive(Debug, Default, PartialEq)]
struct Server {
    served: u64,
}

#[reversible(deny = "snapshots")]
impl Server {
    fn serve(&mut self, world: &mut World, job: Item) -> u64 {
        self.served += 1;
        world.log.push(*job.0);
        assert!(*job.0 % 7 != 0);
        world.time += 1;
        self.served
    }
    #[allow(unused_mut)]
    fn mark(&mut self, at: &usize, mut counts: &mut [u64]) {
        counts[*at] += 1;
    }
    fn merge(&mut self, other: &mut Self) {
        self.served += other.served % 3;
        other.served = 0;
    }
    fn arrive(&mut self, world: &mut World, k: u64) {
        self.serve(world, item(k));
    }
}

mod on_self {
    use super::*;
    #[test]
    fn saves_nothing_for_a_parameter() {
        let (mut server, mut world, mut tape) = (Server::default(), World::default(), Tape::new());
        server.arrive_forward(&mut tape, &mut world, 3);
        assert_eq!((server.served, world.time, tape.bits()), (1, 1, 0));
        server.arrive_reverse(&mut tape, &mut world);
        assert_eq!((server, world), (Server::default(), World::default()));
    }
}

mod on_a_field {
    use super::*;
    #[derive(Debug, Default, PartialEq)]
    struct State {
        servers: [Server; 3],
        by_id: BTreeMap<u8, Server>,
        spare: Server,
        world: World,
        counts: [u64; 3],
        last: u64,
    }
    #[reversible(deny = "snapshots")]
    impl State {
        fn event(&mut self, k: u64) {
            let at = k as usize / 8 % 4;
            match k % 7 {
                0 => self.last = self.spare.serve(&mut self.world, item(k / 8)),
                1 => self.servers[at].arrive(&mut self.world, k / 8),
                2 => self.spare.mark(&at, &mut self.counts),
                3 => self.servers[at].merge(&mut self.spare),
                4 => self.by_id.entry(at as u8).or_default().arrive(&mut self.world, k),
                5 => {
                    let Self { spare, world, .. } = self;
                    spare.serve(world, item(world.time + k));
                }
                _ => {
                    for server in &mut self.servers {
                        server.arrive(&mut self.world, k / 8);
                    }
                }
            }
        }
    }
    #[test]
    fn is_undone() {
        subject!(State).check().clones(0).with_panics();
    }
}

mod to_a_method_without_such_twins {
    use crate::*;
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Plain(u64);
    impl Plain {
        fn drain_into(&mut self, sink: &mut u64) {
            *sink += mem::replace(&mut self.0, 3);
        }
        fn show(&self, sink: &mut u64) {
            *sink ^= self.0;
        }
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Meter(u64);
    #[reversible]
    impl Meter {
        fn add(&mut self, from: &u64, to: &mut u64) {
            self.0 += 1;
            *to += *from % 5;
        }
        fn bump(&mut self, to: &mut u64) {
            self.0 += 1;
            *to += 1;
        }
    }
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Meters([Meter; 2]);
    impl Meters {
        fn get_mut(&mut self, at: usize) -> Option<&mut Meter> {
            self.0.swap(0, 1);
            self.0.get_mut(at)
        }
    }
    #[derive(Debug, Default, PartialEq)]
    struct State {
        plain: Plain,
        shared: Arc<(Plain, u8)>,
        meter: Meter,
        meters: Meters,
        sums: [u64; 2],
        total: u64,
    }
    #[reversible]
    impl State {
        fn event(&mut self, k: u64) {
            self.plain.drain_into(&mut self.total);
            self.shared.0.show(&mut self.total);
            let total = &mut self.total;
            self.meter.add(total, &mut self.sums[0]);
            if let Some(meter) = self.meters.get_mut(k as usize % 3) {
                meter.bump(total);
            }
            self.plain.show(&mut self.sums[k as usize % 2]);
        }
    }
    #[test]
    fn is_saved() {
        subject!(State).check();
    }
}
