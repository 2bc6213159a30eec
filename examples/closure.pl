% The transitive closure of a random graph.
t(X,Y) :- e(X,Y).
t(X,Z) :- t(X,Y), e(Y,Z).
