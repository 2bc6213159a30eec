% Stress makes people smoke, and sociable people pick it up from others.
:- population(person).
0.3::stress(X) :- person(X).
0.6::sociable(X) :- person(X).
0.1::friend(X,Y) :- person(X), person(Y).

smokes(X) :- stress(X).
smokes(X) :- sociable(X), friend(X,Y), smokes(Y).
0.4::asthma(X) :- smokes(X).

query(smokes(X)).
