rule solve:
    """Put one shard of a study's points into the cache, unless they are there."""
    input:
        FILES.grid("{study}"),
    output:
        FILES.receipt("{study}", "{shard}"),
    log:
        FILES.log("{study}/solve_{shard}"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * 3 ** (attempt - 1),
        runtime=lambda wildcards, attempt: PLAN.minutes(wildcards.study, attempt),
    params:
        job=JOB,
    shell:
        "{params.job:q} solve {wildcards.study} {wildcards.shard} > {log} 2>&1"
