//! UCAN tokens in JWT form: 0.8.1 is issued, and 0.8.1 and 0.9 are verified.
//!
//! A call that signs, or that asks a store, also comes in two steps, for hosts that must wait in between:
//! [`UnsignedToken`], [`UnsignedRevocation`] and [`PendingVerification`].

mod cache;
mod capability;
mod chain;
mod claim;
pub(crate) mod coverage;
mod fields;
mod inspect;
mod issue;
mod names;
mod pending;
mod proof;
mod record;
mod refusal;
mod supplied;
mod token;
mod usage;
mod verify;

pub use cache::clear_cache;
pub use capability::{Capability, tree_capability};
pub use fields::{Header, Payload};
pub use inspect::{InspectedLink, UnverifiedToken, inspect, parse};
pub use issue::{IssueOptions, UnsignedToken, create, delegate};
pub use record::{RevocationRecord, UnsignedRevocation, create_revocation};
pub use refusal::Refusal;
pub use verify::{PendingVerification, Verification, VerifiedToken, VerifyOptions, verify};

pub(crate) use capability::check_tree_name;
pub(crate) use chain::{Chain, Link};
pub(crate) use claim::{Claim, TreeScope};
pub(crate) use names::cid_digest;
pub(crate) use pending::{ChainOptions, PendingChain, VerifiedChain, single_use_needs_a_store};
pub(crate) use token::Token;

use serde::{Deserialize, Deserializer, de::Error as _};

/// For `deserialize_with`: whole seconds, which some hosts can only pass as a float.
pub(crate) fn whole_seconds<'de, D: Deserializer<'de>, T: TryFrom<i64>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    let whole = |seconds: f64| T::try_from(seconds as i64).ok().filter(|_| seconds.fract() == 0.0);
    Option::<f64>::deserialize(input)?
        .map(|seconds| {
            whole(seconds).ok_or_else(|| D::Error::custom("expected a whole number of seconds, in range"))
        })
        .transpose()
}
