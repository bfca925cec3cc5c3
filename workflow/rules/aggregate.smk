rule aggregate:
    """Gather a study's points from the cache into one NetCDF file and its summary."""
    input:
        FILES.grid("{study}"),
        lambda wildcards: PLAN.receipts(wildcards.study),
    output:
        FILES.data("{study}"),
        FILES.summary("{study}"),
    log:
        FILES.log("{study}/aggregate"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * 3 ** (attempt - 1),
        runtime=lambda wildcards, attempt: 30 * attempt,
    params:
        job=JOB,
    shell:
        "{params.job:q} aggregate {wildcards.study} > {log} 2>&1"
