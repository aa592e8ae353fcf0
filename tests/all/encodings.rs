//! A file gives the same answer however it was saved.

use crate::command::{solve, solve_as};

const SCRIPT: &str = "; café\n(define-const θ Int 3)\n(declare-const x Real) ; free\n(assert (< x θ))\n\
                      (check-sat)\n(get-value (θ))\n";
const REPLIES: (i32, &str) = (0, "sat\n((θ 3))\n");

#[test]
fn encodings_line_ends_and_blanks() {
    let marked = format!("\u{feff}{SCRIPT}");
    let wide =
        |unit: fn(u16) -> [u8; 2]| marked.replace('\n', "\r\n").encode_utf16().flat_map(unit).collect();
    let variants: [(&str, Vec<u8>); 9] = [
        ("plain", SCRIPT.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", wide(u16::to_le_bytes)),
        ("UTF-16BE", wide(u16::to_be_bytes)),
        ("CRLF", SCRIPT.replace('\n', "\r\n").into()),
        ("CR", SCRIPT.replace('\n', "\r").into()),
        ("Latin-1 comment", [b"; caf\xe9 \xb0(\n", SCRIPT.as_bytes()].concat()),
        ("non-breaking spaces", SCRIPT.replace(' ', "\u{a0}").replace('\n', "\u{a0}\n").into()),
        ("no final newline", SCRIPT.trim_end().into()),
    ];
    for (name, bytes) in variants {
        assert_eq!(solve("--exact", bytes).outcome(), REPLIES, "{name}");
    }
}

#[test]
fn file_names() {
    for name in ["my problem.smt2", "p.txt", "P.SMT2", "p"] {
        assert_eq!(solve_as(name, "--exact", SCRIPT).outcome(), REPLIES, "{name}");
    }
}

#[test]
fn latin_1_names_stay_distinct() {
    let script = b"(define-const \xe9 Int 1) (define-const \xe8 Int 2) (check-sat) (get-value (\xe9 \xe8))";
    assert_eq!(solve("--exact", script).outcome(), (0, "sat\n((é 1) (è 2))\n"));
}
