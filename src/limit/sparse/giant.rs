//! Paths through the giant component.
//!
//! A recursion that starts from finitely many individuals reaches nobody within any fixed distance of a given one.
//! Yet it can reach her by a long path: if endless paths lead away from her, endless paths lead to a start, and there
//! is only one giant component for both to meet in. For `route(X,Z) :- road(X,Y), route(Y,Z)` that is:
//!
//! ```text
//! ahead(X) :- road(X,Y), ahead(Y).       % These two start from the far end of the tree.
//! behind(Y) :- road(X,Y), behind(X).
//! route(X,Z) :- ahead(X), behind(W), road(W,Z).
//! route(X,X) :- road(X,W), road(W,X).    % The only short way home in a tree.
//! ```

use itertools::Itertools;

use super::forest::{Forest, Giant};
use super::refusal;
use super::unfold::unfolded;
use crate::base::diagnostic::{Result, Span};
use crate::language::program::{Arg, Atom, Clause, Dependencies, Formula, Pred, Symbol};
use crate::logic::lfp::clause_formula;

/// The clauses of a linear recursion, each with the argument that moves first.
struct Linear {
    /// The numbers of the recursive clauses, and each as a step from the head's individual to the goal's.
    numbers: Vec<usize>,
    steps: Vec<Clause>,
    bases: Vec<Clause>,
}

impl Linear {
    fn of(pred: Pred, clauses: &[Clause], moving: usize) -> Option<Self> {
        let (mut linear, mut avoids_the_end) =
            (Self { numbers: Vec::new(), steps: Vec::new(), bases: Vec::new() }, false);
        for (number, clause) in clauses.iter().enumerate() {
            let (condition, from) = (clause.condition(), clause.head[moving]);
            let kept = clause.head.get(1 - moving).copied();
            let with = |head, body| (!clause.negated).then(|| Clause { head, ..clause.with_condition(body) });
            let Some(call) = condition.atoms().filter(|(atom, _)| atom.pred() == Some(pred)).at_most_one().ok()? else {
                linear.bases.push(with([from].into_iter().chain(kept).collect(), condition.clone())?);
                continue;
            };
            let (to, mut goals) = (call.0.args[moving], condition.conjuncts().to_vec());
            goals.remove(goals.iter().position(|goal| goal.literal() == Some((call.0, true)))?);
            let ends = [from, to].into_iter().chain(kept).map(Arg::variable).collect::<Option<Vec<_>>>()?;
            let is_apart = |goal: &mut Formula| {
                let atom = goal.literal().filter(|(atom, positive)| atom.symbol == Symbol::Same && !positive);
                atom.zip(kept).is_some_and(|((atom, _), kept)| atom.args.contains(&to) && atom.args.contains(&kept))
            };
            avoids_the_end |= goals.extract_if(.., is_apart).count() > 0;
            let goals = Formula::and(goals);
            if !ends.iter().all_unique()
                || call.0.args.get(1 - moving) != kept.as_ref()
                || ends[2..].iter().any(|&end| goals.mentions(end))
            {
                return None;
            }
            linear.numbers.push(number);
            linear.steps.push(with(vec![from, to], goals)?);
        }
        // If the last step is like the others, a path that meets its end early can stop there.
        let meaning = |clause: &Clause| clause_formula(clause, &clause.head, &mut vec![String::new(); 2]);
        let is_plain = !avoids_the_end || linear.steps.iter().map(meaning).eq(linear.bases.iter().map(meaning));
        (is_plain && !linear.steps.is_empty()).then_some(linear)
    }
}

impl Forest {
    fn linear(&self, pred: Pred, dependencies: &Dependencies, moving: usize) -> Option<Linear> {
        let is_alone = dependencies.members(dependencies.component(pred)).count() == 1;
        is_alone.then(|| Linear::of(pred, &self.program[pred].clauses, moving)).flatten()
    }

    /// Gives the closure of a sparse relation its long paths. Returns the numbers of its recursive clauses, which
    /// from now on serve only the listed links between named individuals.
    pub(super) fn close(&mut self, pred: Pred, dependencies: &Dependencies) -> Vec<usize> {
        let mut ends = (0..2).filter(|_| self.relations.contains(&Symbol::Pred(pred)));
        let Some((moving, linear)) = ends.find_map(|end| Some((end, self.linear(pred, dependencies, end)?))) else {
            return Vec::new();
        };
        let (mut giant, [x, w, z]) = (self.giant(pred, linear.steps), [0, 1, 2].map(Arg::var));
        let base = self.with_clauses(pred, "last_step", 2, linear.bases);
        let head = if moving == 0 { [x, z] } else { [z, x] };
        self.rule(pred, &head, &[(giant.ahead, &[x]), (giant.behind, &[w]), (base, &[w, z])], giant.span);
        self.rule(pred, &[x, x], &[(giant.step, &[x, w]), (base, &[w, x])], giant.span);
        giant.base = Some(base);
        self.giants.push(giant);
        linear.numbers
    }

    /// Lets a recursion on single individuals hold wherever the giant leads to one of its starts.
    pub(super) fn sow(&mut self, pred: Pred, dependencies: &Dependencies) -> Result<()> {
        let members = dependencies.members(dependencies.component(pred)).collect_vec();
        let alone = |&own: &Pred| {
            let clauses = unfolded(&self.program, own, &members).filter(|_| self.program[own].arity == 1)?;
            Some((own, Linear::of(own, &clauses, 0)?, clauses))
        };
        let Some((pred, linear, clauses)) = [pred].iter().chain(&members).find_map(alone) else {
            let reason = format!(
                "a few individuals could make {} spread to many, and that is only understood for a linear recursion that comes back to one predicate after each link",
                self.program.indicator(pred)
            );
            return Err(refusal(
                reason,
                self.program[pred].clauses.last().map_or(self.program[pred].span, |clause| clause.span),
            ));
        };
        self.program[pred].clauses = clauses;
        let giant = self.giant(pred, linear.steps);
        let start = |base: Clause| {
            let body = Formula::and([base.body.clone(), Atom::new(giant.behind, base.head.clone()).into()]);
            Clause { head: Vec::new(), body, ..base }
        };
        let is_reached = self.with_clauses(pred, "start", 0, linear.bases.into_iter().map(start).collect());
        self.rule(pred, &[Arg::var(0)], &[(giant.ahead, &[Arg::var(0)]), (is_reached, &[])], giant.span);
        self.giants.push(giant);
        Ok(())
    }

    fn giant(&mut self, pred: Pred, steps: Vec<Clause>) -> Giant {
        let (span, [x, y]) = (steps[0].span, [0, 1].map(Arg::var));
        let step = self.with_clauses(pred, "step", 2, steps);
        let [ahead, behind] = ["to_giant", "from_giant"].map(|ending| self.with_clauses(pred, ending, 1, Vec::new()));
        let name = self.program.indicator(pred);
        self.program[ahead].comment = Some(format!("an endless path of the steps of {name} from"));
        self.program[behind].comment = Some(format!("an endless path of the steps of {name} to"));
        self.rule(ahead, &[x], &[(step, &[x, y]), (ahead, &[y])], span);
        self.rule(behind, &[x], &[(step, &[y, x]), (behind, &[y])], span);
        Giant { pred, step, base: None, ahead, behind, span }
    }

    fn with_clauses(&mut self, owner: Pred, ending: &str, arity: usize, clauses: Vec<Clause>) -> Pred {
        let helper = self.program.declare_helper(
            &format!("{}_{ending}", self.program[owner].name),
            arity,
            self.program[owner].span,
        );
        self.program[helper].clauses = clauses;
        helper
    }

    fn rule(&mut self, pred: Pred, head: &[Arg], goals: &[(Pred, &[Arg])], span: Span) {
        let body = Formula::and(goals.iter().map(|&(pred, args)| Atom::new(pred, args.to_vec()).into()));
        self.program.add_clause(pred, Clause::new(head.to_vec(), body, ["X", "W", "Y"].map(String::from).into(), span));
    }
}
