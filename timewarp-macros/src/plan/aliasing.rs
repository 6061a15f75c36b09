//! Finds where the plan relies on two fields being apart, and has rustc check their types.
//!
//! With `Deref`, `self.count` may be a part of `self.base`. Planning for that would cost every other
//! function saved values and branch bits, so the plan stands, and the user is warned if the types allow
//! it. Where both paths name `count`, [`Path::overlaps`] has taken them to be one already.

use proc_macro2::TokenStream;

use super::sites::recording;
use crate::model::{
    Body, Op, Path, Place, Projection, Record, Run, Site, Spelling, Step, any_step, sites_in,
};

/// The longest tuple that the runtime can check.
const MOST_FIELDS: usize = 8;

/// A place that is taken to hold no place that is reached by another field of its owner.
struct Whole {
    /// The way to the owner, and from there only fields.
    path: Path,
    /// How many projections lead to the owner.
    fork: usize,
}

/// What a plan takes for granted.
#[derive(Default)]
pub struct Assumptions(Vec<Whole>);

/// Whether two steps from one type lead to one type.
fn is_alike(a: &Projection, b: &Projection) -> bool {
    a.is_same(b) || matches!((a, b), (Projection::Index(_), Projection::Index(_)))
}

fn alike_length(a: &Path, b: &Path) -> usize {
    let pairs = a.projections.iter().zip(&b.projections);
    pairs.take_while(|(a, b)| is_alike(a, b)).count()
}

fn is_field(projection: &Projection) -> bool {
    matches!(projection, Projection::Field(_))
}

/// Whether the way has a pattern, which hides the name of the field that it binds.
fn hides_name(path: &Path) -> bool {
    path.projections.iter().any(|projection| matches!(projection, Projection::Pattern(_)))
}

/// Whether the site's reverse just gives its place a value, and needs none of its parts to be right.
fn puts_back(site: &Site) -> bool {
    matches!(site.op, Op::Assign { .. } | Op::Compound { .. } | Op::Replace { .. })
}

impl Assumptions {
    /// Notes that `other` is taken to be no part of `whole`.
    fn outside(&mut self, whole: &Path, other: &Path) {
        if whole.root != other.root || whole.overlaps(other) {
            return;
        }
        let (fork, mut path) = (alike_length(whole, other), whole.clone());
        let fields = path.projections[fork..].iter().take_while(|step| is_field(step)).count();
        path.projections.truncate(fork + fields);
        if fields > 0 {
            self.add(Whole { path, fork });
        }
    }

    fn add(&mut self, whole: Whole) {
        let is_alike = |known: &Whole| {
            let length = whole.path.projections.len();
            known.has_owner_of(&whole)
                && known.path.projections.len() == length
                && alike_length(&known.path, &whole.path) == length
        };
        if !self.0.iter().any(is_alike) {
            self.0.push(whole);
        }
    }

    pub fn take_over(&mut self, other: &mut Self) {
        other.0.drain(..).for_each(|whole| self.add(whole));
    }

    /// Notes that a site is undone while the place `stale` is still wrong.
    pub fn undone_beside(&mut self, stale: &Path, site: &Site) {
        for place in site.places() {
            self.outside(stale, &place.path);
            if !puts_back(site) {
                self.outside(&place.path, stale);
            }
        }
        self.read_beside(stale, site);
    }

    fn read_beside(&mut self, stale: &Path, site: &Site) {
        site.reads().into_iter().for_each(|read| self.outside(stale, read));
        // A key may be a struct.
        site.key_reads().into_iter().for_each(|read| self.outside(read, stale));
    }

    /// Notes that a run is solved while the place `stale` is still wrong.
    pub fn solved_beside(&mut self, stale: &Path, run: &Run) {
        run.reads.iter().for_each(|read| self.outside(stale, read));
    }

    /// Adds what follows from the finished plan.
    pub fn complete(&mut self, body: &Body, steps: &[Step]) {
        let sites: Vec<_> = recording(body, steps).into_iter().map(|id| &body.sites[id]).collect();
        for site in sites.iter().filter(|site| !site.is_on_number() || hides_name(&site.place.path))
        {
            // Reverse code reads these after the write, and forward code before.
            for place in site.places() {
                site.reads().into_iter().for_each(|read| self.outside(&place.path, read));
            }
        }
        let reads = sites.iter().flat_map(|site| site.reads());
        let mut reads: Vec<_> = reads.chain(body.runs.iter().flat_map(|run| &run.reads)).collect();
        reads.dedup_by(|a, b| a.is_same(b));
        for (written, read) in &body.outlived {
            if reads.iter().any(|used| used.is_same(read)) {
                self.outside(written, read);
            }
        }
        self.shared_snapshots(body, &sites);
        any_step(steps, &mut |step| {
            match step {
                Step::Loop(id, lap) => self.hoisted(body, &body.loops[*id].hoisted, lap),
                Step::Run(id, _) => self.regenerated(body, *id),
                Step::Branch(id, _) => self.selected(body, *id),
                _ => {}
            }
            false
        });
    }

    fn shared_snapshots(&mut self, body: &Body, sites: &[&Site]) {
        let mut flags = Vec::new();
        for shared in sites {
            if let Op::Call(call) = &shared.op
                && let Some(flag) = call.saved_flag.as_ref().filter(|flag| !flags.contains(flag))
            {
                flags.push(flag);
                for site in sites {
                    // Such a write, undone on a wrong value, is put right by the snapshot.
                    if puts_back(site) && site.place.path.projections.iter().all(is_field) {
                        self.read_beside(&shared.place.path, site);
                    } else {
                        self.undone_beside(&shared.place.path, site);
                    }
                }
                body.runs.iter().for_each(|run| self.solved_beside(&shared.place.path, run));
            }
        }
    }

    fn hoisted(&mut self, body: &Body, saves: &[usize], lap: &[Step]) {
        let saves = saves.iter().map(|&id| &body.sites[id]);
        for stale in saves.filter(|save| save.record != Record::Never).map(|save| &save.place.path)
        {
            for site in sites_in(lap).into_iter().map(|id| &body.sites[id]) {
                match site.record {
                    // Both places were saved before the loop, so either restores them rightly.
                    Record::UnlessHoisted(_) => self.read_beside(stale, site),
                    _ => self.undone_beside(stale, site),
                }
            }
            any_step(lap, &mut |step| {
                if let Step::Run(id, _) = step {
                    self.solved_beside(stale, &body.runs[*id]);
                }
                false
            });
        }
    }

    /// A run applies only if its own places are integers, but it may enclose writes to others.
    fn regenerated(&mut self, body: &Body, id: usize) {
        let run = &body.runs[id];
        let sites = run.sites.iter().map(|&site| &body.sites[site]);
        let others = sites.filter(|site| site.record != Record::UnlessRegenerated(id));
        let unnamed = run.reads.iter().filter(|path| hides_name(path));
        for path in others.map(|site| &site.place.path).chain(unnamed) {
            self.solved_beside(path, run);
        }
    }

    /// Reverse code looks at a variant again, which no write is taken to have changed.
    fn selected(&mut self, body: &Body, branch: usize) {
        if let Some(variant) =
            body.branches[branch].selector.iter().flat_map(|s| &s.variant_of).next()
        {
            body.sites.iter().for_each(|site| self.outside(&site.place.path, variant));
        }
    }

    /// Adds to the forward code a statement for each owner, which never runs.
    pub fn check(mut self, body: &mut Body) {
        self.0.retain(|whole| whole.surely_exists(body));
        // The warning points at the first of a group, so that should be the likeliest to have parts.
        self.0.sort_by_cached_key(|whole| whole.writes(body).all(Site::is_on_number));
        while !self.0.is_empty() {
            let first = self.0.remove(0);
            let others: Vec<_> = self
                .0
                .extract_if(.., |whole| whole.has_owner_of(&first))
                .take(MOST_FIELDS - 1)
                .collect();
            check_group(body, &first, &others);
        }
    }
}

impl Whole {
    fn has_owner_of(&self, other: &Self) -> bool {
        self.fork == other.fork && self.is_owner_on(&other.path)
    }

    fn is_owner_on(&self, path: &Path) -> bool {
        self.path.root == path.root && alike_length(&self.path, path) >= self.fork
    }

    fn writes<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = &'a Site> {
        body.sites
            .iter()
            .filter(|site| site.places().iter().any(|place| self.path.covers(&place.path)))
    }

    /// A field may be there only under a `#[cfg]`.
    fn surely_exists(&self, body: &Body) -> bool {
        let is_plain = |site: &Site| site.surroundings.cfg.is_empty();
        body.sites.iter().all(is_plain) || self.writes(body).any(is_plain)
    }

    fn spelled(&self, owner: &TokenStream) -> TokenStream {
        let fields = self.path.projections[self.fork..].iter().filter_map(|step| match step {
            Projection::Field(member) => Some(member),
            _ => None,
        });
        quote::quote!(#owner #(.#fields)*)
    }
}

/// The check is at the top of the function if the owner can be named there, and else at a write to it.
fn check_group(body: &mut Body, first: &Whole, others: &[Whole]) {
    let beside = || body.sites.iter().find(|site| first.is_owner_on(&site.place.path));
    let Some(span) = first.writes(body).next().or_else(beside).map(|site| site.span) else {
        return;
    };
    let check = |owner: TokenStream| {
        let fields = [first].into_iter().chain(others).map(|whole| whole.spelled(&owner));
        code_at!(span => __rt::apart(&raw const #owner, (#(&raw const #fields,)*)).assumed())
    };
    // Twins allow warnings, since the original has raised them already. It knows nothing of this one.
    let shown = code!(#[warn(warnings)]);
    let way = &first.path.projections[..first.fork];
    if way.iter().all(|step| matches!(step, Projection::Field(_) | Projection::Deref)) {
        let root = Spelling::behind(&first.path.root);
        let owner =
            way.iter().fold(root, |place, step| place.project(step, |_| TokenStream::new()));
        let check = check(owner.place());
        return body.prologue.push(code!(#shown let _ = || #check;));
    }
    let names_owner = |site: &&mut Site| {
        !matches!(site.op, Op::Snapshot { .. } | Op::Hoist { .. } | Op::Function(_))
            && first.is_owner_on(&site.place.path)
            && site.place.base().depth <= first.fork
    };
    if let Some(site) = body.sites.iter_mut().find(names_owner) {
        let mut owner = Place { bare: false, ..site.place.clone() };
        owner.path.projections.truncate(first.fork);
        let check = check(owner.shown());
        site.prelude.extend(code!(if false { __rt::never(); #shown #check; }));
    }
}
