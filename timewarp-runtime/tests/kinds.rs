//! Models with several kinds of LP.

use timewarp_runtime::__private::Schedule;
use timewarp_runtime::kinds::{Accepts, Address, Context, Group, Kind, Layout};
use timewarp_runtime::random::Stream;
use timewarp_runtime::{
    Cancellation, Error, FaultKind, Mode, Process, Simulation, Timer, kinds, reversible,
};

/// Derives every trait that the engine looks for.
macro_rules! plain_data {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        $item
    )*};
}

kinds! {
    #[derive(Clone, Debug, PartialEq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    enum Lp { Door, Doctor, Patient }
    #[derive(Clone, Debug, PartialEq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    enum Message { .., Audit(priority = |_| 2) }
    type Shared = Clinic;
    const WHOLE_TICKS: bool = true;
}

#[derive(Clone, Copy)]
struct Clinic {
    doors: Group<Door>,
    doctors: Group<Doctor>,
}

plain_data! {
    struct Door {
        doctors: Option<Group<Doctor>>,
        choices: Option<Stream>,
        admitted: u32,
        audited: Vec<u32>,
        finished_as: Option<Address<Door>>,
    }

    struct Doctor {
        seen: Vec<Address<Patient>>,
        audited: Vec<usize>,
    }

    struct Patient {
        patience: Option<Timer>,
    }

    /// Doors and doctors note their counts. Patients do not take it.
    struct Audit;

    enum Gate {
        #[default]
        Admit,
        Close,
        Forward(Address<Doctor>),
    }

    enum Visit {
        Begin(Address<Doctor>),
        Treated,
        #[default]
        GiveUp,
    }
}

#[reversible(deny = "snapshots")]
impl Kind for Door {
    type Message = Gate;

    fn priority(gate: &Gate) -> i8 {
        i8::from(*gate == Gate::Admit)
    }

    fn start(&mut self, ctx: &mut Context<Self>) {
        ctx.schedule_at(1.0, Gate::Admit);
    }

    fn handle(&mut self, gate: &Gate, ctx: &mut Context<Self>) {
        match *gate {
            Gate::Admit => {
                self.admitted += 1;
                let doctors = self.doctors.unwrap();
                let choices = self.choices.as_mut().unwrap();
                let doctor = doctors.at(choices.draw(ctx).below(doctors.len()));
                let patient = ctx.spawn(Patient::default());
                ctx.send(patient, 0.0, Visit::Begin(doctor));
                ctx.send(doctor.accepting::<Audit>(), 1.0, Audit);
                ctx.schedule(1.0, Gate::Admit);
            }
            Gate::Close => ctx.stop(),
            Gate::Forward(doctor) => ctx.send(doctor, 1.0, Address::from_id(0)),
        }
    }

    fn finish(&mut self, ctx: &Context<Self>) {
        // This would be refused in a handler.
        let _ = std::time::Instant::now();
        self.finished_as = Some(ctx.address());
    }
}

#[reversible]
impl Accepts<Audit> for Door {
    fn handle(&mut self, _: &Audit, _: &mut Context<Door>) {
        self.audited.push(self.admitted);
    }
}

#[reversible(deny = "snapshots")]
impl Kind for Doctor {
    type Message = Address<Patient>;

    fn handle(&mut self, patient: &Address<Patient>, ctx: &mut Context<Self>) {
        self.seen.push(*patient);
        ctx.send_at(*patient, ctx.now() + 1.0 + ctx.draw().below(6) as f64, Visit::Treated);
    }
}

#[reversible]
impl Accepts<Audit> for Doctor {
    fn handle(&mut self, _: &Audit, _: &mut Context<Self>) {
        self.audited.push(self.seen.len());
    }
}

#[reversible]
impl Kind for Patient {
    type Message = Visit;

    fn handle(&mut self, visit: &Visit, ctx: &mut Context<Self>) {
        match *visit {
            Visit::Begin(doctor) => {
                ctx.send(doctor, 1.0, ctx.address());
                self.patience = Some(match ctx.rng().chance(0.5) {
                    true => ctx.set_timer(5.0, Visit::GiveUp),
                    false => ctx.set_timer_at(ctx.now() + 4.0, Visit::GiveUp),
                });
            }
            Visit::Treated => ctx.cancel(self.patience.take().unwrap()),
            Visit::GiveUp => ctx.exit(),
        }
    }
}

fn clinic() -> (Simulation<'static, Lp>, Clinic) {
    let mut layout = Layout::new();
    let door = |_, clinic: &Clinic| Door {
        doctors: Some(clinic.doctors),
        choices: Some(Stream::new("choices")),
        ..Door::default()
    };
    let clinic =
        Clinic { doors: layout.add(4, door), doctors: layout.add(3, |_, _| Doctor::default()) };
    (layout.simulation(clinic).end(40.0), clinic)
}

fn seeded(simulation: Simulation<'static, Lp>, seed: u64) -> Simulation<'static, Lp> {
    simulation.threads(3).seeded_schedule(Schedule { seed, latency: 4, step: 16, pause: None })
}

#[test]
fn each_kind_runs_its_own_hooks_and_handlers() {
    let (simulation, Clinic { doors, doctors }) = clinic();
    let outcome = simulation.mode(Mode::Sequential).run().unwrap();
    for address in doors.iter() {
        let door = outcome.state_of(address).unwrap();
        assert_eq!((door.admitted, door.finished_as), (39, Some(address)));
    }
    let seen = || doctors.iter().flat_map(|doctor| &outcome.state_of(doctor).unwrap().seen);
    assert_eq!(seen().count(), 4 * 38);
    // Those who gave up have exited, and missed their treatment.
    let stayed = seen().filter(|patient| outcome.state_of(**patient).is_some()).count();
    assert!(stayed > 0 && stayed < 4 * 38 && outcome.report.undelivered_events > 0);
    assert_eq!(outcome.states_of::<Patient>().count(), stayed + 4);
    assert!(outcome.states_of::<Doctor>().map(|(address, _)| address).eq(doctors.iter()));
}

#[test]
fn every_mode_and_policy_gives_the_sequential_result() {
    let expected = clinic().0.mode(Mode::Sequential).run().unwrap().digest();
    let run = |simulation: Simulation<Lp>| {
        let outcome = simulation.run().unwrap();
        assert_eq!(outcome.digest(), expected);
        outcome.report.rolled_back_events
    };
    run(clinic().0.mode(Mode::Check));
    run(clinic().0.mode(Mode::Conservative).lookahead(1.0).threads(2));
    let policies: [fn(Simulation<'static, Lp>) -> _; 4] = [
        |run| run,
        |run| run.cancellation(Cancellation::Lazy),
        |run| run.cancellation(Cancellation::RiskFree),
        |run| run.state_saving(3),
    ];
    for policy in policies {
        assert!((0..5).map(|seed| run(policy(seeded(clinic().0, seed)))).sum::<u64>() > 0);
    }
}

#[cfg(feature = "serde")]
#[test]
fn addresses_and_groups_cross_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    clinic().0.end(17.0).checkpoint(folder.path()).run().unwrap();
    let rest = clinic().0.threads(2).restore(folder.path()).run().unwrap();
    assert!(rest.report.restored_events > 0);
    assert_eq!(rest.digest(), clinic().0.run().unwrap().digest());
}

#[test]
fn a_caller_sends_and_changes_states_by_address() {
    let (mut simulation, Clinic { doors, .. }) = clinic();
    let door = doors.at(2);
    simulation.run_until(5.0).unwrap();
    assert_eq!(simulation.state_of(door).unwrap().admitted, 4);
    simulation.state_of_mut(door).unwrap().admitted = 100;
    // Its priority puts the audit after the admission at its time.
    simulation.send_to(door.accepting::<Audit>(), 6.0, Audit).unwrap();
    simulation.send_to(door, 9.0, Gate::Close).unwrap();
    assert!(simulation.send_to(door, 9.5, Gate::Close).is_err(), "times are whole ticks");
    assert!(simulation.state_of(Address::<Door>::from_id(7)).is_none());
    let outcome = simulation.run().unwrap();
    // The admission at 9 ranks after the stop.
    let Door { admitted, audited, .. } = outcome.state_of(door).unwrap();
    assert_eq!((*admitted, &audited[..]), (104, &[102][..]));
}

#[test]
fn a_message_to_an_id_of_the_wrong_kind_is_a_fault() {
    let modes: [fn(Simulation<'static, Lp>) -> _; 3] =
        [|run| run.mode(Mode::Sequential), |run| run.mode(Mode::Check), |run| seeded(run, 1)];
    for mode in modes {
        let begun = || {
            let mut simulation = mode(clinic().0);
            simulation.run_until(2.0).unwrap();
            simulation
        };
        let fault = |simulation: Simulation<Lp>| {
            let Err(Error::Fault(fault)) = simulation.run() else { panic!("there was no fault") };
            (fault.lp, fault.time, fault.kind)
        };
        let wrong = |name: &str| FaultKind::WrongKind(name.to_owned());

        let (mut simulation, door) = (begun(), clinic().1.doors.at(0));
        simulation.send_to(door, 9.0, Gate::Forward(Address::from_id(3))).unwrap();
        assert_eq!(fault(simulation), (3, 10.0, wrong("Doctor")));

        let (mut simulation, patient) = (begun(), 1 << 32);
        simulation.send_to(Address::<Audit>::from_id(patient), 3.0, Audit).unwrap();
        assert_eq!(fault(simulation), (patient, 3.0, wrong("Audit")));
    }
}

#[test]
#[should_panic(expected = "LP 0 is not a `kinds::Doctor`")]
fn the_state_at_an_id_of_the_wrong_kind_is_a_panic() {
    clinic().0.state_of_mut(Address::<Doctor>::from_id(0));
}

#[test]
fn a_layout_builds_each_lp_from_its_group_and_index() {
    for (lps, interleaved) in (1..20).map(|lps| (lps, true)).chain([(5, false)]) {
        let mut layout = if interleaved { Layout::interleaved(lps, 5) } else { Layout::new() };
        let doctor = |index, _: &Clinic| Doctor { audited: vec![index], seen: Vec::new() };
        let first = layout.add(2, doctor);
        let doors = layout.add(0, |_, _| Door::default());
        let doctors = layout.add(3, doctor);
        let mut simulation = layout.simulation(Clinic { doors, doctors });
        assert!(doors.is_empty() && doors.index_of(Address::from_id(2)).is_none());
        for (group, places) in [(first, 0..2), (doctors, 2..5)] {
            let ids: Vec<_> = (0..lps).filter(|id| places.contains(&(id % 5))).collect();
            assert_eq!(group.iter().map(Address::id).collect::<Vec<_>>(), ids);
            assert_eq!(group.get(ids.len()), None);
            for id in 0..30 {
                assert_eq!(group.index_of(Address::from_id(id)), ids.binary_search(&id).ok());
            }
            for (index, address) in group.iter().enumerate() {
                assert_eq!(simulation.state_of_mut(address).unwrap().audited, [index]);
            }
        }
    }
}

#[test]
#[should_panic(expected = "a group of 3 `kinds::Doctor` has no index 3")]
fn an_index_past_a_group_is_a_panic() {
    clinic().1.doctors.at(3);
}

#[test]
#[should_panic(expected = "the groups take 2 ids of a block of 3")]
fn a_block_has_to_be_filled() {
    let mut layout = Layout::interleaved(6, 3);
    layout.add(2, |_, _| Door::default());
    let _ = layout.simulation(clinic().1);
}

/// One kind, with no derived trait, and a protocol whose handler lacks the attribute.
mod bare {
    use super::*;
    use timewarp_runtime::Tape;

    kinds! {
        enum Lp { Counter }
        enum Message { .., Reset }
    }

    struct Counter([u64; 4]);
    struct Reset;

    #[reversible(deny = "snapshots")]
    impl Counter {
        fn count(&mut self, port: usize, size: u64, ctx: &mut Context<Self>) {
            self.0[port] += size;
            ctx.schedule(1.0, (port, size));
        }
    }

    #[reversible]
    impl Kind for Counter {
        type Message = (usize, u64);

        fn handle(&mut self, message: &(usize, u64), ctx: &mut Context<Self>) {
            self.count(message.0, message.1, ctx);
        }
    }

    impl Accepts<Reset> for Counter {
        fn handle(&mut self, _: &Reset, ctx: &mut Context<Self>) {
            let mut tape = Tape::new();
            Kind::handle_forward(self, &mut tape, &(2, 1500), ctx);
            assert_eq!((self.0, tape.bits()), ([0, 0, 1500, 0], 0));
            Kind::handle_reverse(self, &mut tape, &(2, 1500), ctx);
        }
    }

    #[test]
    fn a_model_is_reversible_only_if_all_its_handlers_are() {
        assert_eq!((super::Lp::REVERSIBLE, Lp::REVERSIBLE), (true, false));
    }

    #[test]
    fn a_call_that_is_passed_the_context_is_still_informed() {
        let mut layout = Layout::new();
        let counter = layout.add(1, |_, _| Counter([0; 4])).at(0);
        let mut simulation = layout.simulation(()).mode(Mode::Sequential).end(0.5);
        simulation.send_to(counter.accepting::<Reset>(), 0.0, Reset).unwrap();
        let outcome = simulation.run().unwrap();
        assert_eq!(outcome.report.committed_events, 1);
        assert_eq!(outcome.state_of(counter).unwrap().0, [0; 4]);
    }
}

/// It compiles only if the macro leaves a model's own trait of that name as it is.
mod own_trait {
    use timewarp_runtime::reversible;

    struct Context<T>(T);

    trait Kind {
        type Message;
        fn handle(&mut self, message: &Self::Message, ctx: &Context<u8>);
    }

    #[reversible]
    impl Kind for u32 {
        type Message = u32;

        fn handle(&mut self, message: &u32, ctx: &Context<u8>) {
            *self += message * u32::from(ctx.0);
        }
    }

    #[test]
    fn another_trait_may_be_named_kind() {
        let mut sum = 1_u32;
        sum.handle(&2, &Context(3));
        assert_eq!(sum, 7);
    }
}
