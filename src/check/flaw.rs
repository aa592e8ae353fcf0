//! Why a proof is refused.

use thiserror::Error;

#[derive(Clone, Debug, Error, PartialEq)]
pub enum Flaw {
    #[error("it names a term that is not defined before it")]
    Undefined,
    #[error("it has a formula where a number belongs, or a number where a formula does")]
    Sort,
    #[error("it names a term with a variable that nothing binds")]
    Open,
    #[error("it needs a forall")]
    NotForall,
    #[error("it gives a variable no value, or an integer one that may be a fraction")]
    Value,
    #[error("it needs distinct real variables of one level, each with a range that is more than a point")]
    Axis,
    #[error("it has a term that may jump")]
    Jump,
    #[error("the term has no definition to unfold")]
    NothingToUnfold,
    #[error("the two terms are not known to be equal")]
    NotEqual,
    #[error("the terms of a cut are not related as it says")]
    Link,
    #[error("propagation finds no conflict")]
    NoConflict,
    #[error("summand {0} is not known to be at most zero")]
    Summand(usize),
    #[error("the sum is not shown to be positive")]
    NotPositive,
    #[error("it has a number or a degree that is out of range")]
    Parameter,
    #[error("every branch has been closed before it")]
    Surplus,
    #[error("the proof ends with a branch open")]
    Unfinished,
    #[error("the problem has no such objective")]
    Objective,
    #[error("the model does not satisfy the assertions that have no quantifier")]
    Model,
    #[error("it is too large to check")]
    TooLarge,
    #[error("the check was stopped")]
    Stopped,
}
