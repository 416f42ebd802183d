//! Priority access rules over the nodes of a JSON tree.

mod change;
#[doc(hidden)]
pub mod compare;
mod control;
mod explain;
mod export;
mod index;
pub(crate) mod judge;
mod lint;
mod operation;
mod policy;
mod rank;
mod rule;
mod rule_judge;
mod shared;
mod subject;
mod trace;
mod verdict;

pub use change::{ChangeDecision, PatchOptions};
pub use control::{AccessControl, WhoCan};
pub use explain::{Coverage, Explanation, RuleTrace};
pub use judge::{FilterOptions, Filtered};
pub use lint::{Finding, FindingCode};
pub use operation::{Operation, Operations};
pub use rule::{Constraints, Effect, Rule, RuleOptions};
pub use subject::Subject;
pub use verdict::{CheckOptions, ClockOptions, Decision};

pub(crate) use change::{check_patch, check_write};
pub(crate) use policy::Policy;
pub(crate) use rank::{Rank, Ranks};
pub(crate) use rule_judge::{RuleJudge, RulePosition};
pub(crate) use verdict::granted;
