//! Drops what has nothing to undo, numbers the steps of each frame, and gives out its bits.

use proc_macro2::Ident;

use super::sites::recording;
use crate::model::{
    Body, Count, Layout, Loop, LoopKind, Op, Path, Projection, Record, Step, any_step,
};

const WORD: u32 = 32;
/// How many branches on a variant are checked against all sites. It keeps planning linear.
const MOST_VARIANTS: usize = 32;

/// Lays out one frame: the function's, or a lap's.
pub fn lay_out(body: &mut Body, steps: &mut Vec<Step>) -> Layout {
    prune(body, steps, false);
    keep_sound_selectors(body);
    lay_out_pruned(body, steps)
}

/// Drops the selectors that look at a variant which the function might change.
fn keep_sound_selectors(body: &mut Body) {
    let (sites, mut checked) = (&body.sites, 0);
    let is_steady = |path: &Path| {
        let is_within = |inner: &Path| {
            path.covers(inner)
                && matches!(
                    inner.projections.get(path.projections.len()),
                    Some(Projection::Pattern(_))
                )
        };
        // Through `Deref`, a place that has parts may hold a place of any other name.
        sites.iter().all(|site| {
            site.places().iter().all(|place| {
                is_within(&place.path) || site.is_on_number() && !place.path.overlaps(path)
            })
        })
    };
    for branch in &mut body.branches {
        branch.selector.take_if(|selector| {
            checked += usize::from(selector.variant_of.is_some());
            selector
                .variant_of
                .as_ref()
                .is_some_and(|path| checked > MOST_VARIANTS || !is_steady(path))
        });
    }
}

fn lay_out_pruned(body: &mut Body, steps: &mut [Step]) -> Layout {
    let mut frame = Frame { body, step: 0, bits: 0, rare: Vec::new() };
    frame.number(steps, 0);
    let Frame { bits, rare, .. } = frame;
    for (at, owner) in rare.iter().enumerate() {
        match *owner {
            Rare::Site(id) => body.sites[id].rare_bit = bits as usize + at,
            Rare::Loop(id) => match &mut body.loops[id] {
                Loop { count: Count::Rarely(bit), .. } | Loop { range: Some((_, bit)), .. } => {
                    *bit = bits as usize + at
                }
                _ => unreachable!("no other loop has a rare bit"),
            },
        }
    }
    Layout { bits, all: bits + rare.len() as u32 }
}

/// Whether any of the steps relies on the frame's branch bits and progress to say that it ran.
fn needs_control(body: &Body, steps: &[Step]) -> bool {
    any_step(steps, &mut |step| match step {
        Step::Site(id) => !body.sites[*id].is_rare(),
        Step::Loop(id, _) => body.loops[*id].kind == LoopKind::Closure,
        Step::Exit(_) | Step::Run(..) => true,
        _ => false,
    })
}

/// Flattens statements, and removes sites that record nothing and exits that skip nothing. Says
/// whether anything that needs control is left in `steps`, or was `followed` after them.
fn prune(body: &mut Body, steps: &mut Vec<Step>, mut followed: bool) -> bool {
    let mut kept = Vec::new();
    for step in std::mem::take(steps).into_iter().rev() {
        match step {
            Step::Site(id) if body.sites[id].record == Record::Never => {}
            Step::Site(id) => {
                followed |= !body.sites[id].is_rare();
                kept.push(step);
            }
            Step::Exit(_) => kept.extend(followed.then_some(step)),
            Step::Statement(_, mut inner) => {
                followed = prune(body, &mut inner, followed);
                kept.extend(inner.into_iter().rev());
            }
            Step::Run(id, mut inner) => {
                followed = prune(body, &mut inner, true);
                kept.push(Step::Run(id, inner));
            }
            Step::Branch(id, mut arms) => {
                let after = followed;
                arms.iter_mut().for_each(|arm| followed |= prune(body, arm, after));
                if arms.iter().any(|arm| needs_control(body, arm)) {
                    kept.push(Step::Branch(id, arms));
                } else {
                    kept.extend(arms.into_iter().flatten().rev());
                }
            }
            Step::Loop(id, mut lap) => {
                let needs_control = prune(body, &mut lap, false);
                plan_count(body, id, &lap, needs_control);
                if body.loops[id].count != Count::Never {
                    followed |= !matches!(body.loops[id].count, Count::Rarely(_));
                    kept.push(Step::Loop(id, lap));
                }
            }
        }
    }
    steps.extend(kept.into_iter().rev());
    followed
}

fn plan_count(body: &mut Body, id: usize, lap: &[Step], needs_control: bool) {
    let flag_of = |site: usize| match &body.sites[site].record {
        Record::UnlessHoisted(flag) => Some(flag.clone()),
        _ => None,
    };
    let sites = recording(body, lap);
    let mut flags: Vec<Ident> = Vec::new();
    for flag in sites.iter().filter_map(|&site| flag_of(site)) {
        if !flags.contains(&flag) {
            flags.push(flag);
        }
    }
    let has_closure = any_step(
        lap,
        &mut |step| matches!(step, Step::Loop(id, _) if body.loops[*id].kind == LoopKind::Closure),
    );
    let is_hoisted = sites.iter().all(|&site| flag_of(site).is_some()) && !has_closure;
    for site in body.loops[id].hoisted.clone() {
        if !matches!(&body.sites[site].op, Op::Hoist { flag, .. } if flags.contains(flag)) {
            body.sites[site].record = Record::Never;
        }
    }
    body.loops[id].count = match body.loops[id].kind {
        _ if lap.is_empty() => Count::Never,
        LoopKind::Closure => Count::Always,
        _ if !needs_control => Count::Rarely(0),
        _ if is_hoisted => Count::UnlessHoisted(flags),
        _ => Count::Always,
    };
}

enum Rare {
    Site(usize),
    Loop(usize),
}

struct Frame<'a> {
    body: &'a mut Body,
    step: u32,
    bits: u32,
    rare: Vec<Rare>,
}

impl Frame<'_> {
    fn next_step(&mut self) -> u32 {
        self.step += 1;
        self.step
    }

    /// Gives the steps bits from `offset` on, and says where the bits of what follows may start.
    fn number(&mut self, steps: &mut [Step], mut offset: u32) -> u32 {
        for step in steps {
            match step {
                Step::Site(id) => {
                    self.body.sites[*id].step = self.next_step();
                    self.rare
                        .extend(self.body.sites[*id].has_rare_bit().then_some(Rare::Site(*id)));
                }
                Step::Exit(after) => *after = self.step,
                Step::Run(id, inner) => {
                    let start = self.next_step();
                    offset = self.number(inner, offset);
                    self.body.runs[*id].steps = (start, self.next_step());
                }
                Step::Loop(id, lap) => {
                    self.body.loops[*id].step = self.next_step();
                    self.body.loops[*id].layout = lay_out_pruned(self.body, lap);
                    self.rare.extend(
                        (matches!(self.body.loops[*id].count, Count::Rarely(_))
                            || self.body.loops[*id].range.is_some())
                        .then_some(Rare::Loop(*id)),
                    );
                }
                Step::Branch(id, arms) => offset = self.branch(*id, arms, offset),
                Step::Statement(..) => unreachable!("statements have been flattened"),
            }
        }
        offset
    }

    /// Arms exclude each other, so they share bits. So do an arm that exits and what it skips.
    fn branch(&mut self, id: usize, arms: &mut Vec<Vec<Step>>, offset: u32) -> u32 {
        if let Some(selector) = &mut self.body.branches[id].selector {
            self.step += 1;
            selector.step = self.step;
            return self.arms(arms, offset);
        }
        let (mut leaves, mut members) = (Vec::new(), Vec::new());
        flatten(self.body, id, std::mem::take(arms), &mut leaves, &mut members);
        if leaves.iter().any(|(_, steps)| steps.is_empty()) {
            arms.push(Vec::new());
        }
        for ((branch, arm), steps) in leaves.into_iter().filter(|(_, steps)| !steps.is_empty()) {
            self.body.branches[branch].codes[arm] = arms.len() as u32;
            arms.push(steps);
        }
        let width = arms.len().next_power_of_two().ilog2();
        let offset =
            if offset % WORD + width > WORD { offset.next_multiple_of(WORD) } else { offset };
        for member in members {
            let branch = &mut self.body.branches[member];
            (branch.offset, branch.width) = (offset as usize, width);
        }
        self.bits = self.bits.max(offset + width);
        self.arms(arms, offset + width)
    }

    fn arms(&mut self, arms: &mut [Vec<Step>], offset: u32) -> u32 {
        let mut end = offset;
        for arm in arms {
            let arm_end = self.number(arm, offset);
            if !matches!(arm.last(), Some(Step::Exit(_))) {
                end = end.max(arm_end);
            }
        }
        end
    }
}

/// Merges each arm that is nothing but another branch, as in `else if`, into its parent.
fn flatten(
    body: &Body,
    id: usize,
    arms: Vec<Vec<Step>>,
    leaves: &mut Vec<((usize, usize), Vec<Step>)>,
    members: &mut Vec<usize>,
) {
    members.push(id);
    for (at, mut arm) in arms.into_iter().enumerate() {
        match arm.as_mut_slice() {
            [Step::Branch(inner, arms)] if body.branches[*inner].selector.is_none() => {
                flatten(body, *inner, std::mem::take(arms), leaves, members)
            }
            _ => leaves.push(((id, at), arm)),
        }
    }
}
