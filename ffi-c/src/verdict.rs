//! Which part of each of the core's answers is the `bool` that C gets.

use aegis_authz::signer::{ExecuteResponse, HealthResponse, StatementVerification};
use aegis_authz::{access, authorizer, rules, ucan, ucan1};
use serde::Serialize;

pub(crate) trait Verdict: Serialize {
    fn passes(&self) -> bool;
}

macro_rules! verdicts {
    ($($type:ty => $passes:pat,)*) => {
        $(impl Verdict for $type {
            fn passes(&self) -> bool {
                matches!(self, $passes)
            }
        })*
    };
}

verdicts! {
    access::Decision => Self { allowed: true, .. },
    access::Explanation => Self { allowed: true, .. },
    access::ChangeDecision => Self { allowed: true, .. },
    rules::Decision => Self { allowed: true, .. },
    authorizer::Authorization => Self { allowed: true, .. },
    authorizer::ChangeAuthorization => Self { allowed: true, .. },
    ucan::Verification => Self::Valid(_),
    ucan1::Verification => Self::Valid(_),
    StatementVerification => Self::Valid(_),
    ExecuteResponse => Self::Success(_),
    HealthResponse => Self { ok: true, .. },
}

impl Verdict for Option<&ucan::Refusal> {
    fn passes(&self) -> bool {
        self.is_none()
    }
}
