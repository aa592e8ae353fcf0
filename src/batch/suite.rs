//! Which files a batch runs: those named, those in the folders named, and of them this job's share.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::Error;

/// How the files start in which macOS keeps metadata, on other systems' disks and in archives.
const APPLE_DOUBLE: [u8; 4] = [0, 5, 0x16, 7];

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
            } else if is_script(&path) && !is_sidecar(&path) {
                scripts.push(path);
            }
        }
    }
    Ok(scripts)
}

fn is_script(path: &Path) -> bool {
    let is_known =
        |extension: &OsStr| ["smt2", "dr"].iter().any(|known| extension.eq_ignore_ascii_case(known));
    path.extension().is_some_and(is_known)
}

/// Whether another program keeps this beside a script, under the script's extension. A name alone
/// never settles that, for a script that is passed over leaves the batch green.
fn is_sidecar(path: &Path) -> bool {
    let starts =
        |prefix: &[u8]| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(prefix));
    let mut head = [0; APPLE_DOUBLE.len()];
    if starts(b"._") {
        File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && head == APPLE_DOUBLE
    } else {
        // Emacs locks a file with a link to nowhere.
        starts(b".#") && !path.exists()
    }
}
