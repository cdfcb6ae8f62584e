from gridhorizon.store.schedule_tables import SCHEDULE_OPERATION_TABLES, SCHEDULE_TABLES

SCHEDULE_FILES = [
    *parquet(jobs.folder.root, SCHEDULE_TABLES),
    *parquet(jobs.folder.schedule, SCHEDULE_OPERATION_TABLES),
]


rule schedule:
    """Find one schedule in which nothing is unbuilt."""
    input:
        rules.aggregate.input,
        jobs.every(SCHEDULE_FILES),


rule schedule_study:
    input:
        SOLVED_YEARS,
    output:
        SCHEDULE_FILES,
    log:
        jobs.log("schedule"),
    params:
        **jobs.params("schedule.job.schedule"),
    priority: needs.long_first
    threads: 1
    resources:
        **needs.all_years(),
        solvers=1,
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.schedule.job:schedule {log:q} <<< {params.order:q}"
