% A target is built once all that it needs is built. a and b wait for each other in vain.
target(app). target(lib). target(a). target(b).
needs(app,lib). needs(a,b). needs(b,a).
built(T) :- target(T), forall(needs(T,D), built(D)).
