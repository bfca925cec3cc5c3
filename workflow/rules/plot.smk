rule plot:
    """Draw a study's figures, write its answer and test its claims."""
    input:
        lambda wildcards: PLAN.plot_inputs(wildcards.study),
    output:
        FILES.findings("{study}"),
        report(
            directory(FILES.drawn("{study}")),
            patterns=["{figure}.png"],
            category="{study}",
            labels={"figure": "{figure}"},
        ),
    log:
        FILES.log("{study}/plot"),
    run:
        CONSOLE.run("plot", log, wildcards.study)
