rule plot:
    """Draw a study's figures and test its claims."""
    input:
        FILES.presentation("{study}"),
        lambda wildcards: PLAN.results_shown(wildcards.study),
    output:
        FILES.findings("{study}"),
    log:
        FILES.log("{study}/plot"),
    conda:
        ENVIRONMENT
    params:
        job=JOB,
    shell:
        "{params.job:q} plot {wildcards.study} > {log} 2>&1"
