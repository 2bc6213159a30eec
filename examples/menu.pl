% Choose a menu. chosen/1 has no clauses, so its atoms are unknown.
dish(soup). dish(fish). dish(steak). dish(cake).
main(fish). main(steak).
clashes(soup,fish).
axiom(exists([D], (main(D), chosen(D)))).
axiom(forall([D,E], (clashes(D,E), chosen(D) => \+ chosen(E)))).
evidence(chosen(soup), true).
