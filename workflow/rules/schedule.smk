from gridhorizon.schema.schedule_tables import BOUND, SCHEDULE_OPERATION_TABLES, SCHEDULE_TABLES
from gridhorizon.schema.year_tables import PLAN

BETWEEN_FILES = parquet(jobs.folder.between("{year}"), [BOUND, PLAN])
PLAN_FILES = parquet(jobs.folder.root, SCHEDULE_TABLES)
DISPATCHED_FILES = parquet(jobs.folder.part("{year}"), SCHEDULE_OPERATION_TABLES)
OPERATION_FILES = parquet(jobs.folder.schedule, SCHEDULE_OPERATION_TABLES)
SCHEDULE_FILES = [*PLAN_FILES, *OPERATION_FILES]


rule schedule:
    """Find one schedule in which nothing is unbuilt, and dispatch it in every calendar year."""
    input:
        rules.aggregate.input,
        jobs.every(SCHEDULE_FILES),


rule bound_year:
    input:
        SOLVED_YEARS,
    output:
        BETWEEN_FILES,
    log:
        jobs.log("bound-{year}"),
    params:
        **jobs.params("schedule.between.bound_year"),
    group:
        needs.group_of("between")
    priority: needs.long_first
    threads: 1
    resources:
        **needs.one_year(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.schedule.between:bound_year {log:q} <<< {params.order:q}"


rule schedule_study:
    input:
        SOLVED_YEARS,
        jobs.every_bounded_year(*BETWEEN_FILES),
    output:
        PLAN_FILES,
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


rule price_year:
    input:
        PLAN_FILES,
    output:
        temp(DISPATCHED_FILES),
    log:
        jobs.log("price-{year}"),
    params:
        **jobs.params("schedule.operate.dispatch_year"),
    group:
        needs.group_of("priced")
    priority: needs.long_first
    resources:
        **needs.dispatched_year(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.schedule.operate:dispatch_year {log:q} <<< {params.order:q}"


rule gather_years:
    input:
        PLAN_FILES,
        jobs.every_calendar_year(*DISPATCHED_FILES),
    output:
        OPERATION_FILES,
    log:
        jobs.log("gather"),
    params:
        **jobs.params("schedule.operate.gather_years", joins="schedule.operate.dispatch_year"),
    localrule: True
    priority: needs.long_first
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.schedule.operate:gather_years {log:q} <<< {params.order:q}"
