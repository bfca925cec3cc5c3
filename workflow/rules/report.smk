rule report:
    """Gather the answers, claims and figures of the default run."""
    input:
        lambda wildcards: PLAN.report_inputs(),
    output:
        FILES.claims,
        FILES.report,
    log:
        FILES.log("report"),
    params:
        studies=PLAN.default,
        examples=PLAN.config.examples,
    run:
        CONSOLE.run("report", log, list(params.studies), list(params.examples))
