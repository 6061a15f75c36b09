//! The regenerative method: work out old values from new ones, across consecutive statements.
//!
//! The statements become a graph of values. Reverse code knows each place's final value, and
//! whatever the enclosing conditions said. Knowledge spreads along the bijections in both
//! directions, and an old value that it does not reach is saved. Each stretch between branches is
//! solved once, whatever the number of paths through the function.

use std::collections::HashMap;

use proc_macro2::TokenStream;

use crate::model::{
    Binary, Body, Effect, Formula, Known, Path, Place, Projection, Record, Run, Site, Step, Unary,
};
use crate::syntax::local;

/// The most statements solved together. It keeps planning linear.
const LONGEST: usize = 12;

/// The `hoisted` places are restored only before an enclosing loop, so nothing here may read them.
pub fn find_runs(body: &mut Body, steps: &mut Vec<Step>, hoisted: &[Path]) {
    let mut rest = std::mem::take(steps).into_iter().peekable();
    while rest.peek().is_some() {
        let mut ids = Vec::new();
        let mut stretch = Vec::new();
        while let Some(step) = rest.next_if(|step| continues(body, &ids, step)) {
            let Step::Statement(id, _) = step else {
                unreachable!("only statements continue a run")
            };
            ids.push(id);
            stretch.push(step);
        }
        if ids.is_empty() {
            let mut step = rest.next().expect("there is one more step");
            let mut hoisted = hoisted.to_vec();
            if let Step::Loop(id, _) = step {
                hoisted.extend(
                    body.loops[id].hoisted.iter().map(|&site| body.sites[site].place.path.clone()),
                );
            }
            step.children_mut().iter_mut().for_each(|inner| find_runs(body, inner, &hoisted));
            steps.push(step);
        } else if let Some(run) = solve(body, &ids, hoisted) {
            steps.push(Step::Run(adopt(body, &ids, run), stretch));
        } else {
            steps.extend(stretch);
        }
    }
}

/// Whether forward code can name the place at `time`, and reverse code at any.
fn is_steady(place: &Place, time: usize) -> bool {
    let mut own_keys = place.own().iter().flat_map(Projection::keys);
    place.path.is_fixed()
        && place.base().born < time
        && own_keys.all(|key| key.known.as_ref().is_some_and(|known| known.constant))
}

fn continues(body: &Body, run: &[usize], step: &Step) -> bool {
    let Step::Statement(id, _) = step else { return false };
    let (statement, first) = (&body.statements[*id], &body.statements[*run.first().unwrap_or(id)]);
    let is_simple = match &statement.effect {
        Effect::Define(..) => true,
        Effect::Write(site, _) => {
            let site = &body.sites[*site];
            let is_apart = |other: &Site| {
                other.place.path.is_same(&site.place.path) || !other.writes_to(&site.place.path)
            };
            site.record == Record::Always
                && site.surroundings.cfg.is_empty()
                && is_steady(&site.place, first.born)
                && writes(body, run).all(|other| is_apart(&body.sites[other]))
        }
        Effect::Other => false,
    };
    is_simple
        && statement.method.regenerates()
        && statement.block == first.block
        && run.len() < LONGEST
}

fn writes<'a>(body: &'a Body, statements: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
    statements.iter().filter_map(|&id| match body.statements[id].effect {
        Effect::Write(site, _) => Some(site),
        _ => None,
    })
}

fn adopt(body: &mut Body, statements: &[usize], run: Run) -> usize {
    let id = body.runs.len();
    for &site in &run.sites {
        let site = &mut body.sites[site];
        site.in_run = true;
        if run.places[..run.written].iter().any(|place| place.path.is_same(&site.place.path)) {
            site.record = Record::UnlessRegenerated(id);
        }
    }
    body.statements[statements[0]].opens = Some(id);
    body.statements[statements[statements.len() - 1]].closes = Some(id);
    body.runs.push(run);
    id
}

/// The run, over those groups of related places for which it saves fewer values than the sites do.
fn solve(body: &Body, statements: &[usize], hoisted: &[Path]) -> Option<Run> {
    let sites: Vec<_> = writes(body, statements).map(|site| &body.sites[site]).collect();
    let mut written: Vec<&Place> = Vec::new();
    for site in &sites {
        if !written.iter().any(|place| place.path.is_same(&site.place.path)) {
            written.push(&site.place);
        }
    }
    let whole = Graph::new(body, statements, &written, &vec![true; written.len()], hoisted);
    let (saved, _) = whole.fewest_saves();
    let saves_alone = |at: usize| {
        sites
            .iter()
            .any(|site| site.inverse().is_none() && site.place.path.is_same(&written[at].path))
    };
    let gains = |at: usize| {
        let group = (0..written.len()).filter(|&other| whole.group[other] == whole.group[at]);
        group.clone().filter(|other| saved.contains(other)).count()
            < group.filter(|&other| saves_alone(other)).count()
    };
    let kept: Vec<_> = (0..written.len()).map(gains).collect();
    if !kept.contains(&true) {
        return None;
    }
    let graph = Graph::new(body, statements, &written, &kept, hoisted);
    let (saved, solution) = graph.fewest_saves();
    let reads = graph.places.iter().map(|place| &place.path).chain(&graph.reads).cloned().collect();
    let surroundings = sites[0].surroundings.clone();
    Some(Run {
        written: graph.finals.len(),
        sites: writes(body, statements).collect(),
        places: graph.places,
        saved,
        solution,
        reads,
        surroundings,
        steps: (0, 0),
    })
}

/// A value. The number in an operation is that of the place whose type it has.
enum Node {
    Unknown,
    /// Reverse code can evaluate it.
    Given(TokenStream),
    Unary(Unary, usize, usize),
    Binary(Binary, [usize; 2]),
}

/// The first nodes are the old values of the written places.
struct Graph<'a> {
    nodes: Vec<Node>,
    equal: Vec<[usize; 2]>,
    /// The written places, then those only read.
    places: Vec<Place>,
    /// The node of each written place's latest value.
    finals: Vec<usize>,
    /// For each written place, a number that it shares with all that it is related to.
    group: Vec<usize>,
    reads: Vec<Path>,
    all_written: &'a [&'a Place],
    hoisted: &'a [Path],
    /// The formula of each local, and the places' values when it was defined.
    locals: HashMap<usize, (&'a Formula, Vec<usize>)>,
    /// The node of each other local whose value is unknown, and the first place that it went to.
    strangers: HashMap<usize, (usize, usize)>,
    start: usize,
}

impl<'a> Graph<'a> {
    fn new(
        body: &'a Body,
        statements: &[usize],
        written: &'a [&'a Place],
        kept: &[bool],
        hoisted: &'a [Path],
    ) -> Self {
        let places: Vec<_> = written
            .iter()
            .zip(kept)
            .filter(|(_, kept)| **kept)
            .map(|(&place, _)| place.clone())
            .collect();
        let first = &body.statements[statements[0]];
        let mut graph = Self {
            nodes: places.iter().map(|_| Node::Unknown).collect(),
            finals: (0..places.len()).collect(),
            group: (0..places.len()).collect(),
            equal: Vec::new(),
            reads: Vec::new(),
            locals: HashMap::new(),
            strangers: HashMap::new(),
            all_written: written,
            hoisted,
            start: first.born,
            places,
        };
        first.facts.iter().for_each(|(place, value)| graph.assume(place, value));
        for statement in statements.iter().map(|&id| &body.statements[id]) {
            match &statement.effect {
                Effect::Define(id, formula) => {
                    _ = graph.locals.insert(*id, (formula, graph.finals.clone()))
                }
                Effect::Write(site, formula) => graph.write(&body.sites[*site], formula),
                Effect::Other => {}
            }
        }
        graph
    }

    fn written(&self, path: &Path) -> Option<usize> {
        self.places[..self.finals.len()].iter().position(|place| place.path.is_same(path))
    }

    fn relate(&mut self, a: usize, b: usize) {
        let (from, to) = (self.group[a], self.group[b]);
        self.group.iter_mut().filter(|group| **group == from).for_each(|group| *group = to);
    }

    fn assume(&mut self, place: &Place, value: &'a Formula) {
        let mut involved = value.reads().into_iter().chain([&place.path]);
        if let Some(target) = involved.find_map(|path| self.written(path)) {
            let olds = self.finals.clone();
            let sides = [self.place(place, target, &olds), self.value(value, target, &olds)];
            self.equal.push(sides);
        }
    }

    fn write(&mut self, site: &Site, formula: &'a Formula) {
        let Some(target) = self.written(&site.place.path) else { return };
        // A site that is left to undo itself must find what it reads as it was.
        for read in site.reads() {
            let overlapping: Vec<_> =
                (0..self.finals.len()).filter(|&at| self.places[at].path.overlaps(read)).collect();
            overlapping.into_iter().for_each(|at| self.relate(at, target));
        }
        self.finals[target] = self.value(formula, target, &self.finals.clone());
    }

    fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn is_untouched(&self, path: &Path) -> bool {
        !self
            .all_written
            .iter()
            .map(|place| &place.path)
            .chain(self.hoisted)
            .any(|other| other.overlaps(path))
    }

    fn is_given(&mut self, known: &Known) -> bool {
        let is_given = known.reads.iter().all(|read| self.is_untouched(read));
        self.reads.extend(known.reads.iter().filter(|_| is_given).cloned());
        is_given
    }

    fn place(&mut self, place: &Place, target: usize, current: &[usize]) -> usize {
        if let Some(at) = self.written(&place.path) {
            self.relate(at, target);
            return current[at];
        }
        // Another alias might be dead by now, and using it again would not compile.
        let is_near = place.base().born == 0
            || self.all_written.iter().any(|other| other.base().born == place.base().born);
        let is_near =
            is_near && self.all_written.iter().all(|other| other.base().born <= place.base().born);
        let Some(readable) = place
            .path
            .readable()
            .filter(|_| is_near && is_steady(place, self.start) && self.is_untouched(&place.path))
        else {
            return self.add(Node::Unknown);
        };
        let exact = local("exact", self.places.len());
        self.places.push(place.clone());
        self.add(Node::Given(code!(#exact.get(&#readable))))
    }

    fn stranger(&mut self, id: usize, target: usize) -> usize {
        let (node, first) = *self.strangers.entry(id).or_insert((self.nodes.len(), target));
        if node == self.nodes.len() {
            self.add(Node::Unknown);
        }
        self.relate(first, target);
        node
    }

    fn value(&mut self, formula: &'a Formula, target: usize, current: &[usize]) -> usize {
        let exact = local("exact", target);
        let node = match formula {
            Formula::Place(place, _) => return self.place(place, target, current),
            Formula::Local(id, known)
                if known.is_none()
                    && self
                        .locals
                        .get(id)
                        .is_none_or(|(formula, _)| matches!(formula, Formula::Opaque)) =>
            {
                return self.stranger(*id, target);
            }
            Formula::Local(id, _)
                if self.locals.contains_key(id) && self.nodes.len() < 16 * LONGEST =>
            {
                let (formula, then) = self.locals[id].clone();
                return self.value(formula, target, &then);
            }
            Formula::Unary(Unary::XorShr(_) | Unary::Multiply { surely_odd: false, .. }, ..) => {
                Node::Unknown
            }
            Formula::Unary(op, operand, _) if op.amount().is_none_or(|by| self.is_given(by)) => {
                Node::Unary(op.clone(), self.value(operand, target, current), target)
            }
            Formula::Binary(op, operands, _) => {
                Node::Binary(*op, [0, 1].map(|side| self.value(&operands[side], target, current)))
            }
            _ => match formula.known().filter(|known| self.is_given(known)) {
                Some(Known { tokens, .. }) => Node::Given(code!(#exact.word(#tokens))),
                None => Node::Unknown,
            },
        };
        self.add(node)
    }

    /// Chooses old values to save, each time the one that reveals most, and gives the solution.
    fn fewest_saves(&self) -> (Vec<usize>, TokenStream) {
        let (olds, mut saved) = (0..self.finals.len(), Vec::new());
        loop {
            let (known, solution) = self.spread(&saved);
            let revealed = |&extra: &usize| {
                let (known, _) = self.spread(&[saved.as_slice(), &[extra]].concat());
                olds.clone().filter(|&old| known[old]).count()
            };
            match olds.clone().filter(|&old| !known[old]).max_by_key(revealed) {
                Some(best) => saved.push(best),
                None => return (saved, self.statements_for(solution)),
            }
        }
    }

    /// Which nodes follow from the final values and the `saved` old ones, and how, in order.
    fn spread(&self, saved: &[usize]) -> (Vec<bool>, Vec<(usize, Rule)>) {
        let (mut known, mut solution) = (vec![false; self.nodes.len()], Vec::new());
        let mut rules: Vec<_> = saved.iter().map(|&old| (old, Rule::Saved)).collect();
        for (at, node) in self.nodes.iter().enumerate() {
            rules.extend(
                matches!(node, Node::Given(_) | Node::Unary(..) | Node::Binary(..))
                    .then_some((at, Rule::Apply)),
            );
            rules.extend(
                self.operands(at)
                    .iter()
                    .enumerate()
                    .map(|(side, &operand)| (operand, Rule::Undo(at, side))),
            );
        }
        rules.extend(
            self.finals.iter().enumerate().map(|(place, &node)| (node, Rule::Final(place))),
        );
        rules.extend(
            self.equal.iter().flat_map(|&[a, b]| [(a, Rule::Equal(b)), (b, Rule::Equal(a))]),
        );
        loop {
            let count = solution.len();
            for &(node, rule) in &rules {
                if !known[node] && self.inputs(node, rule).iter().all(|&input| known[input]) {
                    known[node] = true;
                    solution.push((node, rule));
                }
            }
            if solution.len() == count {
                return (known, solution);
            }
        }
    }

    fn operands(&self, node: usize) -> &[usize] {
        match &self.nodes[node] {
            Node::Unary(_, operand, _) => std::slice::from_ref(operand),
            Node::Binary(_, operands) => operands,
            _ => &[],
        }
    }

    fn inputs(&self, node: usize, rule: Rule) -> Vec<usize> {
        match rule {
            Rule::Saved | Rule::Final(_) => Vec::new(),
            Rule::Equal(other) => vec![other],
            Rule::Apply => self.operands(node).to_vec(),
            Rule::Undo(result, side) => {
                let others = self.operands(result).iter().enumerate().filter(|(at, _)| *at != side);
                others.map(|(_, &other)| other).chain([result]).collect()
            }
        }
    }

    /// The `let`s for the nodes that the old values need.
    fn statements_for(&self, solution: Vec<(usize, Rule)>) -> TokenStream {
        let name = |node| {
            let name = local(if node < self.finals.len() { "old" } else { "value" }, node);
            code!(#name)
        };
        let arithmetic = |op: &Unary, ty| {
            let (exact, by) = (local("exact", ty), op.amount().map(|by| &by.tokens));
            (code!(#exact), code!(#by as u32))
        };
        let (mut needed, mut statements) = ((0..self.finals.len()).collect::<Vec<_>>(), Vec::new());
        for (node, rule) in solution.into_iter().rev() {
            if !needed.contains(&node) {
                continue;
            }
            needed.extend(self.inputs(node, rule));
            let source = if let Rule::Undo(result, _) = rule { result } else { node };
            let value = match (rule, &self.nodes[source]) {
                (Rule::Saved, _) => continue,
                (Rule::Final(place), _) => quote::ToTokens::into_token_stream(local("new", place)),
                (Rule::Equal(other), _) => name(other),
                (Rule::Apply, Node::Given(tokens)) => tokens.clone(),
                (Rule::Apply, Node::Binary(op, [a, b])) => op.apply(&name(*a), &name(*b)),
                (Rule::Undo(_, side), Node::Binary(op, both)) => {
                    op.undo(side, &name(source), &name(both[1 - side]))
                }
                (_, Node::Unary(op, operand, ty)) => {
                    let (exact, by) = arithmetic(op, *ty);
                    if source == node {
                        op.apply(&exact, &name(*operand), &by)
                    } else {
                        op.undo(&exact, &name(source), &by)
                    }
                }
                _ => unreachable!("rules are made only for operations"),
            };
            let name = name(node);
            statements.push(code!(let #name = #value;));
        }
        statements.into_iter().rev().collect()
    }
}

/// How reverse code gets a node's value.
#[derive(Clone, Copy)]
enum Rule {
    Saved,
    /// It is this written place's present value.
    Final(usize),
    Equal(usize),
    /// From its own operands.
    Apply,
    /// It is this operand of that node.
    Undo(usize, usize),
}
