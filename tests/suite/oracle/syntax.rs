//! A reader for the small part of ProbLog that the tests write and that asym prints.

use std::collections::BTreeSet;

use itertools::Itertools;

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// A slot of the clause's environment.
    Variable(usize),
    Constant(String),
}

#[derive(Clone, Debug)]
pub struct Atom {
    /// `name/arity`.
    pub pred: String,
    pub args: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Goal {
    Atom(Atom),
    Equal(Term, Term),
    Not(Box<Goal>),
    And(Vec<Goal>),
    Or(Vec<Goal>),
    Exists(Vec<usize>, Box<Goal>),
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub heads: Vec<(Option<f64>, Atom)>,
    pub body: Goal,
    /// The variables of the heads, and those of the body outside negations.
    pub variables: Vec<usize>,
    pub slots: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub clauses: Vec<Clause>,
    pub defined: BTreeSet<String>,
    pub mentioned: BTreeSet<String>,
    pub populations: Vec<String>,
    pub constants: BTreeSet<String>,
    pub evidence: Vec<(Atom, bool)>,
    /// Patterns whose atoms have a value whatever the clauses say. The last that matches counts.
    pub interventions: Vec<(Atom, bool)>,
}

/// A name with arguments; operators and lists too.
#[derive(Clone, Debug)]
struct Tree(String, Vec<Tree>);

const INFIX: [&[&str]; 7] = [&[":-"], &["=>", "<=>"], &[";"], &[","], &["::"], &["=", "\\="], &["/"]];

struct Tokens(Vec<String>);

impl Tokens {
    fn new(text: &str) -> Self {
        let text = text.lines().map(|line| line.split('%').next().unwrap()).join(" ");
        let mut tokens = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() {
            let is_number = rest.starts_with(|c: char| c.is_ascii_digit());
            let in_word = |(at, c): &(usize, char)| {
                c.is_alphanumeric()
                    || *c == '_'
                    || is_number && *c == '.' && rest[at + 1..].starts_with(|c: char| c.is_ascii_digit())
            };
            let symbol = [":-", "::", "<=>", "=>", "\\+", "\\="].into_iter().find(|symbol| rest.starts_with(symbol));
            let length = symbol.map_or(rest.char_indices().take_while(in_word).count().max(1), str::len);
            tokens.push(rest[..length].to_owned());
            rest = rest[length..].trim_start();
        }
        tokens.reverse();
        Self(tokens)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.0.pop_if(|next| next == token).is_some()
    }

    fn tree(&mut self, level: usize) -> Tree {
        if level == INFIX.len() {
            return self.primary();
        }
        if level == 0 && self.eat(":-") {
            return Tree("directive".into(), vec![self.tree(1)]);
        }
        if level == 5 && self.eat("\\+") {
            return Tree("\\+".into(), vec![self.tree(5)]);
        }
        let left = self.tree(level + 1);
        match INFIX[level].iter().find(|operator| self.eat(operator)) {
            Some(operator) => Tree((*operator).into(), vec![left, self.tree(level)]),
            None => left,
        }
    }

    fn primary(&mut self) -> Tree {
        let name = self.0.pop().unwrap();
        let tree = match name.as_str() {
            "(" => self.tree(0),
            _ if name != "[" && !self.eat("(") => return Tree(name, Vec::new()),
            _ => {
                Tree(name, std::iter::successors(Some(self.tree(4)), |_| self.eat(",").then(|| self.tree(4))).collect())
            }
        };
        assert!(self.eat(")") || self.eat("]"), "unbalanced before {:?}", self.0.last());
        tree
    }
}

impl Tree {
    fn chain(&self, operator: &str) -> Vec<&Tree> {
        if self.0 == operator { self.1.iter().flat_map(|part| part.chain(operator)).collect() } else { vec![self] }
    }

    fn is_variable(&self) -> bool {
        self.0.starts_with(|c: char| c.is_uppercase() || c == '_')
    }

    fn number(&self) -> f64 {
        if self.0 == "/" { self.1[0].number() / self.1[1].number() } else { self.0.parse().unwrap() }
    }

    /// The variables that occur outside negations and quantifiers.
    fn exposed(&self) -> Vec<String> {
        match self.0.as_str() {
            "\\+" | "forall" | "=>" | "<=>" => Vec::new(),
            "exists" => self.1[1].exposed().into_iter().filter(|name| !self.1[0].exposed().contains(name)).collect(),
            _ if self.is_variable() => vec![self.0.clone()],
            _ => self.1.iter().flat_map(Tree::exposed).collect(),
        }
    }

    fn name_blanks(&mut self, count: &mut usize) {
        if self.0 == "_" {
            *count += 1;
            self.0 = format!("_{count}");
        }
        for inner in &mut self.1 {
            inner.name_blanks(count);
        }
    }
}

struct Scope<'a> {
    program: &'a mut Program,
    visible: Vec<(String, usize)>,
    slots: usize,
}

impl Scope<'_> {
    /// Reads something with `names` bound. Unless they `shadow`, only those that are new.
    fn binding<T>(&mut self, names: Vec<String>, shadow: bool, read: impl FnOnce(&mut Self) -> T) -> (Vec<usize>, T) {
        let (outer, first) = (self.visible.len(), self.slots);
        for name in names.into_iter().unique() {
            if shadow || self.visible.iter().all(|(seen, _)| *seen != name) {
                self.visible.push((name, self.slots));
                self.slots += 1;
            }
        }
        let result = ((first..self.slots).collect(), read(self));
        self.visible.truncate(outer);
        result
    }

    fn exists(&mut self, names: Vec<String>, shadow: bool, read: impl FnOnce(&mut Self) -> Goal) -> Goal {
        let (variables, goal) = self.binding(names, shadow, read);
        Goal::Exists(variables, goal.into())
    }

    fn not(&mut self, tree: &Tree) -> Goal {
        Goal::Not(self.exists(tree.exposed(), false, |scope| scope.goal(tree)).into())
    }

    fn implies(&mut self, condition: &Tree, goal: &Tree) -> Goal {
        Goal::Not(
            self.exists(condition.exposed(), false, |scope| Goal::And(vec![scope.goal(condition), scope.not(goal)]))
                .into(),
        )
    }

    fn goal(&mut self, tree: &Tree) -> Goal {
        match (tree.0.as_str(), &tree.1[..]) {
            ("true", []) => Goal::And(Vec::new()),
            ("fail", []) => Goal::Or(Vec::new()),
            (",", _) => Goal::And(tree.chain(",").into_iter().map(|part| self.goal(part)).collect()),
            (";", _) => Goal::Or(tree.chain(";").into_iter().map(|part| self.goal(part)).collect()),
            ("=", [a, b]) => Goal::Equal(self.term(a), self.term(b)),
            ("\\=", [a, b]) => Goal::Not(Goal::Equal(self.term(a), self.term(b)).into()),
            ("\\+", [inner]) => self.not(inner),
            ("exists", [list, inner]) => self.exists(list.exposed(), true, |scope| scope.goal(inner)),
            ("forall", [list, inner]) if list.0 == "[" => {
                Goal::Not(self.exists(list.exposed(), true, |scope| scope.not(inner)).into())
            }
            ("forall" | "=>", [condition, goal]) => self.implies(condition, goal),
            ("<=>", [a, b]) => Goal::And(vec![self.implies(a, b), self.implies(b, a)]),
            _ => Goal::Atom(self.atom(tree)),
        }
    }

    fn atom(&mut self, tree: &Tree) -> Atom {
        let pred = format!("{}/{}", tree.0, tree.1.len());
        self.program.mentioned.insert(pred.clone());
        Atom { pred, args: tree.1.iter().map(|arg| self.term(arg)).collect() }
    }

    fn term(&mut self, tree: &Tree) -> Term {
        if tree.is_variable() {
            return Term::Variable(self.visible.iter().rfind(|(name, _)| *name == tree.0).unwrap().1);
        }
        self.program.constants.insert(tree.0.clone());
        Term::Constant(tree.0.clone())
    }
}

impl Program {
    /// An axiom is read as a rule for `axiom1`, `axiom2`, and so on.
    pub fn parse(text: &str) -> Self {
        let mut tokens = Tokens::new(text);
        let mut program = Self::default();
        let mut axioms = 1..;
        while !tokens.0.is_empty() {
            let mut tree = tokens.tree(0);
            assert!(tokens.eat("."), "no full stop before {:?} in {text}", tokens.0.last());
            tree.name_blanks(&mut 0);
            let mut scope = Scope { program: &mut program, visible: Vec::new(), slots: 0 };
            match (tree.0.as_str(), &tree.1[..]) {
                ("query", _) => {}
                ("evidence", [atom, value]) => {
                    let atom = scope.atom(atom);
                    program.evidence.push((atom, value.0 == "true"));
                }
                ("intervene", [atom, value]) => {
                    let (_, atom) = scope.binding(atom.exposed(), false, |scope| scope.atom(atom));
                    program.interventions.push((atom, value.0 == "true"));
                }
                ("directive", [Tree(name, args)]) if name == "population" => {
                    program.populations.push(format!("{}/1", args[0].0));
                }
                ("directive", [Tree(_, args)]) => {
                    _ = program.defined.insert(format!("{}/{}", args[0].1[0].0, args[0].1[1].0));
                }
                ("axiom", [body]) => program.add(&Tree(format!("axiom{}", axioms.next().unwrap()), Vec::new()), body),
                (":-", [head, body]) => program.add(head, body),
                _ => program.add(&tree, &Tree("true".into(), Vec::new())),
            }
        }
        program.defined.extend(program.populations.clone());
        program
    }

    fn add(&mut self, head: &Tree, body: &Tree) {
        let mut scope = Scope { program: self, visible: Vec::new(), slots: 0 };
        let (variables, (heads, body)) = scope.binding([head.exposed(), body.exposed()].concat(), false, |scope| {
            let head_of = |head: &Tree| {
                if head.0 == "::" {
                    (Some(head.1[0].number()), scope.atom(&head.1[1]))
                } else {
                    (None, scope.atom(head))
                }
            };
            (head.chain(";").into_iter().map(head_of).collect_vec(), scope.goal(body))
        });
        let slots = scope.slots;
        self.defined.extend(heads.iter().map(|(_, atom)| atom.pred.clone()));
        self.clauses.push(Clause { heads, body, variables, slots });
    }

    /// Reads some output over the domain of the program that it came from.
    pub fn beside(&self, text: &str) -> Self {
        let mut other = Self::parse(text);
        other.constants.extend(self.constants.clone());
        other.populations.clone_from(&self.populations);
        other.defined.extend(self.populations.clone());
        other
    }

    pub fn arity(pred: &str) -> usize {
        pred.rsplit_once('/').unwrap().1.parse().unwrap()
    }

    /// The clauses that have a body.
    pub fn rules(&self) -> impl Iterator<Item = &Clause> {
        self.clauses.iter().filter(|clause| !matches!(&clause.body, Goal::And(goals) if goals.is_empty()))
    }
}

impl Goal {
    pub fn atoms(&self) -> Vec<&Atom> {
        match self {
            Self::Atom(atom) => vec![atom],
            Self::Equal(..) => Vec::new(),
            Self::Not(inner) | Self::Exists(_, inner) => inner.atoms(),
            Self::And(goals) | Self::Or(goals) => goals.iter().flat_map(Self::atoms).collect(),
        }
    }

    /// Whether it is a conjunction of literals, with no quantifier.
    pub fn is_plain(&self) -> bool {
        match self {
            Self::And(goals) => goals.iter().all(Self::is_plain),
            Self::Or(goals) => goals.is_empty(),
            Self::Not(inner) => inner.is_plain() && inner.atoms().len() <= 1,
            Self::Exists(variables, inner) => variables.is_empty() && inner.is_plain(),
            _ => true,
        }
    }
}
