rule report:
    """Gather the claims, figures and numbers of the default run."""
    input:
        [FILES.findings(study) for study in PLAN.default],
    output:
        FILES.claims,
        FILES.report,
    log:
        FILES.log("report"),
    conda:
        ENVIRONMENT
    params:
        job=JOB,
        studies=PLAN.default,
    shell:
        "{params.job:q} report {params.studies} > {log} 2>&1"
