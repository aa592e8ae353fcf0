//! The time to read and solve each problem of smt2/, on one thread: `cargo bench --bench problems`.

use std::fs;
use std::time::Duration;

use criterion::Criterion;
use efsolve::{Options, Solver};

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/smt2")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "smt2"));
    paths.sort();
    for path in paths {
        let script = fs::read(&path).unwrap();
        criterion.bench_function(&path.file_stem().unwrap().to_string_lossy(), |bencher| {
            bencher.iter(|| {
                let mut solver = Solver::new(Options::default()).unwrap();
                solver.load(&script).unwrap();
                assert!(solver.check().witness().is_some(), "{} is not solved", path.display());
            });
        });
    }
    criterion.final_summary();
}
