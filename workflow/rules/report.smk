rule claims:
    """List the claims of every study in the default run."""
    input:
        [FILES.findings(study) for study in PLAN.default],
    output:
        "results/claims.csv",
    log:
        FILES.log("claims"),
    conda:
        ENVIRONMENT
    params:
        job=JOB,
        studies=PLAN.default,
    shell:
        "{params.job:q} claims {params.studies} > {log} 2>&1"
