//! File names, variable names and solver output come from outside. These keep them mere text.

use std::fmt::{self, Display, Write};

/// Control characters would drive a terminal, and XML 1.0 has no way to write most of them.
fn visible(character: char) -> char {
    let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let forbidden = character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    if forbidden || reorders { char::REPLACEMENT_CHARACTER } else { character }
}

/// The text on one line, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.chars().map(visible).collect()
}

/// Displays as the content of an XML or HTML element, or of a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' | '\'' | '\n' | '\t' => write!(out, "&#{};", u32::from(character)),
            _ => out.write_char(visible(character)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_control_characters_become_text() {
        assert_eq!(Escaped("<a b=\"'&\">δ\n").to_string(), "&lt;a b=&#34;&#39;&amp;&#34;&gt;δ&#10;");
        assert_eq!(Escaped("\0\u{ffff}").to_string(), "\u{fffd}\u{fffd}");
        assert_eq!(printable("a\x1b[2J\nb"), "a\u{fffd}[2J\u{fffd}b");
    }
}
