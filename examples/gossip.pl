0.1::saw_it(_).
0.6::curious(_).
0.01::talks_to(_,_).
knows(X) :- saw_it(X).
knows(X) :- curious(X), talks_to(X,Y), knows(Y).
