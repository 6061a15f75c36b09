use timewarp_runtime::kinds::{Address, Context, Kind};
use timewarp_runtime::{Simulation, kinds, reversible};

kinds! {
    enum Lp { Doctor, Patient }
    enum Message { .., Alarm }
}

struct Doctor;
struct Patient;

struct Consult(Address<Patient>);
struct Discharge;
struct Alarm;

#[reversible]
impl Kind for Doctor {
    type Message = Consult;

    fn handle(&mut self, consult: &Consult, ctx: &mut Context<Self>) {
        ctx.send(consult.0, 1.0, Consult(consult.0));
    }
}

impl Kind for Patient {
    type Message = Discharge;

    fn handle(&mut self, _: &Discharge, ctx: &mut Context<Self>) {
        ctx.schedule(1.0, Alarm);
        ctx.send(0, 1.0, Discharge);
        ctx.send(ctx.address().accepting::<Alarm>(), 1.0, Alarm);
    }
}

fn from_outside(simulation: &mut Simulation<Lp>, doctor: Address<Doctor>) {
    simulation.send_to(doctor, 1.0, Discharge).unwrap();
}

fn main() {}
