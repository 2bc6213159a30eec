% Populations: person/1.
0.02::imported(X) :- person(X).
0.7::susceptible(X) :- person(X).
0.03::contact(X,Y) :- person(X), person(Y).
infected(X) :- imported(X).
infected(X) :- susceptible(X), contact(X,Y), infected(Y).
query(infected(X)).
