//! A run that is driven from outside, in steps.

use std::cell::Cell;
use timewarp_runtime::random::Generator;
use timewarp_runtime::{Context, Mode, Placement, Process, Simulation, Time, Timer, reversible};

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Alarm {
    seen: Vec<(Time, u32)>,
    timers: Vec<Timer>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Order {
    Note(u32),
    Set(Time),
    Cancel(usize),
}

#[reversible]
impl Process for Alarm {
    type Message = Order;

    fn handle(&mut self, order: &Order, ctx: &mut Context<Self>) {
        match *order {
            Order::Note(note) => self.seen.push((ctx.now(), note)),
            Order::Set(time) => self.timers.push(ctx.set_timer_at(time, Order::Note(0))),
            Order::Cancel(at) => ctx.cancel(self.timers[at]),
        }
    }
}

fn in_each_way(test: impl Fn(Simulation<'static, Alarm>)) {
    let model = || Simulation::new(2, |_| Alarm::default());
    test(model().mode(Mode::Sequential));
    test(model().threads(2).placement(Placement::Block));
    test(model().threads(2));
}

#[test]
fn a_bad_message_is_refused_and_the_run_goes_on() {
    in_each_way(|mut simulation| {
        simulation.send_at(0, 2.0, Order::Note(1)).unwrap();
        simulation.run_until(2.0).unwrap();
        for (to, time, why) in [
            (0, 1.5, "the run has reached 2"),
            (0, Time::NAN, "NaN"),
            (0, Time::INFINITY, "finite"),
            (2, 3.0, "LP 2, which does not exist"),
            (1 << 32, 3.0, "does not exist"),
        ] {
            let error = simulation.send_at(to, time, Order::Note(9)).unwrap_err().to_string();
            assert!(error.contains(why), "{error}");
        }
        assert!(simulation.state_mut(2).is_none());
        (2..4).for_each(|note| simulation.send_at(0, 2.0, Order::Note(note)).unwrap());
        assert_eq!(simulation.run().unwrap().states[0].seen, [(2.0, 1), (2.0, 2), (2.0, 3)]);
    });
}

#[test]
fn a_run_with_no_end_goes_on_after_its_last_event() {
    in_each_way(|mut simulation| {
        assert_eq!(simulation.next_event_time(), None);
        simulation.state_mut(1).unwrap().seen.push((0.0, 0));
        simulation.send_at(1, 4.0, Order::Note(1)).unwrap();
        assert_eq!(simulation.next_event_time(), Some(4.0));
        simulation.run_until(Time::INFINITY).unwrap();
        assert!(simulation.send_at(1, 3.0, Order::Note(9)).is_err());
        simulation.send_at(1, 5.0, Order::Note(2)).unwrap();
        assert_eq!(simulation.run().unwrap().states[1].seen, [(0.0, 0), (4.0, 1), (5.0, 2)]);
    });
}

#[test]
fn cancelled_timers_are_neither_next_nor_pending_however_often_they_are_cancelled() {
    in_each_way(|mut simulation| {
        let (rng, mut is_live) = (&mut Generator::new(1), Vec::new());
        // So many are cancelled that they are swept out, and some are cancelled again after that.
        for step in 0..60 {
            let now = f64::from(step);
            for _ in 0..150 {
                simulation.send_at(0, now, Order::Set(100.0 + is_live.len() as Time)).unwrap();
                is_live.push(true);
            }
            for _ in 0..if step % 7 == 6 { 0 } else { 400 } {
                let at = rng.below(is_live.len());
                simulation.send_at(0, now + 0.5, Order::Cancel(at)).unwrap();
                is_live[at] = false;
            }
            let report = simulation.run_until(now + 1.0).unwrap();
            assert_eq!(report.pending_events, is_live.iter().filter(|live| **live).count() as u64);
            let first = is_live.iter().position(|live| *live).map(|at| 100.0 + at as Time);
            assert_eq!(simulation.next_event_time(), first);
        }
        let live = is_live.iter().filter(|live| **live).count();
        assert_eq!(simulation.run().unwrap().states[0].seen.len(), live);
    });
}

#[test]
fn a_step_does_not_visit_the_lps_unless_a_setting_has_changed() {
    let visits = Cell::new(0);
    let counted = |id| {
        visits.set(visits.get() + 1);
        id
    };
    let mut simulation =
        Simulation::new(100, |_| Alarm::default()).threads(2).placement_by(counted);
    (1..10).for_each(|time| drop(simulation.run_until(time.into()).unwrap()));
    assert_eq!(visits.replace(0), 200);
    assert_eq!(simulation.threads(3).run_until(20.0).unwrap().workers, 3);
    assert_eq!(visits.get(), 100);
}

#[cfg(feature = "serde")]
#[test]
fn a_checkpoint_holds_what_was_sent_and_a_restored_run_takes_more() {
    in_each_way(|simulation| {
        let folder = tempfile::tempdir().unwrap();
        let mut simulation = simulation.checkpoint(folder.path());
        simulation.run_until(2.0).unwrap();
        simulation.send_at(0, 3.0, Order::Note(1)).unwrap();
        simulation.run_until(2.0).unwrap();

        let mut restored = Simulation::new(2, |_| Alarm::default()).restore(folder.path());
        assert!(restored.send_at(0, 1.0, Order::Note(9)).is_err());
        restored.send_at(0, 3.0, Order::Note(2)).unwrap();
        assert_eq!(restored.run().unwrap().states[0].seen, [(3.0, 1), (3.0, 2)]);
    });
}
