% The same relation as in closure.pl, by joining two paths.
t(X,Y) :- e(X,Y).
t(X,Z) :- t(X,Y), t(Y,Z).
