% People take up a habit if two of their friends have it. Ann and Bob were asked, and not all tell the truth.
:- population(person).
person(ann). person(bob).
0.1::starts(X) :- person(X).
0.1::friend(X,Y) :- person(X), person(Y).
habit(X) :- starts(X).
habit(X) :- person(X), card([Y], (friend(X,Y), habit(Y))) >= 2.

0.7::admits(X) :- habit(X).
0.01::admits(X) :- person(X), \+ habit(X).
evidence(admits(ann), true).
evidence(admits(bob), true).
query(habit(X)).
