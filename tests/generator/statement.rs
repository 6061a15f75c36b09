//! Random statements.

use crate::scope::{PORT_FIELDS, Place, Scope, Type, U64};
use crate::{METHODS, Writer};

impl Writer {
    /// Up to `most` statements, each on a line.
    pub fn statements(&mut self, scope: &Scope, most: usize) -> String {
        let (mut scope, mut code) = (scope.clone(), String::new());
        for _ in 0..=self.below(most).max(most / 2) {
            if self.budget == 0 {
                break;
            }
            self.budget -= 1;
            let statement = (0..9).find_map(|_| self.statement(&mut scope));
            code += &(statement.unwrap_or_default() + "\n");
        }
        code
    }

    pub fn block(&mut self, scope: &Scope) -> String {
        format!("{{\n{}}}", self.statements(&scope.deeper(), 3))
    }

    fn statement(&mut self, scope: &mut Scope) -> Option<String> {
        if scope.accessor.is_some() && self.one_in(4) {
            return self.write_through_accessor(scope);
        }
        if self.has_whole_aliases && self.one_in(2) {
            return self.whole_or_part(scope);
        }
        if self.is_dense {
            return match self.below(12) {
                0..=4 => self.related_write(scope),
                5 => self.arithmetic(scope),
                6 | 7 => self.control(scope),
                8 => Some(self.copy(scope)? + "for _ in 0..2 " + &self.block(&scope.enclosed())),
                9 | 10 => self.jump(scope),
                _ => self.copy(scope),
            };
        }
        match self.below(20) {
            0..=4 => self.write(scope),
            5 => self.chain(scope),
            6 | 7 => self.arithmetic(scope),
            8..=10 => self.call(scope),
            11 | 12 => self.alias(scope),
            13..=16 => self.control(scope),
            17 => self.jump(scope),
            _ => Some(self.local(scope)),
        }
    }

    fn local(&mut self, scope: &mut Scope) -> String {
        let (name, value) = (self.name("v"), self.value(scope));
        match (self.pick(&scope.counters), self.below(6)) {
            (Some(counter), 0 | 1) => format!("{counter} ^= {value};"),
            (_, 2) => {
                scope.counters.push(name.clone());
                format!("let mut {name} = {value};")
            }
            (_, 3) => format!("emit({value});"),
            _ => {
                scope.locals.extend([name.clone(), name.clone()]);
                format!("let {name} = {value};")
            }
        }
    }

    fn write(&mut self, scope: &Scope) -> Option<String> {
        let is_scalar = |ty| matches!(ty, Type::Integer(_) | Type::Float | Type::Flag);
        let Place { code, ty, .. } = self.place(scope, false, is_scalar)?;
        let value = self.value(scope);
        Some(match ty {
            U64 if self.one_in(2) => {
                format!("{code} {} {value};", self.any(&["=", "^=", "|=", "&="]))
            }
            Type::Integer(name) => match self.below(6) {
                0 => format!(
                    "{code} {} {};",
                    self.any(&["/=", "%=", ">>=", "*=", "="]),
                    2 + self.below(4)
                ),
                _ => format!(
                    "{code} {} ({value} % 7) as {name};",
                    self.any(&["+=", "+=", "+=", "-=", "^="])
                ),
            },
            Type::Float if self.one_in(2) => {
                format!("{code} {} 0.3;", self.any(&["+=", "-=", "*=", "="]))
            }
            Type::Float => format!("{code} {} ({value} % 9) as f64 / 7.0;", self.any(&["+=", "="])),
            _ => format!("{code} = {};", self.condition(scope)),
        })
    }

    /// A use of the whole `Port` behind a `Deref`, or of a part under its short name.
    fn whole_or_part(&mut self, scope: &mut Scope) -> Option<String> {
        let (place, name) = (self.place(scope, true, |ty| ty == Type::Wrapped)?, self.name("v"));
        let statement = self.any(&[
            "@.port = Port { sent: k % 5, log: vec![k], ..Port::default() };",
            "@.port += k;",
            "@.port.charge(k);",
            "@.port.reset(k % 7);",
            "{ let Port { sent, .. } = &mut @.port; *sent ^= $; }",
            "@.sent = k % 3;",
            "@.credits = k % 9;",
            "@.total ^= @.sent;",
            "@.total ^= $;",
            "@.log.push(k);",
            "let # = @.sent;",
        ]);
        let local = self.pick(&scope.locals)?;
        if statement.contains('#') {
            scope.locals.extend([name.clone(), name.clone()]);
        }
        Some(statement.replace('@', &place.code).replace('$', &local).replace('#', &name))
    }

    fn write_through_accessor(&mut self, scope: &Scope) -> Option<String> {
        let (name, value) = (self.name("p"), self.pure(scope));
        let borrow =
            format!("self.{}({}, m)", scope.accessor.as_ref()?, self.any(&["k", "m.size"]));
        if self.one_in(2) {
            return Some(format!("*{borrow} {} {value};", self.any(&["=", "^="])));
        }
        let rest = Scope { places: Vec::new(), helper: None, accessor: None, ..scope.deeper() };
        Some(format!("{{ let {name} = {borrow}; {} }}", self.block(&rest.with_alias(&name, U64))))
    }

    /// A local that holds the present value of a place.
    fn copy(&mut self, scope: &mut Scope) -> Option<String> {
        let (name, place) = (self.name("v"), self.place(scope, true, |ty| ty == U64)?);
        scope.locals.extend([name.clone(), name.clone(), name.clone()]);
        Some(format!("let {name} = {};", place.code))
    }

    /// A write whose operand is another place, or a local that may be a copy of one.
    fn related_write(&mut self, scope: &mut Scope) -> Option<String> {
        let [a, b] = [(); 2].map(|()| self.place(scope, true, |ty| ty == U64));
        let operand = if self.one_in(2) { b?.code } else { self.pick(&scope.locals)? };
        let (a, shift) = (a?.code, self.below(20));
        let write = match self.below(4) {
            0 => format!("{a} = k >> {shift};"),
            1 => format!("{a} = {operand} / 2 + 1;"),
            _ => format!("{a} ^= {operand};"),
        };
        let copy = if self.one_in(3) { self.copy(scope) } else { None };
        Some(write + &copy.unwrap_or_default())
    }

    /// The shapes that the regenerative method looks for, on types where it applies or does not.
    fn arithmetic(&mut self, scope: &Scope) -> Option<String> {
        let ty = if self.one_in(4) { Type::Float } else { U64 };
        let [a, b] =
            [(); 2].map(|()| self.place(scope, true, |other| other == ty).map(|place| place.code));
        let (a, b, t) = (a?, b?, self.name("t"));
        let (constant, pure) = if ty == U64 {
            (self.any(&["0", "3", "STEP"]), self.pure(scope))
        } else {
            ("0.5", "0.1".into())
        };
        Some(match self.below(if ty == U64 { 10 } else { 6 }) {
            0 => format!("let {t} = {a}; {a} = {b}; {b} = {t};"),
            1 => format!("{b} = {a} + {constant}; {} {a} = {pure};", self.statements(scope, 1)),
            2 => format!("({a}, {b}) = ({b}, {a} + {constant});"),
            3 => format!("if {a} == {constant} {{ {a} = {pure}; }} else {{ {a} = {constant}; }}"),
            4 => format!(
                "if {a} != {b} {{ {b} = {a}; }} else {{ {a} = {pure}; {b} += {constant}; }}"
            ),
            5 => format!("let {t} = {a}; {b} += {constant}; {a} = {b}; {b} = {t} + {constant};"),
            6 => format!(
                "{a} = {a}.wrapping_mul({}).wrapping_add({pure}).rotate_left(7);",
                2 + self.below(4)
            ),
            7 => format!("{a} = {pure}.wrapping_sub(!{a});"),
            8 => format!("{a} ^= {b} {} 3;", self.any(&[">>", "<<"])),
            _ => format!("let {t} = {a} ^ {b}; {a} = {b}.wrapping_sub({pure}); {b} = {t};"),
        })
    }

    fn call(&mut self, scope: &Scope) -> Option<String> {
        let place = self.place(scope, false, |_| true)?;
        let rest = scope.without(&place);
        let (code, value) = (&place.code, self.value(&rest));
        if self.one_in(6) {
            let other = self.place(&rest, false, |ty| ty == place.ty && ty != Type::Map)?;
            let call = match place.ty {
                Type::Port => self.any(&[
                    "@.absorb(&mut $)",
                    "transfer(&mut @, &mut $)",
                    "mem::swap(&mut @, &mut $)",
                ]),
                _ => self.any(&["mem::swap(&mut @, &mut $)", "swap(&mut @, &mut $)"]),
            };
            return Some(call.replace('@', code).replace('$', &other.code) + ";");
        }
        // `@` stands for the place, and `$` for a value.
        let call = self.any(match place.ty {
            U64 => &["scramble(&mut @, $)", "advance(&mut @, $)", "halve(&mut @)"],
            Type::Array => &[
                "@.swap(1, $ as usize % 4)",
                "@.rotate_left(1)",
                "@.sort()",
                "@ = [$; 4]",
                "@[$ as usize % 3..].reverse()",
            ],
            Type::List => &[
                "@.push($)",
                "@.push($)",
                "@.insert(0, $)",
                "@.truncate($ as usize % 4)",
                "@.remove(0)",
                "@.retain(|x| x % 3 != 0)",
                "@.retain_mut(|x| { *x ^= k; *x % 3 != 0 })",
                "@.clear()",
                "@.dedup()",
                "@ = vec![$, 1]",
            ],
            Type::Queue => &[
                "@.push_back(item($))",
                "@.push_front(item($))",
                "@.pop_back()",
                "@.clear()",
                "@.retain_mut(|x| *x.0 % 3 != k % 3)",
                "@.extend((0..$ % 3).map(item))",
            ],
            Type::Port => &[
                "@.charge($)",
                "@.take($ % 16)",
                "@.take(m.port)",
                "@ = Port::default()",
                "@.reset($)",
                "spend(&mut @, $)",
            ],
            Type::Ports => &["@.swap(0, $ as usize % 3)", "@.reverse()"],
            Type::Spare => {
                &["@ = None", "@.replace(Port::default())", "@.as_mut().map(|port| port.sent ^= 1)"]
            }
            Type::Map => &[
                "@.insert($ % 3, Port::default())",
                "@.remove(&($ % 3))",
                "@.retain(|_, port| port.log.len() as u64 != k % 4)",
                "@.retain(|_, port| port.log.pop().is_some())",
                "@.clear()",
                "@.get_mut(&($ % 3)).unwrap().sent ^= 1",
                "@.entry(m.port).or_default().charge(m.size)",
            ],
            Type::Phase => {
                &["@ = Phase::Idle", "@ = Phase::Busy { left: $, port: Port::default() }"]
            }
            Type::Mean => &["@.record($)", "@ = Mean::default()"],
            Type::Generator => &["@.uniform()", "draw(&mut @)"],
            Type::Text => {
                &["@ += \"ab\"", "@.push('c')", "@ = $.to_string()", "@.pop()", "@.clear()"]
            }
            Type::Heap => &["@.push($ % 3, k)"],
            Type::Wrapped => &["@.charge($)", "@.reset($)", "spend(&mut @, $)"],
            Type::Shared => &[
                "@ = Arc::default()",
                "{ let other = Arc::clone(&@); Arc::make_mut(&mut @).sent ^= other.credits ^ $; }",
            ],
            Type::Meter => &["@ += $", "@.extend([$, 1])", "@.nth($ as usize % 3)", "@.next()"],
            _ => return None,
        });
        Some(call.replace('@', code).replace('$', &value) + ";")
    }

    fn alias(&mut self, scope: &Scope) -> Option<String> {
        let place = self.place(scope, false, |ty| ty != Type::Heap)?;
        let (code, name, rest) = (&place.code, self.name("p"), scope.without(&place));
        let inner = |this: &mut Self, ty| this.block(&rest.clone().with_alias(&name, ty));
        // A binding that is `mut` for no reason.
        let binding = format!("{}{name}", self.any(&["", "", "mut "]));
        Some(match (place.ty, self.below(3)) {
            (_, 0) => format!("{{ let {binding} = &mut {code}; {} }}", inner(self, place.ty)),
            (Type::Array | Type::List, 1) => {
                format!("for {binding} in &mut {code} {}", inner(self, U64))
            }
            (Type::List, _) => {
                format!("if let Some({binding}) = {code}.last_mut() {}", inner(self, U64))
            }
            (Type::Ports, _) => {
                format!("for {binding} in {code}.iter_mut() {}", inner(self, Type::Port))
            }
            (Type::Spare, _) => {
                format!("if let Some({name}) = &mut {code} {}", inner(self, Type::Port))
            }
            // The key's source changes while the entry is borrowed.
            (Type::Map, 1) => {
                let key = self.place(&rest, true, |ty| ty == U64)?.code;
                format!(
                    "{{ let {binding} = {code}.entry({key} % 3).or_default(); {key} ^= 1; \
                     {name}.sent ^= k; {} }}",
                    inner(self, Type::Port)
                )
            }
            (Type::Map, _) => format!(
                "if let Some({binding}) = {code}.get_mut(&({} % 3)) {}",
                self.pure(&rest),
                inner(self, Type::Port)
            ),
            (Type::Phase, _) => {
                let (left, otherwise) = (self.name("p"), self.block(scope));
                let busy =
                    self.block(&rest.clone().with_alias(&name, Type::Port).with_alias(&left, U64));
                format!(
                    "match &mut {code} {{ Phase::Busy {{ left: {left}, port: {name} }} => {busy} Phase::Idle => {otherwise} }}"
                )
            }
            (Type::Port, 1) => {
                format!("{{ let {binding} = {code}.log_mut(); {} }}", inner(self, Type::List))
            }
            (Type::Port, _) => {
                let (field, ty) = self.pick(&PORT_FIELDS)?;
                format!(
                    "{{ let Port {{ {field}: {name}, .. }} = &mut {code}; {} }}",
                    inner(self, ty)
                )
            }
            _ => return None,
        })
    }

    fn control(&mut self, scope: &Scope) -> Option<String> {
        let (name, label) = (self.name("i"), self.name("'l"));
        let mut looping = scope.clone().with_local(&name);
        looping.loops.push(label.clone());
        Some(match self.below(15) {
            0..=2 => format!("if {} {}", self.condition(scope), self.block(scope)),
            3 => format!(
                "if {} {} else {}",
                self.condition(scope),
                self.block(scope),
                self.block(scope)
            ),
            4 => {
                let [first, second] =
                    [(); 2].map(|()| format!("if {} {}", self.condition(scope), self.block(scope)));
                format!("{first} else {second}")
            }
            5 => {
                let (value, guard) =
                    (self.value(scope), self.condition(&Scope { exit: None, ..scope.enclosed() }));
                let [a, b, c] = [(); 3].map(|()| self.block(scope));
                format!(
                    "match {value} % 4 {{ 0 => {a} 1 if {guard} => {b} 2 | 3 => {c} _ => {{}} }}"
                )
            }
            6 | 7 => format!(
                "{label}: for {name} in 0..{} % 4 {}",
                self.value(scope),
                self.block(&looping)
            ),
            13 => format!(
                "{label}: for {name} in {} {}",
                self.any(&["0..3_u64", "1..m.port + 2", "STEP..STEP + k % 3"]),
                self.block(&looping.with_local(&name))
            ),
            8 => {
                let (test, body) = (self.condition(&scope.enclosed()), self.block(&looping));
                format!(
                    "let mut {name} = 0_u64; {label}: while {name} < 3 && {test} {{ {name} += 1; {body} }}"
                )
            }
            9 => {
                let mut inside = scope.clone();
                inside.blocks.push(label.clone());
                format!("{label}: {}", self.block(&inside))
            }
            14 => format!("returns(|| {});", self.block(&scope.enclosed())),
            10 => format!(
                "(0..k % 3).for_each(|{name}| {});",
                self.block(&scope.enclosed().with_local(&name))
            ),
            11 => {
                let body = self.block(&scope.enclosed().with_local(&name));
                format!("{{ let mut twice = |{name}: u64| {body}; twice(1); twice(k); }}")
            }
            _ => {
                format!("#[reversible(method = \"{}\")] {}", self.any(&METHODS), self.block(scope))
            }
        })
    }

    fn jump(&mut self, scope: &Scope) -> Option<String> {
        let jump = match self.below(6) {
            0 => scope.exit?.to_owned(),
            1 => format!("break {}", self.pick(&scope.blocks)?),
            2 => return Some(format!("assert!((k >> {}) % 5 != 0);", self.below(20))),
            _ => format!("{} {}", self.any(&["break", "continue"]), self.pick(&scope.loops)?),
        };
        if self.one_in(5) {
            return Some(format!("hidden!((k >> {}) % 2 == 0, {jump});", self.below(20)));
        }
        let (test, before) = (self.condition(scope), self.statements(&scope.deeper(), 1));
        Some(match self.one_in(4) {
            true => format!("let true = ({test}) else {{ {before} {jump} }};"),
            false => format!("if {test} {{ {before} {jump}; }}"),
        })
    }
}
