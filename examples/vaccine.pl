% A dose costs 2, and an illness 10, or 30 for somebody who is frail.
person(ann). person(bob). person(cat). person(dan). person(eve).
frail(eve).
knows(ann,bob). knows(ann,cat). knows(bob,cat). knows(cat,dan). knows(dan,eve).
meets(X,Y) :- knows(X,Y) ; knows(Y,X).

?::dose(X) :- person(X).
0.12::ill(X) :- person(X), \+ dose(X).
0.5::ill(X) :- meets(X,Y), ill(Y), \+ dose(X).

utility(dose(X), -2) :- person(X).
utility(ill(X), -10) :- person(X), \+ frail(X).
utility(ill(X), -30) :- frail(X).
