use serde::Serialize;

/// The refusal that an `access_denied` error carries.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Verdict {
    /// Always false.
    pub allowed: bool,
    /// Why, in words that are safe to show the caller.
    pub reason: String,
    /// The path that was asked about, or the refused paths of a patch.
    pub denied: Vec<String>,
    /// The ids of the rules that the reason names.
    pub rules: Vec<String>,
    /// The caller's id, unless they are anonymous.
    pub subject: Option<String>,
    /// Whose rights were tried: for a loan the lender, and else the subject.
    pub on_behalf_of: Option<String>,
}
