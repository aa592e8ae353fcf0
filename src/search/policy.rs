//! Who gets how much work. The unit is roughly a nanosecond, and no number here bears on soundness.

use crate::threshold::Threshold;

// Within branch-and-prune, each contractor may spend this share of the work while it removes nothing.

/// Taylor models do most of the pruning on smooth problems.
pub const RELAXATION_ALLOWANCE: f64 = 0.6;
/// Beside them, propagation matters only at the edges of domains and on unbounded ranges.
pub const PROPAGATION_ALLOWANCE: f64 = 0.06;
/// These three apply to few boxes, but then nothing else does.
pub const ASYMPTOTE_ALLOWANCE: f64 = 0.1;
pub const LIMITS_ALLOWANCE: f64 = 0.03;
pub const MONOTONICITY_ALLOWANCE: f64 = 0.02;
/// Threads repay their start after this much work. It is also the length of a round from then on.
pub const PARALLEL_WORK: u64 = 4_000_000;
/// Lemmas cost more than an easy search does, so they wait for this much work of the tree.
pub const FIRST_LEMMAS: u64 = 100_000;

/// The work of the tree before rows are tried as quadratic forms, if one enclosure of them has this `cost`.
/// In few dimensions Taylor models are likely to end first.
pub fn work_before_forms(dimension: usize, cost: u64) -> u64 {
    if dimension <= 4 { 1_000 * cost } else { 0 }
}

/// The work that local search may have done once the tree has done `work` on `threads`. Its share falls
/// as it keeps failing, and rises with the number of real variables, in which branching is exponential.
pub fn local_search_allowance(work: u64, reals: usize, threads: usize) -> u64 {
    const FIRST_SHARE: f64 = 0.3;
    const LAST_SHARE: f64 = 0.04;
    const DECAY_WORK: f64 = 2e7;
    let bias = if reals == 0 { 0.1 } else { (reals as f64 / 12.0).powi(2).clamp(1.0, 25.0) };
    let share = (FIRST_SHARE / (1.0 + work as f64 / DECAY_WORK).sqrt()).max(LAST_SHARE) * threads as f64;
    (bias * share * work as f64) as u64
}

/// The least turn of a member of the ground solver. The shares below are relative to branch-and-prune's.
pub const TURN: u64 = 200_000;

/// The share of clause learning, on a formula with so many disjunctions.
pub fn learning_share(
    choices: usize,
    dimension: usize,
    is_unbounded: impl Fn() -> bool,
    is_nonlinear_discrete: impl Fn() -> bool,
) -> f64 {
    match choices {
        // On a conjunction all that it adds is exact linear reasoning, which needs no bounds.
        0 if !is_unbounded() => 0.03,
        // Boxes soon tell a few cases apart, unless there are many variables to split.
        1..=3 if dimension <= 3 && !is_unbounded() => 0.1,
        0..=3 => 0.5,
        // The simplex sees nothing of products, and over integers propagation is strong.
        _ if is_nonlinear_discrete() => 0.25,
        _ => 3.0,
    }
}

/// The share of local search with no variable eliminated. In many dimensions branching seldom ends,
/// and it is the best hope.
pub fn uneliminated_share(choices: usize, dimension: usize) -> f64 {
    if choices == 0 && dimension > 32 { 1.0 } else { 0.1 }
}

/// Polyhedral relaxations begin once their share of the work covers this much.
pub const FIRST_ENVELOPES: Threshold = Threshold::new(2_000_000, 0);

/// Their share, once branch-and-prune has done `work`. They are made for a conjunction with a goal, and there the
/// longer that takes, the likelier it is to be exponential.
pub fn envelope_share(has_goal: bool, choices: usize, work: u64) -> f64 {
    if has_goal && choices == 0 { (work as f64 / 1e8).clamp(0.05, 2.0) } else { 0.03 }
}

/// What that search may do in all, once branch-and-prune has given up.
pub const LAST_HOPE: u64 = 100 * TURN;
/// Exact methods serve formulas that defeat the others, so they have a small share, and wait until that
/// covers a first turn. Once branch-and-prune has given up, they go on until they have done the last figure.
pub const EXACT_SHARE: f64 = 0.04;
pub const FIRST_EXACT: u64 = 2_000_000;
pub const LAST_EXACT: u64 = 100_000_000;
/// A case of clause learning is first put off after this, so that a hard one does not hide an easy one.
pub const FIRST_CASE: u64 = 1_000_000;
/// The first turn of a query for a counterexample. Turns then double.
pub const FIRST_QUERY: u64 = 2_000_000;
/// The query as written gets this many times the strengthened one's turn, for it yields exact witnesses.
pub const AS_WRITTEN_WEIGHT: u64 = 4;

/// The work that goes into bettering a witness which leans on δ, if it took `work` to find.
pub fn work_for_room(work: u64) -> u64 {
    (work / 4).max(1_000_000)
}

/// The work that goes into attaining an optimum as written, if it took `work` to find within δ.
pub fn work_to_attain(work: u64) -> u64 {
    60_000_000 + work / 8
}

/// The work that an objective gets if its optimum may be beyond proof, after `work` on the others.
pub fn work_in_doubt(work: u64) -> u64 {
    50_000_000 + work
}

/// The work to repeat, with unspecified values, a refutation that took `work`: if the answer hangs on it.
pub fn work_to_confirm(work: u64) -> u64 {
    50_000_000 + 10 * work
}

/// The same, if only a warning does.
pub fn work_to_reassure(work: u64) -> u64 {
    600_000 + work / 16
}

/// The work for a proof that a looser one could replace, of what the search found in `work`.
pub fn work_for_tight_proof(work: u64) -> u64 {
    200_000_000 + 100 * work
}

/// The work for one working set among so many conjuncts: less than it takes to compile them all.
pub fn work_for_part(conjuncts: usize) -> u64 {
    10_000_000 + 2_000 * conjuncts as u64
}

/// The work for the truth of a `forall` within a term whose value is asked for.
pub const GLANCE: u64 = 200_000_000;

/// What a candidate first gets for a clause that alternates. If that is not enough another is tried, with
/// twice as much, for one that has little room can be far harder to prove than the next.
pub const FIRST_GAME: u64 = 100_000_000;

/// Weights on products of premises are sought once an exchange, or one query, has done this much work.
pub const FIRST_WEIGHTS: u64 = 30_000_000;
/// What they get to refute a query.
pub const WEIGHTS_FOR_QUERY: u64 = FIRST_WEIGHTS / 10;

/// What they get to find a candidate, after `work` on the exchange. Most attempts end far sooner.
pub fn work_for_template(work: u64) -> u64 {
    16 * work
}

/// How many counterexamples are followed before the clauses are tried as quadratic forms. In few
/// dimensions they are quicker, unless the witness must be exact.
pub fn counterexamples_before_forms(dimension: usize, is_exact: bool) -> usize {
    if dimension >= 7 || is_exact { 0 } else { 48 }
}
