% The built-ins that can be written in Prolog. A goal here always means the library's own predicate,
% even if the program defines one of that name.

once(Goal) :- differs(once, Goal), ( Goal -> true ).
ignore(Goal) :- ( Goal -> true ; true ).
apply(Closure, Extra) :- Goal =.. [call, Closure|Extra], call(Goal).
unify_with_occurs_check(X, X).

arg(N, Term, Argument) :- Term =.. [_|Arguments], nth1(N, Arguments, Argument).

compare(<, X, Y) :- X @< Y.
compare(=, X, Y) :- X @=< Y, X @>= Y.
compare(>, X, Y) :- X @> Y.

succ(X, Y) :- ( integer(X) -> Y is X + 1 ; X is Y - 1 ), ( X >= 0 -> true ; differs(succ), fail ).

plus(X, Y, Z) :- ( var(X) -> X is Z - Y ; var(Y) -> Y is Z - X ; Z is X + Y ).

% Lists

member(X, [X|_]).
member(X, [_|Xs]) :- member(X, Xs).

memberchk(X, Xs) :- ( member(X, Xs) -> true ).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

append([], []).
append([Xs|Lists], All) :- append(Xs, Rest, All), append(Lists, Rest).

prefix(Start, Xs) :- append(Start, _, Xs).
nextto(X, Y, Xs) :- append(_, [X, Y|_], Xs).
last(Xs, X) :- append(_, [X], Xs).

select(X, Xs, Rest) :- nth0_from(0, _, Xs, X, Rest).
select(X, [X|Xs], Y, [Y|Xs]) :- differs(select).
select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).

selectchk(X, Xs, Rest) :- ( select(X, Xs, Rest) -> true ).
selectchk(X, Xs, Y, Ys) :- ( select(X, Xs, Y, Ys) -> true ).

nth0(N, Xs, X) :- nth0_from(0, N, Xs, X, _).
nth1(N, Xs, X) :- nth0_from(1, N, Xs, X, _).
nth(N, Xs, X) :- nth1(N, Xs, X).
nth0(N, Xs, X, Rest) :- nth0_from(0, N, Xs, X, Rest).
nth1(N, Xs, X, Rest) :- nth0_from(1, N, Xs, X, Rest).

nth0_from(N, N, [X|Xs], X, Xs).
nth0_from(At, N, [Y|Xs], X, [Y|Rest]) :-
    \+ (integer(N), N =< At), Next is At + 1, nth0_from(Next, N, Xs, X, Rest).

proper_length(Xs, N) :- is_list(Xs), length(Xs, N).

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

reverse(Xs, Ys) :- reverse_onto(Xs, [], Ys, Ys).

% The last argument shrinks with the first, which ends the search if only the result is known.
reverse_onto([], Ys, Ys, []).
reverse_onto([X|Xs], Done, Ys, [_|Room]) :- reverse_onto(Xs, [X|Done], Ys, Room).

permutation(Xs, Ys) :- same_length(Xs, Ys), permuted(Xs, Ys).

permuted([], []).
permuted(Xs, [Y|Ys]) :- select(Y, Xs, Rest), permuted(Rest, Ys).

flatten(Tree, Leaves) :- leaves(Tree, Found, []), Leaves = Found.

leaves(Tree, Leaves, Rest) :-
    (   var(Tree) -> Leaves = [Tree|Rest]
    ;   Tree = [] -> Leaves = Rest
    ;   Tree = [Left|Right] -> leaves(Left, Leaves, Middle), leaves(Right, Middle, Rest)
    ;   Leaves = [Tree|Rest]
    ).

numlist(Low, High, Numbers) :- Low =< High, findall(N, between(Low, High, N), Numbers).

sum_list(Xs, Sum) :- folded(Xs, +, 0, Sum).
sumlist(Xs, Sum) :- sum_list(Xs, Sum).
max_list([X|Xs], Max) :- folded(Xs, max, X, Max).
min_list([X|Xs], Min) :- folded(Xs, min, X, Min).

folded([], _, Value, Value).
folded([X|Xs], Function, SoFar, Value) :- Step =.. [Function, SoFar, X], Next is Step, folded(Xs, Function, Next, Value).

max_member(A, B) :- differs(max_member), extreme_member(A, B, Max, Sorted), last(Sorted, Max).
min_member(A, B) :- differs(min_member), extreme_member(A, B, Min, [Min|_]).

% SWI-Prolog has the list second, and ProbLog first.
extreme_member(A, B, Member, Sorted) :-
    ( nonvar(B), is_list(B) -> Member = A, msort(B, Sorted) ; Member = B, msort(A, Sorted) ).

sort(Xs, Set) :- msort(Xs, Sorted), without_repeats(Sorted, Set).

without_repeats([], []).
without_repeats([X], [X]).
without_repeats([X, Y|Xs], Set) :- ( X = Y -> Set = Rest ; Set = [X|Rest] ), without_repeats([Y|Xs], Rest).

keysort(Pairs, Sorted) :-
    pairs_keys(Pairs, Keys), sort(Keys, InOrder),
    findall(Key-Value, (member(Key, InOrder), member(Key-Value, Pairs)), Sorted).

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).

% Lists as sets

delete([], _, []).
delete([X|Xs], Gone, Kept) :- ( X \= Gone -> Kept = [X|Rest] ; Kept = Rest ), delete(Xs, Gone, Rest).

list_to_set(Xs, Set) :- length(Xs, N), ( between(1, 9, N) -> true ; differs(list_to_set) ), firsts(Xs, Set).

firsts([], []).
firsts([X|Xs], [X|Set]) :- delete(Xs, X, Others), firsts(Others, Set).

is_set(Xs) :- is_list(Xs), firsts(Xs, Xs).

subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).

subtract(Xs, Ys, Outside) :- split_by(Xs, Ys, _, Outside).
intersection(Xs, Ys, Inside) :- split_by(Xs, Ys, Inside, _).
union(Xs, Ys, Both) :- subtract(Xs, Ys, New), append(New, Ys, Both).

split_by([], _, [], []).
split_by([X|Xs], Ys, Inside, Outside) :-
    ( member(X, Ys) -> Inside = [X|In], Outside = Out ; Inside = In, Outside = [X|Out] ),
    split_by(Xs, Ys, In, Out).

% Goals over lists

maplist(_, []).
maplist(Goal, [X|Xs]) :- call(Goal, X), maplist(Goal, Xs).
maplist(_, [], []).
maplist(Goal, [X|Xs], [Y|Ys]) :- call(Goal, X, Y), maplist(Goal, Xs, Ys).
maplist(_, [], [], []).
maplist(Goal, [X|Xs], [Y|Ys], [Z|Zs]) :- call(Goal, X, Y, Z), maplist(Goal, Xs, Ys, Zs).
maplist(_, [], [], [], []).
maplist(Goal, [W|Ws], [X|Xs], [Y|Ys], [Z|Zs]) :- call(Goal, W, X, Y, Z), maplist(Goal, Ws, Xs, Ys, Zs).

foldl(_, [], Value, Value).
foldl(Goal, [X|Xs], SoFar, Value) :- call(Goal, X, SoFar, Next), foldl(Goal, Xs, Next, Value).
foldl(_, [], [], Value, Value).
foldl(Goal, [X|Xs], [Y|Ys], SoFar, Value) :- call(Goal, X, Y, SoFar, Next), foldl(Goal, Xs, Ys, Next, Value).
foldl(_, [], [], [], Value, Value).
foldl(Goal, [X|Xs], [Y|Ys], [Z|Zs], SoFar, Value) :-
    call(Goal, X, Y, Z, SoFar, Next), foldl(Goal, Xs, Ys, Zs, Next, Value).
foldl(_, [], [], [], [], Value, Value).
foldl(Goal, [W|Ws], [X|Xs], [Y|Ys], [Z|Zs], SoFar, Value) :-
    call(Goal, W, X, Y, Z, SoFar, Next), foldl(Goal, Ws, Xs, Ys, Zs, Next, Value).

foldl_noinit(_, [], []).
foldl_noinit(Goal, [First|Xs], Value) :- foldl(Goal, Xs, First, Value).

scanl(Goal, Ws, Start, Values) :- scanned(Goal, [Ws], Start, Values).
scanl(Goal, Ws, Xs, Start, Values) :- scanned(Goal, [Ws, Xs], Start, Values).
scanl(Goal, Ws, Xs, Ys, Start, Values) :- scanned(Goal, [Ws, Xs, Ys], Start, Values).
scanl(Goal, Ws, Xs, Ys, Zs, Start, Values) :- scanned(Goal, [Ws, Xs, Ys, Zs], Start, Values).

scanned(Goal, Lists, Start, Values) :-
    ( in_problog -> differs(problog_scanl), Values = Later ; differs(scanl), Values = [Start|Later] ),
    scan(Lists, Goal, Start, Later).

scan(Lists, _, _, []) :- maplist(=([]), Lists).
scan(Lists, Goal, SoFar, [Next|Later]) :-
    columns(Lists, Arguments, [SoFar, Next], Rests), apply(Goal, Arguments), scan(Rests, Goal, Next, Later).

% The first item of each list, before the last arguments.
columns([], Last, Last, []).
columns([[X|Xs]|Lists], [X|Arguments], Last, [Xs|Rests]) :- columns(Lists, Arguments, Last, Rests).

convlist(_, [], []).
convlist(Goal, [X|Xs], Ys) :- ( call(Goal, X, Y) -> Ys = [Y|Rest] ; Ys = Rest ), convlist(Goal, Xs, Rest).

include(Goal, Xs, Passed) :- partition(Goal, Xs, Passed, _).
exclude(Goal, Xs, Failed) :- partition(Goal, Xs, _, Failed).

partition(_, [], [], []).
partition(Goal, [X|Xs], Passed, Failed) :-
    ( call(Goal, X) -> Passed = [X|Yes], Failed = No ; Passed = Yes, Failed = [X|No] ),
    partition(Goal, Xs, Yes, No).

partition(_, [], [], [], []).
partition(Goal, [X|Xs], Less, Equal, Greater) :-
    call(Goal, X, Order),
    (   Order = (<), Less = [X|Ls], Equal = Es, Greater = Gs
    ;   Order = (=), Less = Ls, Equal = [X|Es], Greater = Gs
    ;   Order = (>), Less = Ls, Equal = Es, Greater = [X|Gs]
    ),
    partition(Goal, Xs, Ls, Es, Gs).

% All solutions

all(Template, Goal, Values) :- all_or_none(Template, Goal, Values), Values = [_|_].

aggregate_all(Kind, Goal, Result) :-
    (   Kind = count -> findall(x, Goal, Xs), length(Xs, Result)
    ;   Kind = sum(X) -> findall(X, Goal, Xs), sum_list(Xs, Result)
    ;   Kind = max(X) -> findall(V, (Goal, V is X), Xs), max_list(Xs, Result)
    ;   Kind = min(X) -> findall(V, (Goal, V is X), Xs), min_list(Xs, Result)
    ;   Kind = bag(X) -> findall(X, Goal, Result)
    ;   Kind = set(X) -> findall(X, Goal, Xs), sort(Xs, Result)
    ;   aggregate(Kind, Goal, Result)
    ).

% Each group is collected apart, so that the worlds of one do not multiply those of another.
collectgroup(Goal, Value, Group, Values) :- possibly(Group, Goal), all(Value, Goal, Values).
collect_list(Goal, Value, Values) :- all(Value, Goal, Values).
collect_list(Goal, Group, Value, Values) :- collectgroup(Goal, Value, Group, Values).

aggregate(Function, Value, Group, Goal, (Group, Result)) :-
    collectgroup(Goal, Value, Group, Values), call(Function, Values, Result).

sum(Xs, Sum) :- sum_list(Xs, Sum).
avg(Xs, Mean) :- sum_list(Xs, Sum), length(Xs, Count), Mean is Sum / Count.
max(Xs, Max) :- max_list(Xs, Max).
min(Xs, Min) :- min_list(Xs, Min).
sum(Xs, Start, Sum) :- folded(Xs, +, Start, Sum).
max(Xs, Start, Max) :- folded(Xs, max, Start, Max).
min(Xs, Start, Min) :- folded(Xs, min, Start, Min).

enum_groups(Pairs, Group, Values) :-
    collectgroup((nth0(_, Pairs, Pair), Pair =.. [_, Group, Value|_]), Value, Group, Values).
enum_groups(Groups, Items, Group, Values) :-
    collectgroup((nth0(N, Groups, Group), nth0(N, Items, Item)), Item, Group, Values).

% Random selection. Each value in turn is picked with its share of the weight that is left. As in ProbLog,
% two calls with the same identifier make the same pick wherever they have the same values left.

select_uniform(Id, Values, Value, Rest) :-
    length(Values, Count), findall(Share, (member(_, Values), Share is 1 / Count), Weights),
    select_weighted(Id, Weights, Values, Value, Rest).

select_weighted(Id, Pairs, Value, Rest) :-
    findall(W, member((W, _), Pairs), Weights), findall(V, member((_, V), Pairs), Values),
    select_weighted(Id, Weights, Values, Value, Rest).

select_weighted(Id, Weights, Values, Value, Rest) :-
    sum_list(Weights, Total), Total > 0, pick_from(Id, Total, Weights, Values, Value, Rest).

pick_from(_, _, [_], [Value], Value, []).
pick_from(Id, Total, [Weight|Weights], [First, Second|Others], Value, Rest) :-
    Share is Weight / Total,
    Pick = picks(Id, First, Share, [Second|Others], Weights),
    (   Value = First, Rest = [Second|Others], call(Pick)
    ;   Share < 1, \+ call(Pick), Left is Total - Weight, Rest = [First|Later],
        pick_from(Id, Left, Weights, [Second|Others], Value, Later)
    ).

Share::picks(_Id, _Value, Share, _Others, _Weights).
