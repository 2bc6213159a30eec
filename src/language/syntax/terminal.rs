//! Characters that must not reach a terminal as they are.

use std::borrow::Cow;

/// Whether a terminal would act on the character, or change the direction of the text, and not show it.
pub fn steers_a_terminal(c: char) -> bool {
    c.is_control() && !matches!(c, '\n' | '\t' | '\u{b}' | '\u{c}')
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with Prolog's escape for each such character.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_a_terminal) {
        return text.into();
    }
    text.chars().map(|c| if steers_a_terminal(c) { escape(c) } else { c.into() }).collect()
}

pub fn escape(c: char) -> String {
    format!("\\x{:x}\\", u32::from(c))
}
