rule solve:
    """Put one shard of a study's points into the cache, unless they are there."""
    input:
        lambda wildcards: PLAN.solve_inputs(wildcards.study),
    output:
        FILES.receipt("{study}", "{shard}"),
    log:
        FILES.log("{study}/solve_{shard}"),
    threads: lambda wildcards: PLAN.threads(wildcards.study)
    resources:
        mem_mb=lambda wildcards, attempt: PLAN.megabytes(wildcards.study, attempt),
        runtime=lambda wildcards, attempt: PLAN.minutes(wildcards.study, attempt),
    run:
        CONSOLE.run("solve", log, wildcards.study, wildcards.shard, threads)
