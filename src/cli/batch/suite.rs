//! Which files a batch runs: those named, those in the folders named, and of them this job's share.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::Error;

/// The `index`-th of `count` equal shares, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        let shard = numbers.map(|(index, count)| Self { index, count });
        shard.filter(|shard| (1..=shard.count).contains(&shard.index)).ok_or("expected K/N with 1 <= K <= N")
    }
}

/// Sorted, so that every job of a sharded run deals the same files in the same order. Dealing them
/// in turn spreads each family of problems, and so the time, over the shards.
pub fn files(paths: &[PathBuf], shard: Option<Shard>) -> Result<Vec<PathBuf>, Error> {
    let mut files = BTreeSet::new();
    for path in paths {
        if !fs::metadata(path).map_err(Error::io("read", path))?.is_dir() {
            files.insert(path.clone());
            continue;
        }
        let found = scripts_under(path)?;
        if found.is_empty() {
            return Err(Error::NoScripts(path.clone()));
        }
        files.extend(found);
    }
    let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
    Ok(files.into_iter().skip(index - 1).step_by(count).collect())
}

/// Links to folders are not followed, for they can form a cycle.
fn scripts_under(root: &Path) -> Result<Vec<PathBuf>, Error> {
    let (mut folders, mut scripts) = (vec![root.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(&folder).map_err(Error::io("read", &folder))? {
            let entry = entry.map_err(Error::io("read", &folder))?;
            let path = entry.path();
            if entry.file_type().map_err(Error::io("read", &path))?.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "smt2" || extension == "dr") {
                scripts.push(path);
            }
        }
    }
    Ok(scripts)
}
