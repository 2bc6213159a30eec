% Run with: scryer-prolog examples/limit.pl
:- use_module('../prolog/asym').
:- use_module(library(format)).
:- use_module(library(lists)).

main :-
    asym_rewrite([(smokes(X) :- stress(X)), (smokes(X) :- sociable(X), friend(X,Y), smokes(Y))], Limit, []),
    maplist(portray_clause, Limit).

:- initialization((main, halt)).
