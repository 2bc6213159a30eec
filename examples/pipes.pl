% Where did the water come from?
0.1::burst(bath).
0.02::burst(kitchen).
0.6::seeps(bath,hall).
0.4::seeps(bath,kitchen).
0.5::seeps(hall,kitchen).
0.3::seeps(kitchen,hall).
0.7::seeps(kitchen,cellar).
0.2::sealed(cellar).
wet(X) :- burst(X).
wet(Y) :- wet(X), seeps(X,Y), \+ sealed(Y).
