//! The operator table.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

/// An operator's priority, and the highest priorities of its operands.
#[derive(Clone, Copy, Debug)]
pub struct Operator {
    pub priority: u16,
    pub left: u16,
    pub right: u16,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Roles {
    pub prefix: Option<Operator>,
    pub infix: Option<Operator>,
    pub postfix: Option<Operator>,
}

#[derive(Clone, Debug)]
pub struct Operators(FxHashMap<Cow<'static, str>, Roles>);

/// ISO Prolog, then what ProbLog, cplint and first-order bodies add.
const STANDARD: &[(u16, &str, &str)] = &[
    (1200, "xfx", ":- -->"),
    (1200, "fx", ":- ?-"),
    (1100, "xfy", "; |"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (900, "fy", "\\+"),
    (700, "xfx", "= \\= == \\== @< @> @=< @>= =.. is =:= =\\= < > =< >= =@= \\=@= as"),
    (600, "xfy", ":"),
    (500, "yfx", "+ - /\\ \\/ xor"),
    (400, "yfx", "* / // rem mod div << >>"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\"),
    (1200, "xfx", "<-"),
    (1160, "xfx", "<=>"),
    (1150, "xfy", "=>"),
    (1150, "fx", "dynamic discontiguous table multifile initialization"),
    (950, "xfx", "::"),
    (900, "fy", "not"),
    (500, "yfx", "# ><"),
    (400, "yfx", "rdiv"),
];

impl Operators {
    pub fn standard() -> Self {
        let mut table = Self(FxHashMap::default());
        for &(priority, kind, names) in STANDARD {
            for name in names.split(' ') {
                table.define(priority, kind, name.into());
            }
        }
        table
    }

    /// The standard table with the connectives of the thesis notation.
    pub fn formulas() -> Self {
        let mut table = Self::standard();
        table.define(920, "xfy", "and".into());
        table.define(930, "xfy", "or".into());
        table
    }

    /// Adds the marker that cplint's library declares.
    pub fn add_cplint(&mut self) {
        self.define(1150, "fx", "map_query".into());
    }

    /// Does what `op/3` does. Returns false if `kind` is not an operator type.
    pub fn define(&mut self, priority: u16, kind: &str, name: Cow<'static, str>) -> bool {
        let roles = self.0.entry(name).or_default();
        let role = match kind {
            "fx" | "fy" => &mut roles.prefix,
            "xfx" | "xfy" | "yfx" => &mut roles.infix,
            "xf" | "yf" => &mut roles.postfix,
            _ => return false,
        };
        *role = (priority > 0).then(|| Operator {
            priority,
            left: priority - u16::from(kind.starts_with('x')),
            right: priority - u16::from(kind.ends_with('x')),
        });
        true
    }

    pub fn roles(&self, name: &str) -> Roles {
        self.0.get(name).copied().unwrap_or_default()
    }
}
