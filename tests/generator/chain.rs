//! Random iterator chains over the state.

use crate::Writer;
use crate::scope::{Place, Scope, Type, U64};

/// An iterator whose items hold `&mut`s to the state.
struct Chain {
    code: String,
    /// Takes an item apart.
    pattern: String,
    /// The variables of the pattern that are `&mut`s.
    aliases: Vec<(String, Type)>,
    /// A `u64` that follows from the pattern's variables, also if they are borrowed.
    measure: String,
    /// Whether it knows its length, as most adaptors need to be reversed.
    is_exact: bool,
}

/// Whether the place can be iterated, and in the same order after a rollback.
fn has_items(place: &Place) -> bool {
    matches!(place.ty, Type::Array | Type::List | Type::Ports) || place.code == "self.tree"
}

impl Writer {
    /// A statement that writes through the items of a chain.
    pub fn chain(&mut self, scope: &Scope) -> Option<String> {
        let place = self.collection(scope)?;
        let (mut chain, mut rest) = (self.source(&place), scope.without(&place));
        for _ in 0..self.below(3) {
            self.adapt(&mut chain, &mut rest);
        }
        let with_aliases = |scope: Scope| {
            chain.aliases.iter().fold(scope, |scope, (name, ty)| scope.with_alias(name, *ty))
        };
        let (Chain { code, pattern, measure, .. }, test) = (&chain, self.test(&chain));
        let pick = match self.below(6) {
            0 => format!("min_by_key(|{pattern}| {measure} % 3)"),
            1 => format!("max_by_key(|{pattern}| {measure} ^ k)"),
            2 => self.any(&["last()", "next()", "nth(k as usize % 3)"]).into(),
            _ => format!("find({test})"),
        };
        let (inside, enclosed) = (with_aliases(rest.clone()), with_aliases(rest.enclosed()));
        Some(match self.below(7) {
            0 | 1 => format!("for {pattern} in {code} {}", self.block(&inside)),
            2 => format!("{code}.for_each(|{pattern}| {});", self.block(&enclosed)),
            3 => format!(
                "{code}.position(|{pattern}| {{ {} {measure} % 2 == 0 }});",
                self.block(&enclosed)
            ),
            4 => format!("{{ let {pattern} = {code}.{pick}.unwrap(); {} }}", self.block(&inside)),
            _ => format!("if let Some({pattern}) = {code}.{pick} {}", self.block(&inside)),
        })
    }

    fn collection(&mut self, scope: &Scope) -> Option<Place> {
        let is_collection = |ty| matches!(ty, Type::Array | Type::List | Type::Ports | Type::Map);
        self.place(scope, false, is_collection).filter(has_items)
    }

    fn source(&mut self, place: &Place) -> Chain {
        let (name, code) = (self.name("p"), &place.code);
        let (code, pattern) = match (place.ty, self.below(3)) {
            (Type::Map, 0) => (format!("{code}.values_mut()"), name.clone()),
            (Type::Map, 1) => (format!("{code}.iter_mut()"), format!("(_, {name})")),
            (Type::Map, _) => {
                (format!("{code}.iter_mut()"), format!("({}, {name})", self.name("i")))
            }
            _ => (format!("{code}.iter_mut()"), name.clone()),
        };
        let (ty, measure) = match place.ty {
            Type::Array | Type::List => (U64, format!("u64::clone(&{name})")),
            _ => (Type::Port, format!("{name}.credits")),
        };
        Chain { code, pattern, aliases: vec![(name, ty)], measure, is_exact: true }
    }

    /// A closure that tests a borrowed item, and may panic.
    fn test(&mut self, Chain { pattern, measure, .. }: &Chain) -> String {
        let check = if self.one_in(5) {
            format!("assert!(({measure} ^ k) % 7 != 0);")
        } else {
            String::new()
        };
        format!("|{pattern}| {{ {check} ({measure} ^ k >> {}) % 3 != 0 }}", self.below(20))
    }

    /// Adds an adaptor, and takes what that borrows out of `rest`.
    fn adapt(&mut self, chain: &mut Chain, rest: &mut Scope) {
        let adaptor = match self.below(8) {
            0 | 1 => {
                chain.is_exact = false;
                let name = self.any(&["filter", "filter", "skip_while", "take_while"]);
                format!("{name}({})", self.test(chain))
            }
            2 if chain.is_exact => "rev()".into(),
            3 => {
                chain.pattern = format!("({}, {})", self.name("i"), chain.pattern);
                "enumerate()".into()
            }
            4 | 5 => {
                let other = self.collection(rest).inspect(|place| *rest = rest.without(place));
                let (code, pattern) = match other.map(|place| self.source(&place)) {
                    Some(other) => {
                        chain.aliases.extend(other.aliases);
                        (other.code, other.pattern)
                    }
                    None => ("0..3_usize".into(), self.name("i")),
                };
                chain.pattern = format!("({}, {pattern})", chain.pattern);
                format!("zip({code})")
            }
            _ => self.any(&["skip(1)", "take(2)", "step_by(2)", "skip(k as usize % 3)"]).into(),
        };
        chain.code = format!("{}.{adaptor}", chain.code);
    }
}
