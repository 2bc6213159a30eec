//! Whatever a user calls a constant or a predicate stays a name in every format.

use quickcheck::{Arbitrary, Gen};

use crate::random::{below, check, pick};
use crate::support::{asym, probabilities};

#[derive(Clone, Debug)]
struct Name(String);

impl Arbitrary for Name {
    fn arbitrary(g: &mut Gen) -> Self {
        let pieces = [
            "'", "\"", "\\", "\n", "\r", "\0", "\u{1b}", "%", "/*", ". ", ":-", ",", ")", "];", "<b>", "&amp;", "-->",
            "{}", "é", "語", "\u{2028}", "X", "_", "not", "mod", "0", " ", "a",
        ];
        Self((0..below(g, 5)).map(|_| pick(g, &pieces)).collect())
    }
}

/// Undoes backslash escapes up to the closing `quote`, and returns the rest too.
fn unquoted(text: &str, quote: char) -> (String, &str) {
    let mut content = String::new();
    let mut rest = text.strip_prefix(quote).unwrap().chars();
    loop {
        match rest.next().unwrap() {
            '\\' => content.push(match rest.next().unwrap() {
                'n' => '\n',
                'x' => char::from_u32(
                    u32::from_str_radix(&rest.by_ref().take_while(|&c| c != '\\').collect::<String>(), 16).unwrap(),
                )
                .unwrap(),
                c => c,
            }),
            c if c == quote => return (content, rest.as_str()),
            c => content.push(c),
        }
    }
}

#[test]
fn names_stay_data() {
    fn property(Name(name): Name) {
        // The leading space makes quotes necessary, whatever follows.
        let name = format!(" {name}");
        let written = format!("'{}'", name.chars().map(|c| format!("\\x{:x}\\", u32::from(c))).collect::<String>());
        let text = format!("0.25::{written}({written}). p :- {written}(_). query({written}({written})).");

        let (atom, probability) = probabilities(asym("prob - --format json", asym("rewrite -", &text).ok())).remove(0);
        let (pred, rest) = unquoted(&atom, '\'');
        assert_eq!((&pred, unquoted(&rest[1..], '\''), probability), (&name, (name.clone(), ")"), 0.25));

        let cnf = asym("compile -", &text).ok();
        assert!(cnf.contains(&format!("c query 1 {atom}\n")) && cnf.lines().count() == 7, "{cnf}");
        let dot = asym("compile - --to dot", &text).ok();
        let label = unquoted(dot.split_once("plaintext, label=").unwrap().1, '"');
        assert!(label.0.replace("&amp;", "&") == atom && label.1.starts_with("];\n"), "{dot}");

        let asp = asym("normalize - --format asp", format!("p({written}). {written}.")).ok();
        let (constant, rest) = unquoted(asp.split_once("\np(").unwrap().1, '"');
        assert!(
            unquoted(&constant, '\'').0 == name && rest.starts_with(").\np_") && rest.lines().count() == 4,
            "{asp}"
        );

        let plot = tempfile::NamedTempFile::new().unwrap();
        asym(&format!("converge - --sizes 1 --samples 2 --plot {}", plot.path().display()), &text).ok();
        let svg = std::fs::read_to_string(&plot).unwrap();
        let label = format!("probability of {atom}");
        assert!(
            roxmltree::Document::parse(&svg)
                .unwrap()
                .descendants()
                .any(|node| node.text().map(str::trim) == Some(&label)),
            "{svg}"
        );
    }
    check(70, 60, property as fn(_));
}
