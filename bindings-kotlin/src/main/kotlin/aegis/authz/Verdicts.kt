package aegis.authz

/** Whether every check passed. */
val Verification.isValid: Boolean get() = this is Verification.Valid

/** Why it was refused, if it was. */
val Verification.refusal: Refusal? get() = (this as? Verification.Invalid)?.refusal

/** Whether every check passed. */
val Ucan1Verification.isValid: Boolean get() = this is Ucan1Verification.Valid

/** Why it was refused, if it was. */
val Ucan1Verification.refusal: Refusal? get() = (this as? Ucan1Verification.Invalid)?.refusal

/** Whether every check passed. */
val StatementVerification.isValid: Boolean get() = this is StatementVerification.Valid

/** Why it was refused, if it was. */
val StatementVerification.refusal: Refusal? get() = (this as? StatementVerification.Invalid)?.refusal
