//! Joins tokens to the data tree: what may the sender of this token do to this node?

mod caller;
mod coverage;
mod gate;
mod invocation;
mod judge;
mod jwt;
mod loan;
mod position;
mod privacy;
mod reason;
mod root_index;
mod route;

pub use caller::{Authorization, Caller, ChangeAuthorization};
pub use gate::{Authorizer, AuthorizerOptions, PendingCaller, RequestOptions};
pub use invocation::{TreeCommand, tree_command};
