from gridhorizon.store.schedule_tables import REASON_TABLES

REASON_FILES = parquet(jobs.folder.root, REASON_TABLES)


rule explain:
    """Give the reason for each circuit, and price doing nothing and your own plan."""
    input:
        rules.schedule.input,
        jobs.every(REASON_FILES),


rule explain_schedule:
    input:
        SCHEDULE_FILES,
        jobs.sources("explain.job.explain"),
    output:
        REASON_FILES,
    log:
        jobs.log("explain"),
    params:
        **jobs.params("explain.job.explain"),
    priority: needs.long_first
    resources:
        **needs.all_years(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.explain.job:explain {log:q} <<< {params.order:q}"
