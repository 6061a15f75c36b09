//! A GVT round among ranks: an all-reduce that travels with the messages, on the same [routes](super::routes).
//!
//! A rank sends a *token* on each channel of the first stage when it reports, and on those of each later
//! stage once it has all tokens of the stage before. So a round costs it one token for each channel.
//!
//! # Why no message is left in transit
//!
//! Channels keep their order, and a rank passes on a message before it looks at a later token. Take a
//! message that was sent before its sender's report. It is ahead of the round's token on its first hop.
//! Its next hop is of a later stage, whose token waits for that one, so it is ahead there too. Its
//! receiver ends the round only with the tokens of all stages, and by then has the message. Nothing has to
//! be counted, as it would beside MPI's own reduction, which may overtake messages.

use super::round::Round;
use super::routes::Routes;
use std::collections::VecDeque;

/// The merged reports of the sender and the ranks just below it. Reports hold sums, so each must count once.
#[derive(Clone, Copy)]
pub(crate) struct Token {
    /// Those of as many ranks as one step of this stage spans.
    pub whole: Round,
    /// Those of as many as are left over when all ranks are divided into such spans.
    pub rest: Round,
}

pub(crate) struct Reduction {
    routes: Routes,
    /// The stage whose tokens this rank waits for, and the one that it has sent in it.
    waiting: Option<(u32, Token)>,
    /// By channel. A sender may be one round ahead.
    arrived: Vec<VecDeque<Token>>,
}

/// Sends a token on a channel, behind all that has been put on it.
type Send<'a> = &'a mut dyn FnMut(usize, Token);

impl Reduction {
    pub fn new(routes: Routes) -> Self {
        Self { routes, waiting: None, arrived: vec![VecDeque::new(); routes.channels()] }
    }

    pub fn begin(&mut self, report: Round, send: Send<'_>) {
        self.enter(0, Token { whole: report, rest: Round::EMPTY }, send);
    }

    fn enter(&mut self, stage: u32, own: Token, send: Send<'_>) {
        self.routes.of_stage(stage).for_each(|channel| send(channel, own));
        self.waiting = Some((stage, own));
    }

    pub fn receive(&mut self, channel: usize, token: Token) {
        self.arrived[channel].push_back(token);
    }

    /// Goes as far as the tokens allow, and returns the round's result once.
    pub fn advance(&mut self, send: Send<'_>) -> Option<Round> {
        loop {
            let (stage, own) = self.waiting?;
            let arrived = &mut self.arrived[self.routes.of_stage(stage)];
            if arrived.iter().any(VecDeque::is_empty) {
                return None;
            }
            let tokens =
                [own].into_iter().chain(arrived.iter_mut().filter_map(VecDeque::pop_front));
            let (spans, mut next) = (
                self.routes.digit_of_ranks(stage),
                Token { whole: Round::EMPTY, rest: Round::EMPTY },
            );
            for (digit, token) in tokens.enumerate() {
                next.whole.merge(&token.whole);
                if digit <= spans {
                    next.rest.merge(if digit < spans { &token.whole } else { &token.rest });
                }
            }
            if stage + 1 == self.routes.stages() {
                self.waiting = None;
                return Some(next.rest);
            }
            self.enter(stage + 1, next, send);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_report_counts_once_on_any_number_of_ranks() {
        for (ranks, bits) in (1..80).flat_map(|ranks| [1, 2, 3].map(|bits| (ranks, bits))) {
            let routes = |rank| Routes::new(rank, ranks, bits);
            let mut all: Vec<_> = (0..ranks).map(|rank| Reduction::new(routes(rank))).collect();
            let (mut sent, mut results) = (Vec::new(), Vec::new());
            let weight = |rank| crate::event::mix(rank as u64) as usize >> 16;
            for (rank, reduction) in all.iter_mut().enumerate() {
                let send = &mut |channel, token| sent.push((rank, channel, token));
                reduction.begin(Round { bytes: weight(rank), ..Round::EMPTY }, send);
                results.extend(reduction.advance(send));
            }
            while let Some((from, channel, token)) = sent.pop() {
                let rank = routes(from).target(channel);
                all[rank].receive(channel, token);
                results.extend(all[rank].advance(&mut |on, token| sent.push((rank, on, token))));
            }
            let sums: Vec<_> = results.iter().map(|round| round.bytes).collect();
            assert_eq!(sums, vec![(0..ranks).map(weight).sum::<usize>(); ranks], "{ranks} {bits}");
        }
    }
}
