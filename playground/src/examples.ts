// The menu. Each size is one at which the answer is quick, and still far from its limit.

import closure from "../../examples/closure.pl";
import epidemic from "../../examples/epidemic.pl";
import sparse from "../../examples/epidemic_sparse.pl";
import habit from "../../examples/habit.pl";
import phishing from "../../examples/phishing.pl";
import rareCause from "../../examples/rare_cause.pl";
import screening from "../../examples/screening.pl";
import smokers from "../../examples/smokers.pl";
import town from "../../examples/town_fitted.pl";

export const EXAMPLES = [
  { title: "An epidemic", text: epidemic, size: 100, sample: false },
  { title: "Friends who smoke", text: smokers, size: 10, sample: false },
  { title: "A phishing campaign", text: phishing, size: 100, sample: false },
  { title: "A rare cause", text: rareCause, size: 100, sample: false },
  { title: "An epidemic with few contacts", text: sparse, size: 100, sample: false },
  { title: "A habit that needs two friends", text: habit, size: 20, sample: true },
  { title: "A town, fitted to a survey", text: town, size: 50, sample: false },
  { title: "A screening test", text: screening, size: 0, sample: false },
  { title: "Transitive closure", text: `${closure}0.1::e(_,_).\nquery(t(X,Y)).\n`, size: 5, sample: false },
] as const;
