package aegis.authz

/** Every likely mistake, and with `data` each key in a selector that the data lacks. For operators. */
fun AccessControl.lintAll(data: Document? = null, options: ClockOptions = ClockOptions()): List<LintFinding> =
    hiddenLintAll(this, data, options)
