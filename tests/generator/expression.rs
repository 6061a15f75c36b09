//! Random places and values.

use crate::Writer;
use crate::scope::{PORT_FIELDS, Place, Scope, Type, U64};

const DEEPEST: usize = 5;

impl Writer {
    /// A place of a type that is `wanted`, maybe inside another.
    pub fn place(
        &mut self,
        scope: &Scope,
        is_pure: bool,
        wanted: impl Fn(Type) -> bool,
    ) -> Option<Place> {
        for _ in 0..8 {
            let mut place = self.pick(&scope.places)?;
            while !(wanted(place.ty) && self.below(8) > 0) {
                match self.inside(scope, &place, is_pure) {
                    Some((code, ty)) => place = Place { code, ty, ..place },
                    None => break,
                }
            }
            if wanted(place.ty) {
                return Some(place);
            }
        }
        None
    }

    fn inside(&mut self, scope: &Scope, outer: &Place, is_pure: bool) -> Option<(String, Type)> {
        let (code, rest) = (&outer.code, scope.without(outer));
        let key = |this: &mut Self, scope: &Scope| {
            if is_pure { this.pure(scope) } else { this.value(scope) }
        };
        Some(match outer.ty {
            Type::Array if self.one_in(3) => (format!("{code}[{}]", self.below(4)), U64),
            Type::Array if self.one_in(3) => {
                (format!("{code}[{} as usize % 4]", self.pure(&scope.deeper())), U64)
            }
            Type::Array => (format!("{code}[{} as usize % 4]", key(self, &rest)), U64),
            Type::Ports => (format!("{code}[{} as usize % 3]", key(self, &rest)), Type::Port),
            Type::Port if !is_pure && self.one_in(8) => {
                (format!("(*{code}.counter_mut({}))", self.pure(&rest)), U64)
            }
            Type::Port => {
                let (field, ty) = self.pick(&PORT_FIELDS)?;
                (format!("{code}.{field}"), ty)
            }
            Type::Wrapped if self.has_whole_aliases && self.one_in(3) => {
                (format!("{code}.port"), Type::Port)
            }
            Type::Wrapped if self.one_in(6) => (format!("{code}.total"), U64),
            Type::Wrapped => {
                let ((field, ty), way) = (self.pick(&PORT_FIELDS)?, self.any(&["", ".port"]));
                (format!("{code}{way}.{field}"), ty)
            }
            Type::Shared if !is_pure => (format!("(*Arc::make_mut(&mut {code}))"), Type::Port),
            Type::List if self.one_in(6) => (format!("{code}[{}]", self.below(2)), U64),
            Type::Map if !is_pure => {
                (format!("(*{code}.entry({} % 3).or_default())", key(self, &rest)), Type::Port)
            }
            Type::Spare if !is_pure => {
                (format!("(*{code}.get_or_insert_with(Port::default))"), Type::Port)
            }
            _ => return None,
        })
    }

    /// The body of a method that returns a borrow of a `u64`.
    pub fn accessor(&mut self, scope: &Scope) -> String {
        let [a, b] = [(); 2].map(|()| {
            let place = self.place(scope, true, |ty| ty == U64);
            place.map_or("self.a".into(), |place| place.code)
        });
        match self.below(4) {
            0 => format!("if k % 2 == 0 {{ &mut {a} }} else {{ &mut {b} }}"),
            1 => format!("{b} ^= k; &mut {a}"),
            _ => format!("&mut {a}"),
        }
    }

    /// A `u64` that changes nothing.
    pub fn pure(&mut self, scope: &Scope) -> String {
        let (deeper, choices) = (scope.deeper(), if scope.depth > DEEPEST { 3 } else { 9 });
        match self.below(choices) {
            0 => format!("{}_u64", self.below(6)),
            1 => self.any(&["STEP", "m.size", "m.port", "k", "k.min(m.size)"]).into(),
            2 => self
                .pick(&[scope.locals.clone(), scope.counters.clone()].concat())
                .unwrap_or_default(),
            3 => format!(
                "({} {} {})",
                self.pure(&deeper),
                self.any(&["^", "&", "|"]),
                self.pure(&deeper)
            ),
            4 => format!("({} % {})", self.pure(&deeper), 2 + self.below(9)),
            _ => match self.place(&deeper, true, |ty| matches!(ty, Type::Integer(_) | Type::Float))
            {
                Some(place) if place.ty == U64 => place.code,
                Some(place) => format!("({} as u64)", place.code),
                None => "k".into(),
            },
        }
    }

    /// A `u64` whose evaluation may write.
    pub fn value(&mut self, scope: &Scope) -> String {
        let effect =
            (scope.depth <= DEEPEST && self.one_in(4)).then(|| self.effect(&scope.deeper()));
        effect.flatten().unwrap_or_else(|| self.pure(scope))
    }

    fn effect(&mut self, scope: &Scope) -> Option<String> {
        Some(match self.below(8) {
            0 => format!(
                "self.{}({}, m).unwrap_or(1)",
                scope.helper.as_ref()?,
                self.any(&["k / 3", "m.k / 5"])
            ),
            1 => format!("({{ {} {} }})", self.statements(scope, 1), self.pure(scope)),
            2 => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.condition(scope),
                self.value(scope),
                self.value(scope)
            ),
            3 => format!("{}.wrapping_add({})", self.pure(scope), self.value(scope)),
            4 if scope.exit == Some("return None") => {
                format!("({} % 8).checked_sub(1)?", self.value(scope))
            }
            _ => {
                let place =
                    self.place(scope, false, |ty| !matches!(ty, Type::Ports | Type::Phase))?;
                let (code, argument) = (&place.code, self.value(&scope.without(&place)));
                match place.ty {
                    U64 if self.one_in(3) => format!("replace(&mut {code}, {argument})"),
                    U64 => format!("mem::replace(&mut {code}, {argument})"),
                    Type::List if self.one_in(2) => format!("({code}.len() as u64)"),
                    Type::List => format!("{code}.pop().unwrap_or(2)"),
                    Type::Array => format!("{code}.iter().fold(0, |sum, x| sum ^ x)"),
                    Type::Queue => format!("{code}.pop_front().map_or(0, |item| *item.0)"),
                    Type::Port => format!("{code}.charge({argument})"),
                    Type::Spare => format!("{code}.take().map_or(0, |port| port.sent)"),
                    Type::Map => {
                        format!("{code}.remove(&({argument} % 3)).map_or(0, |port| port.credits)")
                    }
                    Type::Mean => format!("{code}.{}({argument})", self.any(&["record", "count"])),
                    Type::Meter => format!("{code}.next().unwrap_or(3)"),
                    Type::Shared => format!("{code}.sent"),
                    Type::Generator => format!("({code}.below(9) as u64)"),
                    Type::Heap => format!("{code}.pop().map_or(0, |(_, job)| job)"),
                    _ => return None,
                }
            }
        })
    }

    pub fn condition(&mut self, scope: &Scope) -> String {
        let deeper = scope.deeper();
        match self.below(if scope.depth > DEEPEST { 1 } else { 7 }) {
            0 | 1 => format!("(k >> {}) % {} == 0", self.below(20), 2 + self.below(2)),
            2 => format!(
                "({} {} {})",
                self.condition(&deeper),
                self.any(&["&&", "||"]),
                self.condition(&deeper)
            ),
            3 => self
                .place(scope, true, |ty| ty == Type::Flag)
                .map_or("m.port == 1".into(), |flag| flag.code),
            4 => {
                format!("{} {} {}", self.pure(&deeper), self.any(&["==", "!="]), self.pure(&deeper))
            }
            _ => format!("{} % 2 == 0", self.value(&deeper)),
        }
    }
}
