//! The imports of src/ run one way: down the list of folders, and in no circle within one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A folder imports only from those before it.
const ORDER: &str = "threshold interval term syntax proof check normal tape local envelope contract search branch ground \
    quantifier optimise decide prove solver plot batch cli soundness";

/// The folders that may import from fewer still.
const NARROWER: &[(&str, &[&str])] = &[
    ("check", &["term", "proof", "interval"]),
    ("plot", &["solver"]),
    ("batch", &["solver", "plot"]),
    ("cli", &["solver", "plot", "batch"]),
];

/// A module or an item, from the crate's root.
type Name = Vec<String>;

/// Each file's module, with every path in it that starts from `crate`, `super`, `self` or a child.
struct Sources(BTreeMap<Name, Vec<Name>>);

impl Sources {
    fn read() -> Self {
        let mut texts = BTreeMap::new();
        let mut folders = vec![(Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Name::new())];
        while let Some((folder, module)) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let stem = path.file_stem().unwrap().to_str().unwrap();
                let name = if matches!(stem, "mod" | "lib") { module.clone() } else { child(&module, stem) };
                if path.is_dir() {
                    folders.push((path, name));
                } else if stem != "main" && path.extension().is_some_and(|extension| extension == "rs") {
                    texts.insert(name, fs::read_to_string(path).unwrap());
                }
            }
        }
        let paths = |module: &Name, text: &str| {
            let is_start = |word: &str| {
                matches!(word, "crate" | "super" | "self") || texts.contains_key(&child(module, word))
            };
            let (code, tests) = text.split_once("mod tests {").unwrap_or((text, ""));
            [paths(code, module, is_start), paths(tests, &child(module, "tests"), is_start)].concat()
        };
        Self(texts.iter().map(|(module, text)| (module.clone(), paths(module, text))).collect())
    }

    /// The file that a path names. A name that a module takes from within itself is followed there.
    fn file(&self, path: &[String]) -> Name {
        let length = (0..=path.len()).rfind(|&length| self.0.contains_key(&path[..length])).unwrap();
        let (module, item) = (&path[..length], path.get(length));
        let is_source =
            |source: &&Name| source.len() > length + 1 && source.starts_with(module) && source.last() == item;
        self.0[module].iter().find(is_source).map_or(module.to_vec(), |source| self.file(source))
    }

    fn imports(&self) -> BTreeSet<(Name, Name)> {
        let imports =
            self.0.iter().flat_map(|(from, paths)| paths.iter().map(|to| (from.clone(), self.file(to))));
        imports.collect()
    }
}

fn child(module: &[String], name: &str) -> Name {
    [module, &[name.into()]].concat()
}

/// The paths in some code of `module` whose first word `is_start`, with their braces multiplied out.
fn paths(code: &str, module: &Name, is_start: impl Fn(&str) -> bool) -> Vec<Name> {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let code: Vec<_> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n");
    let pieces = code.split_inclusive(|letter| !is_letter(letter)).flat_map(|piece| {
        let (word, sign) = piece.split_at(piece.trim_end_matches(|letter| !is_letter(letter)).len());
        [word, sign]
    });
    let tokens: Vec<&str> = pieces.filter(|token| !token.trim().is_empty()).collect();
    let mut found = Vec::new();
    for start in 2..tokens.len() {
        let is_inner = tokens[start - 2..start] == [":", ":"];
        if !is_inner && is_start(tokens[start]) && tokens[start + 1..].starts_with(&[":", ":"]) {
            tree(&mut &tokens[start..], module.clone(), &mut found);
        }
    }
    found
}

/// Reads one path, or one group of them, that goes on from `path`.
fn tree(tokens: &mut &[&str], mut path: Name, found: &mut Vec<Name>) {
    match *tokens.split_off_first().unwrap() {
        "{" => {
            while tokens[0] != "}" {
                tree(tokens, path.clone(), found);
                *tokens = &tokens[tokens.iter().position(|&token| token == "," || token == "}").unwrap()..];
                *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
            }
            *tokens = &tokens[1..];
            return;
        }
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" => {}
        word => path.push(word.into()),
    }
    match tokens.strip_prefix(&[":", ":"]) {
        Some(rest) => {
            *tokens = rest;
            tree(tokens, path, found);
        }
        None => found.push(path),
    }
}

fn show((from, to): &(Name, Name)) -> String {
    format!("{} imports {}\n", from.join("/"), to.join("/"))
}

#[test]
fn a_folder_imports_only_from_those_before_it() {
    let rank = |folder: &str| {
        ORDER.split(' ').position(|known| known == folder).unwrap_or_else(|| panic!("{folder} has no place"))
    };
    let is_wrong = |(from, to): &&(Name, Name)| match (from.first(), to.first()) {
        (Some(from), Some(to)) if from != to => {
            let narrower = NARROWER.iter().find(|(folder, _)| folder == from);
            rank(to) > rank(from) || narrower.is_some_and(|(_, allowed)| !allowed.contains(&to.as_str()))
        }
        _ => false,
    };
    let wrong: String = Sources::read().imports().iter().filter(is_wrong).map(show).collect();
    assert!(wrong.is_empty(), "\n{wrong}");
}

/// A subfolder counts as one sibling. A module and its own children may use each other.
#[test]
fn siblings_import_each_other_in_no_circle() {
    let siblings = |(from, to): (Name, Name)| {
        let fork = from.iter().zip(&to).position(|(a, b)| a != b)?;
        Some((from[..=fork].to_vec(), to[..=fork].to_vec()))
    };
    let mut imports: BTreeSet<_> = Sources::read().imports().into_iter().filter_map(siblings).collect();
    // Every import on a circle has one before it and one after.
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = imports.iter().cloned().unzip();
        let count = imports.len();
        imports.retain(|(from, to)| imported.contains(from) && importers.contains(to));
        if imports.len() == count {
            break;
        }
    }
    assert!(imports.is_empty(), "\n{}", imports.iter().map(show).collect::<String>());
}

#[test]
fn imports_are_seen_through_groups_and_re_exports() {
    let imports: Vec<_> = Sources::read().imports().iter().map(show).collect();
    for import in ["syntax/reader imports syntax/lexer\n", "plot/figure imports plot/chart\n"] {
        assert!(imports.iter().any(|seen| seen == import), "{import}");
    }
}
