//! The epidemic itself: one LP for each person.
//!
//! A person who is infected draws the whole course of their disease at once, and when each contact would
//! pass it on. Only what falls in the infectious period is sent. Replications are copies of the population
//! that have no contact with each other.

use super::graph::Graph;
use crate::flag;
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;
use timewarp_runtime::{Context, Process, Time, reversible};

/// The time of what has not happened.
pub const NEVER: Time = Time::INFINITY;

/// The course of the disease. Rates are per unit of time, whichever that is.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Disease {
    /// The rate at which an infectious person infects a contact of weight 1
    #[arg(long, visible_alias = "beta", value_name = "RATE", default_value = "0.1")]
    #[arg(value_parser = flag::non_negative)]
    pub transmission_rate: f64,
    /// The rate at which an infectious person recovers
    #[arg(long, visible_alias = "gamma", value_name = "RATE", default_value = "0.2")]
    #[arg(value_parser = flag::positive)]
    pub recovery_rate: f64,
    /// The rate at which an exposed person becomes infectious; it makes the model SEIR
    #[arg(long, visible_alias = "sigma", value_name = "RATE", value_parser = flag::positive)]
    pub onset_rate: Option<f64>,
    /// A fixed time that an infected person stays exposed, before the onset rate applies
    #[arg(long, value_name = "T", default_value = "0", value_parser = flag::non_negative)]
    pub latency: Time,
}

impl Disease {
    /// The least time from one infection to the next. With no latency it is too short to matter, but
    /// conservative mode needs one above 0.
    pub fn lookahead(&self) -> Time {
        self.latency.max(1e-9 / self.recovery_rate)
    }
}

/// What all people read.
pub struct Population {
    /// Who is in contact with whom.
    pub graph: Arc<Graph>,
    /// How the disease runs.
    pub disease: Disease,
}

/// An event of the model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event {
    /// The person with this number passes the disease on. A first case gets it from themselves.
    Infection(u32),
    /// The person becomes infectious.
    Onset,
    /// The person recovers, and is immune from then on.
    Recovery,
}

/// A person, and the times at which they have entered each stage.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Person {
    /// Their number in the graph.
    pub number: u32,
    /// Their list in the graph. To look it up there would cost every infection one more cache miss.
    contacts: Range<u32>,
    /// Who infected them.
    pub source: Option<u32>,
    /// When they were infected.
    pub infected: Time,
    /// When they became infectious.
    pub infectious: Time,
    /// When they recovered.
    pub recovered: Time,
}

impl Person {
    /// A person who is susceptible, or who is to be infected at time 0.
    pub fn new(number: usize, graph: &Graph, is_first_case: bool) -> Self {
        let (contacts, number) = (graph.list(number), number as u32);
        let source = is_first_case.then_some(number);
        Self { number, contacts, source, infected: NEVER, infectious: NEVER, recovered: NEVER }
    }

    /// When they were infected, became infectious, and recovered.
    pub fn times(&self) -> [Time; 3] {
        [self.infected, self.infectious, self.recovered]
    }
}

impl Hash for Person {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.source, self.times().map(Time::to_bits)).hash(state);
    }
}

#[reversible]
impl Process for Person {
    type Message = Event;
    type Shared = Population;

    fn start(&mut self, ctx: &mut Context<Self>) {
        if let Some(source) = self.source {
            ctx.schedule(0.0, Event::Infection(source));
        }
    }

    fn handle(&mut self, event: &Event, ctx: &mut Context<Self>) {
        match *event {
            Event::Infection(source) => {
                if self.infected == NEVER {
                    self.infected = ctx.now();
                    self.source = Some(source);
                    let latent =
                        fall_ill(self.number, self.contacts.start..self.contacts.end, source, ctx);
                    if latent == 0.0 {
                        self.infectious = ctx.now();
                    }
                }
            }
            Event::Onset => self.infectious = ctx.now(),
            Event::Recovery => self.recovered = ctx.now(),
        }
    }
}

/// Sends all that follows from an infection, and returns how long the person stays exposed.
fn fall_ill(number: u32, contacts: Range<u32>, source: u32, ctx: &mut Context<Person>) -> Time {
    let Population { graph, disease } = ctx.shared();
    let mut rng = ctx.rng().clone();
    let latent =
        disease.latency + disease.onset_rate.map_or(0.0, |rate| rng.exponential(1.0 / rate));
    let period = rng.exponential(1.0 / disease.recovery_rate);
    if latent > 0.0 {
        ctx.schedule(latent, Event::Onset);
    }
    ctx.schedule(latent + period, Event::Recovery);
    let (first_lp, lookahead) = (ctx.id() - number as usize, disease.lookahead());
    for (neighbour, weight) in contacts.map(|place| graph.contact(place)) {
        let wait = rng.exponential(1.0 / (disease.transmission_rate * weight));
        if wait < period && neighbour != source {
            let delay = lookahead.max(latent + wait);
            ctx.send(first_lp + neighbour as usize, delay, Event::Infection(number));
        }
    }
    latent
}
