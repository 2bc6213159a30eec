//! The names that Prolog, ProbLog and cplint give a meaning, so that none is mistaken for an open predicate.
//!
//! An entry is `name/2`, or `name/2-4` for three arities. One that neither `builtins.rs` nor `library.pl` implements
//! is refused. `.ci/against_problog_builtins.py` checks these lists against ProbLog's source.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

/// What no clause may define.
const CONTROL: &str = r"true/0 fail/0 false/0 \+/1 not/1 forall/2 =>/2 <=>/2 =/2 ==/2 \=/2 \==/2 dif/2 is/2
    between/3 </2 >/2 =</2 >=/2 =:=/2 =\=/2 @</2 @>/2 @=</2 @>=/2 ,/2 ;/2 !/0 ->/2 *->/2 :-/1-2 <-/2 ::/2 :/2 ^/2
    {}/1 -/1-2 =../2 =@=/2 \=@=/2 call/1-8 findall/3-4 bagof/3 setof/3 catch/3";

/// ISO Prolog's other built-ins. `open/3` and `close/1` are left to models, which have more doors than streams.
const ISO: &str = "abolish/1 acyclic_term/1 asserta/1 assertz/1 at_end_of_stream/0-1 atom_chars/2 atom_codes/2
    atom_concat/3 atom_length/2 char_code/2 char_conversion/2 clause/2 copy_term/2 current_char_conversion/2
    current_input/1 current_op/3 current_output/1 current_predicate/1 current_prolog_flag/2 flush_output/0-1
    get_byte/1-2 get_char/1-2 get_code/1-2 halt/0-1 number_chars/2 number_codes/2 op/3 peek_byte/1-2 peek_char/1-2
    peek_code/1-2 phrase/2-3 put_byte/1-2 put_char/1-2 put_code/1-2 read/1 read_term/2-3 repeat/0 retract/1
    retractall/1 set_input/1 set_output/1 set_prolog_flag/2 set_stream_position/2 stream_property/2 sub_atom/5
    subsumes_term/2 term_variables/2 throw/1 write_canonical/2 write_term/3 writeq/2";

const PROBLOG: &str = "atom_number/2 call_in_scope/2-10 check_state/1 clause/3 cmd_args/1 condition/1 consult/1
    create_scope/2 cut/1-2 dbg_printdb/0 dbreference/1 error/1-9 find_scope/2 module/2 nocache/2 notrace/0
    numbervars/2-3 possible/1 primitive/1 print_state/0 probabilityX/1 rational/1 reset_state/0 sample_uniform1/3
    seq/1 set_state/1 subquery_in_scope/3-4 subquery_in_scope/6 subsumes_chk/2 trace/0 try_call/1-9 unknown/1
    use_module/1-2 varnumbers/2 _consult/2 _use_module/2-3";

/// What SWI-Prolog, and so cplint, has or loads unasked, under names that no model would give a relation.
const SWI: &str = ">>/2-9 aggregate/3-4 aggregate_all/4 assert/1 assoc_to_keys/2 assoc_to_list/2 assoc_to_values/2
    atom_string/2 atom_to_term/3 atomic_concat/3 atomic_list_concat/2-3 b_getval/2 b_setval/2 call_nth/2 clumped/2
    del_assoc/4 downcase_atom/2 empty_assoc/1 foreach/2 format/3 freeze/2 gen_assoc/3 gensym/2 get_assoc/3
    group_pairs_by_key/2 is_ordset/1 list_to_assoc/2 list_to_ord_set/2 map_list_to_pairs/3 max_member/3 min_member/3
    msw/2 mc_sample/3 must_be/2 nb_getval/2 nb_setval/2 number_string/2 ord_add_element/3 ord_del_element/3
    ord_intersection/3 ord_memberchk/2 ord_subset/2 ord_subtract/3 ord_union/2-3 predsort/3 put_assoc/4 random/1
    random_between/3 random_member/2 random_permutation/2 random_select/3 recorda/2 recorded/2 recordz/2 sort/4
    split_string/4 string_chars/2 string_codes/2 string_concat/3 string_length/2 sub_string/5 term_to_atom/2 tnot/1
    transpose_pairs/2 undefined/0 upcase_atom/2 when/2";

/// What a library adds once it is loaded, with the libraries that it loads in turn. Without it, these names are free.
/// Those that asym offers unasked, such as `member/2`, are not listed.
const LIBRARIES: &[(&str, &[&str], &str)] = &[
    // ProbLog's. SWI-Prolog has the first three too.
    (
        "lists",
        &["pairs"],
        "prefix/2 nextto/3 select/4 selectchk/4 nth/3 nth0/4 nth1/4 same_length/2 proper_length/2 is_set/1 subset/2
        enum_groups/3-4 unzip/3 zip/3 make_list/3 groupby/2 sub_list/5",
    ),
    ("apply", &[], ""),
    ("aggregate", &[], "aggregate/5 avg/2 sum/2-3 min/2-3 max/2-3 enum_groups/4"),
    ("aproblog", &[], "use_semiring/7-9"),
    ("assert", &[], ""),
    ("builtin", &[], ""),
    ("collect", &["lists", "apply", "string"], "collectgroup/4 collect_list/3-4 =>/2"),
    ("control", &[], "cut/3 on_fail/2"),
    ("cut", &[], ""),
    ("db", &[], "csv_load/2 sqlite_load/1"),
    ("record", &[], "current_key/1 recorda/3 recordz/3 recorded/3 erase/1 instance/2"),
    ("scope", &["lists"], ""),
    ("string", &[], "concat/2 join/3 str2lst/2 lst2str/2 str2int/2"),
    // SWI-Prolog's.
    ("pairs", &["lists"], "pairs_keys_values/3 pairs_keys/2 pairs_values/2"),
    ("dif", &[], ""),
    ("tabling", &[], ""),
    // cplint's.
    (
        "pita",
        &["lists", "cplint_util"],
        "s/2 prob_bar/2-3 prob_meta/2-3 abd_prob/3 map/3 dt_solve/2 bdd_dot_file/3 bdd_dot_string/3
        abd_bdd_dot_string/4 abd_bdd_dot_string/6 map_bdd_dot_string/6 set_pita/2 setting_pita/2 load/1 load_file/1
        msw/4-5 set_sw/2",
    ),
    (
        "mcintyre",
        &["lists", "cplint_util"],
        "mc_prob/2-3 mc_sample/4-5 mc_rejection_sample/4-6 mc_mh_sample/4-5 mc_lw_sample/4 mc_gibbs_sample/3-5
        mc_sample_arg/4-5 mc_rejection_sample_arg/5-6 mc_mh_sample_arg/5-6 mc_gibbs_sample_arg/4-6
        mc_sample_arg_first/4-5 mc_sample_arg_one/4-5 mc_sample_arg_raw/4 mc_lw_sample_arg/5 mc_lw_sample_arg_log/5
        mc_particle_sample_arg/5 mc_expectation/4 mc_rejection_expectation/5 mc_mh_expectation/5-6
        mc_gibbs_expectation/4-6 mc_lw_expectation/5 mc_particle_expectation/5 mc_prob_bar/2 mc_sample_bar/3
        mc_sample_arg_bar/4 set_mc/2 setting_mc/2 mc_load/1 mc_load_file/1 take_a_sample/5 sample_head/5 gaussian/4-5
        add_prob/3 swap/2 set_sw/2 ~=/2",
    ),
    ("kbest", &["lists"], "kbest/3-4"),
    ("viterbi", &["lists"], "viterbi/3"),
    (
        "cplint_util",
        &[],
        "bar/2-3 bar1/2 argbar/2 histogram/2-3 densities/3-4 density/2-3 density2d/2-3 to_pair/2 key/2 value/2 bin/5
        beta/2 to_atom/2",
    ),
];

type Entry = (&'static str, usize);

fn entries(list: &'static str) -> impl Iterator<Item = Entry> {
    list.split_whitespace().flat_map(|entry| {
        let (name, arities) = entry.rsplit_once('/').expect("each entry has an arity");
        let (first, last) = arities.split_once('-').unwrap_or((arities, arities));
        let [first, last] = [first, last].map(|arity| arity.parse().expect("an arity is a number"));
        (first..=last).map(move |arity| (name, arity))
    })
}

pub fn is_control(name: &str, arity: usize) -> bool {
    static ALL: LazyLock<FxHashSet<Entry>> = LazyLock::new(|| entries(CONTROL).collect());
    ALL.contains(&(name, arity))
}

/// Whether the name has a meaning without any library.
pub fn is_reserved(name: &str, arity: usize) -> bool {
    static ALL: LazyLock<FxHashSet<Entry>> =
        LazyLock::new(|| [CONTROL, ISO, PROBLOG, SWI].into_iter().flat_map(entries).collect());
    ALL.contains(&(name, arity))
}

/// The libraries that a program has loaded.
#[derive(Clone, Default)]
pub struct Libraries(Vec<&'static str>);

impl Libraries {
    /// Says whether asym knows what the library exports.
    pub fn load(&mut self, library: &str) -> bool {
        let Some(&(name, others, _)) = LIBRARIES.iter().find(|(name, ..)| *name == library) else { return false };
        if !self.has(name) {
            self.0.push(name);
            for other in others {
                self.load(other);
            }
        }
        true
    }

    fn has(&self, library: &str) -> bool {
        self.0.contains(&library)
    }

    /// Whether the name is loaded, if it is one that needs a library.
    pub fn provide(&self, name: &str, arity: usize) -> Option<bool> {
        static HOMES: LazyLock<FxHashMap<Entry, Vec<&str>>> = LazyLock::new(|| {
            let mut homes = FxHashMap::<_, Vec<_>>::default();
            for &(library, _, exports) in LIBRARIES {
                entries(exports).for_each(|entry| homes.entry(entry).or_default().push(library));
            }
            homes
        });
        let homes: &FxHashMap<(&str, usize), _> = &HOMES;
        Some(homes.get(&(name, arity))?.iter().any(|library| self.has(library)))
    }

    /// Both systems have a `library(apply)`, and a program that loads cplint means SWI-Prolog's.
    pub fn has_problog_apply(&self) -> bool {
        self.has("apply") && !["pita", "mcintyre", "kbest", "viterbi"].iter().any(|library| self.has(library))
    }
}
