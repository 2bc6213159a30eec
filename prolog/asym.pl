/** The limit of a logic program on large domains, from Scryer Prolog.

```
?- asym_rewrite([(t(X,Y) :- e(X,Y)), (t(X,Z) :- t(X,Y), e(Y,Z))], Limit, []).
   Limit = [t(_A,_B)].
```

Errors are `error(asym(Kind, Message), Predicate)`, where `Kind` is `input`, `usage`, `limit`,
`library` or `internal`, and `Message` is an atom. Warnings go to `user_error`.
docs/embedding.md is the manual.
*/

:- module(asym, [
    asym_rewrite/3,
    asym_rewrite_file/3,
    asym_prob/3,
    asym_prob_file/3,
    compute_lp_form/3,
    compute_lp_form/4,
    compute_lp_lfp/3,
    compute_lp_lfp/4,
    compute_lfp_form/2,
    reduced_quant_elim/2,
    datalog_to_formula/2,
    datalog_to_formula/3,
    op(950, xfx, ::),
    op(930, xfy, or),
    op(920, xfy, and)
]).

:- use_module(library(charsio)).
:- use_module(library(dcgs)).
:- use_module(library(error)).
:- use_module(library(ffi)).
:- use_module(library(files)).
:- use_module(library(format)).
:- use_module(library(iso_ext)).
:- use_module(library(lists)).
:- use_module(library(os)).

:- dynamic(home/1).
:- dynamic(loaded/0).

%% asym_rewrite(+Clauses, -Determinate, +Options)
%
% Determinate is the list of clauses that the list Clauses tends to. The options are
% `predicate(P)`, `population(P)`, `random(P/N)`, `random(P/N=Probability)`, `undirected(P/2)`, `do(Literal)`,
% `form(flat)`, `form(layered)`, `undefined(true)`, `load_files(true)` and `timeout(Seconds)`.
asym_rewrite(Clauses, Determinate, Options) :-
    must_be(list, Clauses),
    phrase(clauses(Clauses), Program),
    items_from(asym_rewrite, Program, Options, asym_rewrite/3, Determinate).

%% asym_rewrite_file(+File, -Determinate, +Options)
%
% The same for a file, named by an atom or a string.
asym_rewrite_file(File, Determinate, Options) :-
    path(File, Path),
    items_from(asym_rewrite_file, Path, Options, asym_rewrite_file/3, Determinate).

%% asym_prob(+Clauses, -Answers, +Options)
%
% Answers has a pair `Atom-Probability` for each instance of each query. Variables stand for distinct
% anonymous individuals. The options are `size(N)`, `size(Population=N)`, `exact(true)`, `query(Goal)`,
% `evidence(Literal)`, `do(Literal)`, `observed(Literal)`, `population(P)`, `random(P/N=Probability)`,
% `undirected(P/2)`, `load_files(true)` and `timeout(Seconds)`. With `method(sampling)`, and perhaps
% `samples(K)` and `seed(S)`, each pair is `Atom-estimate(Value, Low, High)`, with a 95% interval.
asym_prob(Clauses, Answers, Options) :-
    must_be(list, Clauses),
    phrase(clauses(Clauses), Program),
    items_from(asym_prob, Program, Options, asym_prob/3, Answers).

%% asym_prob_file(+File, -Answers, +Options)
%
% The same for a file, named by an atom or a string.
asym_prob_file(File, Answers, Options) :-
    path(File, Path),
    items_from(asym_prob_file, Path, Options, asym_prob_file/3, Answers).

path(File, Path) :-
    (   atom(File) -> atom_chars(File, Path)
    ;   must_be(chars, File), Path = File
    ).

% Each item of the reply has variables of its own.
items_from(Function, Input, Options, Caller, Items) :-
    must_be(list, Options),
    append(Options, [format(terms)], All),
    text(All, OptionText),
    ask(Function, [Input, OptionText], Caller, Reply),
    maplist(copy_term, Reply, Items).

%% compute_lp_form(+Program, +Predicate, -Determinate)
%% compute_lp_form(+Program, +Predicate, +SpareVariables, -Determinate)
%
% The rules for Predicate in the limit, in the notation of the thesis. As there, a predicate that
% never holds has no rules. Spare variable names are not needed, and are ignored.
compute_lp_form(Program, Predicate, Determinate) :-
    must_be(list, Program),
    phrase(clauses([Program]), Text),
    text([predicate(Predicate), form(flat), format(thesis)], Options),
    ask(asym_rewrite, [Text, Options], compute_lp_form/3, Rules),
    findall(Head-Body, (member(Head-Body, Rules), Body \== [false]), Determinate).

compute_lp_form(Program, Predicate, _, Determinate) :-
    compute_lp_form(Program, Predicate, Determinate).

%% compute_lp_lfp(+Program, +Predicate, -Formula)
%% compute_lp_lfp(+Program, +Predicate, +SpareVariables, -Formula)
%
% The LFP formula of Predicate.
compute_lp_lfp(Program, Predicate, Formula) :-
    about_predicate(asym_lfp, Program, Predicate, compute_lp_lfp/3, Formula).

compute_lp_lfp(Program, Predicate, _, Formula) :-
    compute_lp_lfp(Program, Predicate, Formula).

%% datalog_to_formula(+Program-Predicate, -System)
%% datalog_to_formula(+Program-Predicate, +SpareVariables, -System)
%
% System is `slfp(Predicates, Formulas, Variables)`, for Predicate and those that it depends on.
% `Program-Predicate-Arguments` picks the predicate by its arity too.
datalog_to_formula(Query, System) :-
    (   nonvar(Query), Query = Rules-Name-Arguments ->
        must_be(list, Arguments),
        length(Arguments, Arity),
        about_predicate(asym_slfp, Rules, Name/Arity, datalog_to_formula/2, System)
    ;   Query = Program-Predicate ->
        about_predicate(asym_slfp, Program, Predicate, datalog_to_formula/2, System)
    ;   type_error(pair, Query, datalog_to_formula/2)
    ).

datalog_to_formula(Query, _, System) :-
    datalog_to_formula(Query, System).

about_predicate(Function, Program, Predicate, Caller, Result) :-
    must_be(list, Program),
    phrase(clauses([Program]), Text),
    (   nonvar(Predicate), Predicate = Name/Arity ->
        phrase((term(Name), "/", term(Arity)), Indicator)
    ;   must_be(atom, Predicate),
        text(Predicate, Indicator)
    ),
    ask(Function, [Text, Indicator], Caller, Result).

%% compute_lfp_form(+Formula, -QuantifierFree)
%% reduced_quant_elim(+Formula, -QuantifierFree)
%
% The limit of a first-order or LFP formula.
compute_lfp_form(Formula, QuantifierFree) :-
    eliminate(Formula, compute_lfp_form/2, QuantifierFree).

reduced_quant_elim(Formula, QuantifierFree) :-
    eliminate(Formula, reduced_quant_elim/2, QuantifierFree).

eliminate(Formula, Caller, QuantifierFree) :-
    (   ground(Formula) -> true
    ;   instantiation_error(Caller)
    ),
    text(Formula, Text),
    ask(asym_eliminate, [Text], Caller, QuantifierFree).

% Terms cross the interface as text that needs no operator declarations.

text(Term, Text) :-
    phrase(term(Term), Text).

clauses([]) --> [].
clauses([Clause|Clauses]) --> term(Clause), " .\n", clauses(Clauses).

term(Term) -->
    { term_variables(Term, Variables) },
    term(Variables, Term).

term(Variables, Term) -->
    (   { var(Term) } ->
        { nth1(Number, Variables, Variable), Variable == Term, number_chars(Number, Digits) },
        "V", seq(Digits)
    ;   { Term = [_|_] } ->
        "[", items(Variables, Term), "]"
    ;   { Term = (_, _) } ->
        "(", goals(Variables, Term), ")"
    ;   { Term = (Head :- Body) } ->
        "(", goals(Variables, Head), " :- ", goals(Variables, Body), ")"
    ;   { compound(Term), Term =.. [Name|Arguments] } ->
        atomic_text(Name), "(", items(Variables, Arguments), ")"
    ;   { atom(Term), current_op(_, _, Term) } ->
        "(", atomic_text(Term), ")"
    ;   atomic_text(Term)
    ),
    !.

items(Variables, [Item|Tail]) -->
    term(Variables, Item),
    (   { Tail == [] } -> []
    ;   { nonvar(Tail), Tail = [_|_] } -> ",", items(Variables, Tail)
    ;   "|", term(Variables, Tail)
    ).

goals(Variables, Goals) -->
    (   { nonvar(Goals), Goals = (First, Rest) } ->
        term(Variables, First), ", ", goals(Variables, Rest)
    ;   term(Variables, Goals)
    ).

atomic_text(Atomic) -->
    { write_term_to_chars(Atomic, [quoted(true)], Text) },
    seq(Text).

ask(Function, Arguments, Caller, Answer) :-
    open_library(Caller),
    append(Arguments, [Result], All),
    Goal =.. [Function|All],
    % Scryer copies a returned string and never frees it, so the result stays a handle until read.
    setup_call_cleanup(
        ffi:Goal,
        (   ffi:asym_result_status(Result, Status),
            ffi:asym_result_text(Result, Text),
            ffi:asym_result_warnings(Result, Warnings)
        ),
        ffi:asym_result_free(Result)
    ),
    (   Warnings == [] -> true
    ;   format(user_error, "~s~n", [Warnings])
    ),
    (   Status =:= 0 ->
        append(Text, "\n.", Sentence),
        read_with_operators(Sentence, Term),
        Answer = Term
    ;   ( member(Status-Kind, [1-input, 2-usage, 3-limit]) -> true ; Kind = internal ),
        atom_chars(Message, Text),
        throw(error(asym(Kind, Message), Caller))
    ).

% The caller may not have imported the operators, or may have declared them otherwise.
read_with_operators(Sentence, Term) :-
    findall(op(P, T, Name), (member(Name, [and, or]), infix(Name, P, T)), Saved),
    setup_call_cleanup(
        ( op(920, xfy, and), op(930, xfy, or) ),
        read_from_chars(Sentence, Term),
        maplist(call, Saved)
    ).

infix(Name, Priority, Type) :-
    (   member(Type, [xfx, xfy, yfx]), current_op(Priority, Type, Name) -> true
    ;   Priority = 0, Type = xfy
    ).

% Finding the C library.

user:term_expansion(asym_home, home(Folder)) :-
    prolog_load_context(directory, Relative),
    atom_chars(Relative, Chars),
    (   Chars == [] -> path_canonical(".", Folder)
    ;   path_canonical(Chars, Folder)
    ).

asym_home.

open_library(_) :-
    loaded,
    !.
open_library(Caller) :-
    (   candidate(Path), file_exists(Path) ->
        true
    ;   throw(error(asym(library, 'libasym was not found: run `cargo build --release` in the asym \
checkout, or set ASYM_LIBRARY to the path of the library'), Caller))
    ),
    (   catch(use_foreign_module(Path, [
            asym_rewrite([cstr, cstr], ptr),
            asym_rewrite_file([cstr, cstr], ptr),
            asym_prob([cstr, cstr], ptr),
            asym_prob_file([cstr, cstr], ptr),
            asym_slfp([cstr, cstr], ptr),
            asym_lfp([cstr, cstr], ptr),
            asym_eliminate([cstr], ptr),
            asym_result_status([ptr], sint32),
            asym_result_text([ptr], cstr),
            asym_result_warnings([ptr], cstr),
            asym_result_free([ptr], void)
        ]), _, false) ->
        assertz(loaded)
    ;   append(Path, " is not the asym library: rebuild it, or correct ASYM_LIBRARY", Chars),
        atom_chars(Message, Chars),
        throw(error(asym(library, Message), Caller))
    ).

candidate(Path) :-
    (   getenv("ASYM_LIBRARY", Given) ->
        ( directory_exists(Given) -> library_in(Given, Path) ; Path = Given )
    ;   home(Home),
        member(Build, ["/../target/release", "/../target/debug", ""]),
        append(Home, Build, Folder),
        library_in(Folder, Path)
    ).

library_in(Folder, Path) :-
    member(File, ["/libasym.so", "/libasym.dylib", "/asym.dll"]),
    append(Folder, File, Path).
