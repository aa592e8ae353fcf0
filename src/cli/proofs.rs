//! The file of `--proof`.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::{Status, output};
use crate::solver::{Report, proof_header};

/// Any failure ends the run, for an answer without its proof is not what was asked for.
pub struct ProofFile {
    path: &'static Path,
    file: File,
}

impl ProofFile {
    /// `script` is `None` for standard input.
    pub fn create(path: &'static Path, script: Option<&Path>) -> Self {
        let script = match script {
            Some(script) => fs::metadata(script),
            None => io::stdin().as_fd().try_clone_to_owned().and_then(|input| File::from(input).metadata()),
        };
        let is_input = script.is_ok_and(|script| {
            fs::metadata(path)
                .is_ok_and(|own| own.is_file() && (own.dev(), own.ino()) == (script.dev(), script.ino()))
        });
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if is_input || extension == "smt2" || extension == "dr" {
            output::note(&format!("--proof names the file to write, and {} is a script", path.display()));
            Status::BadUsage.exit();
        }
        let file =
            File::create(path).and_then(|mut file| file.write_all(proof_header().as_bytes()).map(|()| file));
        Self { path, file: file.unwrap_or_else(|error| fail(path, &error)) }
    }

    pub fn add(&self, report: &Report) {
        let mut file = BufWriter::new(&self.file);
        if let Err(error) = write!(file, "{}", report.entry()).and_then(|()| file.flush()) {
            fail(self.path, &error);
        }
    }
}

fn fail(path: &Path, error: &io::Error) -> ! {
    output::note(&format!("cannot write {}: {error}", path.display()));
    Status::BadInput.exit()
}
