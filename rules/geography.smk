rule geography:
    """Make each world that the run directory does not hold yet."""
    localrule: True
    input:
        [ROUND.token("staged")] if ROUND.inputs else [],
    output:
        ROUND.token("mapped"),
    shell:
        ROUND.command("geography") + " {output}"
