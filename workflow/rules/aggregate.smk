rule aggregate:
    """Gather a study's points from the cache into one NetCDF file and its summary."""
    input:
        lambda wildcards: PLAN.aggregate_inputs(wildcards.study),
    output:
        FILES.data("{study}"),
        FILES.summary("{study}"),
    log:
        FILES.log("{study}/aggregate"),
    priority: 1
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * 3 ** (attempt - 1),
        runtime=lambda wildcards, attempt: 30 * attempt,
    run:
        CONSOLE.run("aggregate", log, wildcards.study)
