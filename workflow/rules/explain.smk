from gridhorizon.schema.schedule_tables import REASON_TABLES, YEARLY_REASON_TABLES

YEARLY_REASON_FILES = parquet(jobs.folder.part("{year}"), YEARLY_REASON_TABLES)
REASON_FILES = parquet(jobs.folder.root, REASON_TABLES)


rule explain:
    """Give the reason for each circuit, and the cost of doing nothing and of your own plan."""
    input:
        rules.schedule.input,
        jobs.every(REASON_FILES),


rule explain_year:
    input:
        PLAN_FILES,
        jobs.sources("explain.job.explain_year"),
    output:
        temp(YEARLY_REASON_FILES),
    log:
        jobs.log("explain-{year}"),
    params:
        **jobs.params("explain.job.explain_year"),
    group:
        needs.group_of("explained")
    priority: needs.long_first
    resources:
        **needs.dispatched_year(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.explain.job:explain_year {log:q} <<< {params.order:q}"


rule explain_schedule:
    input:
        PLAN_FILES,
        jobs.every_calendar_year(*YEARLY_REASON_FILES),
    output:
        REASON_FILES,
    log:
        jobs.log("explain"),
    params:
        **jobs.params("explain.job.explain", joins="explain.job.explain_year"),
    localrule: True
    priority: needs.long_first
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.explain.job:explain {log:q} <<< {params.order:q}"
