"""Runs one round of a campaign. `esm run` calls it; `snakemake --cores 2 --config campaign=FILE` works too."""

from esm.campaign.workflow import Workflow

campaign = Workflow(config)
ROUND = campaign.round
# The copies of Snakemake inside a queued job would retry too, even in a job that is being cancelled.
RETRIES = ROUND.platform.retries if workflow.is_main_process else 0


workdir: campaign.work


wildcard_constraints:
    job=r"\d+",
    lane=r"\d+",


onstart:
    campaign.start()


onsuccess:
    campaign.finish()


onerror:
    campaign.finish()


rule all:
    localrule: True
    input:
        ROUND.targets(),


include: "rules/inputs.smk"
include: "rules/geography.smk"
include: "rules/compile.smk"
include: "rules/simulate.smk"
include: "rules/qa.smk"
include: "rules/publish.smk"
include: "rules/report.smk"
