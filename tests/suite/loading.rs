//! Programs that load other files.

use std::path::Path;

use asym::{Program, ReadOptions};

use crate::support::{Run, asym, clauses, folder};

fn run(command: &str, folder: &Path) -> Run {
    asym(&format!("{command} {}", folder.join("main.pl").display()), "")
}

fn table(bytes: &[u8]) -> Run {
    run("rewrite", folder(&[("main.pl", b":- csv_load('t.csv', t)."), ("t.csv", bytes)]).path())
}

#[test]
fn each_file_is_read_once_from_the_folder_of_the_one_that_names_it() {
    let folder = folder(&[
        ("main.pl", b":- consult('lib/a'). :- ['lib/b.pl']. p :- a, b. query(p)."),
        ("lib/a.pl", b":- use_module(b). :- op(200, fy, very). 0.5::a."),
        ("lib/b.pl", b":- ensure_loaded(a), consult('../main'). 0.5::b."),
    ]);
    assert_eq!(run("prob", folder.path()).ok(), "p:\t0.25\n");
    assert_eq!(asym("prob -", run("rewrite", folder.path()).ok()).ok(), "p:\t0.25\n");
}

#[test]
fn an_error_has_its_place_in_the_loaded_file() {
    let broken = folder(&[("main.pl", b":- consult(other)."), ("other.pl", b"a.\n2::b.")]);
    run("rewrite", broken.path()).refuses(1, &["other.pl:2:1"]);
    let clash =
        folder(&[("main.pl", b":- use_module(m). own(a)."), ("m.pl", b":- module(m, [p/1]). p(X) :- own(X). own(b).")]);
    run("rewrite", clash.path()).refuses(1, &["both define own/1"]);
}

#[test]
fn a_text_loads_files_only_if_that_is_allowed() {
    let folder = folder(&[("main.pl", b":- consult(other)."), ("other.pl", b"a.")]);
    let text = format!(":- consult('{}').", folder.path().join("other").display());
    assert!(Program::parse(&text).unwrap_err().to_string().contains("may not load"));
    Program::parse_with(&text, &ReadOptions::default().load_files(true)).unwrap();
    Program::read(folder.path().join("main.pl"), &ReadOptions::default()).unwrap();
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let clean = "name,share\nZoë,0.5\n\"a, \"\"b\"\"\",1\n";
    let utf16: Vec<u8> = "\u{feff}name\tshare\r\nZoë\t0.5\r\n\"a, \"\"b\"\"\"\t1\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        clean.as_bytes(),
        "\u{feff}name,share,\r\n\"Zoë\" , .5 ,\r\n,,\r\n\"a, \"\"b\"\"\",+1,".as_bytes(),
        b"sep=;\nname;share\nZo\xeb;0,5\n\"a, \"\"b\"\"\";1\n",
        &utf16,
    ] {
        assert_eq!(clauses(&table(bytes).ok()), ["t('Zoë',0.5).", "t('a, \"b\"',1)."]);
    }
    assert_eq!(clauses(&table(b"name\n").ok()), ["t(_) :- fail."]);
    assert_eq!(clauses(&table(b"code\nx\n7\n\"). evil(\"\n").ok()), ["t(x).", "t('7').", "t('). evil(')."]);
}

#[test]
fn a_bad_table_is_refused_at_its_row() {
    table(b"a,b\n1,2\n3\n").refuses(1, &["this one has 1", "t.csv:3:1"]);
    table(b"a,b\n1,2\n\n3,n/a\n").refuses(1, &["row 4, column b", "`n/a`", "t.csv:4:3"]);
    table(b"a,b\nx,\"y\nz,w\n").refuses(1, &["row 2, column 2", "never closed", "t.csv:2:3"]);
    table(b"").refuses(1, &["empty"]);
    assert!(table(b"name,age\n,years\nann,30\n").err.contains("the atom '30'"));
}

#[test]
fn the_separator_and_the_header_are_those_that_make_a_table() {
    for text in [
        "name;height, m\nida;1,5\njon;2,25\n",
        "name|height; m\nida|1.5\njon|2.25\n",
        "name\theight\nida\t1,5\njon\t2,25\n",
        "name,height\nida,\"1,5\"\njon,\"2,25\"\n",
        "name,height\nida,150%\njon,225 %\n",
        "Heights\nname,height\nida,1.5\njon,2.25\n",
        "Heights, 2021;\n;\nname;height\nida;1,5\njon;2,25\n",
        "Heights\nas measured\n\nname\theight\nida\t1.5\njon\t2.25",
    ] {
        let run = table(text.as_bytes());
        assert_eq!(run.err.contains("was skipped"), text.starts_with("Heights"), "{text}");
        assert_eq!(clauses(&run.ok()), ["t(ida,1.5).", "t(jon,2.25)."], "{text}");
    }
    assert_eq!(clauses(&table(b"item,size\nnail,5\" long").ok()), ["t(nail,'5\" long')."]);
    table(b"name,age\nida,3,x\njon,4,y\n").refuses(1, &["row 2, column 3"]);
}

#[test]
fn thousands_are_read_only_where_the_file_leaves_no_doubt() {
    for text in ["n;pay\na;1.200\nb;2.500,5\n", "n;pay\na;1 200\nb;2500,5\n", "n,pay\na,\"1,200\"\nb,2500.5\n"] {
        assert_eq!(clauses(&table(text.as_bytes()).ok()), ["t(a,1200).", "t(b,2500.5)."], "{text}");
    }
    table(b"n;pay;risk\na;950;0,5\nb;3.400;1\n").refuses(1, &["row 3, column pay", "`3.400` may be 3400 or 3.4"]);
    table(b"n\tpay\na\t1,200\nb\t950\n").refuses(1, &["may be 1200 or 1.2"]);
    assert!(table(b"n;pay\na;1.200\nb;950\n").err.contains("may mean thousands"));
    assert_eq!(clauses(&table(b"n,x\na,1.200\n").ok()), ["t(a,1.2)."]);
}

#[test]
fn a_table_that_may_lose_something_draws_a_warning() {
    assert!(table(b"town,id\nyork,042\nbath,42\n").err.contains("`042` and `42` both become the number 42"));
    assert!(table(b"part,name\n1.1,x\n1.10,y\n").err.contains("`1.1` and `1.10`"));
    for headless in ["ida,31\njon,47\n", "a,b\nb,c\n"] {
        assert!(table(headless.as_bytes()).err.contains("row 1 looks like data"));
    }
    assert!(!table(b"n,p\n01,0.5\n02,0.50\n").err.contains("t.csv"));
}

#[test]
fn a_goal_must_have_the_width_of_its_table() {
    let with = |rules: &str| {
        let program = format!(":- csv_load('t.csv', t). {rules}");
        run("prob", folder(&[("main.pl", program.as_bytes()), ("t.csv", b"a,b\nx,y\n")]).path())
    };
    for rules in ["q :- \\+ t(_). query(q).", "query(t(_,_,_)).", "q(L) :- findall(X, t(X), L). query(q(_))."] {
        with(rules).refuses(1, &["the table is t/2"]);
    }
    assert_eq!(with("t(X) :- t(X,_). query(t(_)).").ok(), "t(x):\t1\n");
}

#[test]
fn a_constant_that_problog_tells_from_its_cell_draws_a_warning() {
    let folder = folder(&[("main.pl", b":- csv_load('t.csv', t). query(t(bob))."), ("t.csv", b"name\nbob\n")]);
    let run = run("prob", folder.path());
    assert!(run.err.contains("write 'bob'"));
    assert_eq!(run.ok(), "t(bob):\t1\n");
}
