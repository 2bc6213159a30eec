% One person in a thousand is a carrier, and one carrier is enough for an outbreak.
:- population(person).
0.001::carrier(X) :- person(X).
0.8::exposed(X) :- person(X).

outbreak :- carrier(_).
ill(X) :- exposed(X), outbreak.

query(ill(X)).
