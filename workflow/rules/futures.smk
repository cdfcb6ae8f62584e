from gridhorizon.schema.futures_tables import FUTURES_TABLES, PART_TABLES, SHARED, WAIT

MATCHED = jobs.folder.futures / "parts" / "matched"
TRIAL_FILES = parquet(jobs.folder.trial("{early}", "{future}"), PART_TABLES)
JOINT_FILES = parquet(jobs.folder.joint_search, PART_TABLES)
FUTURES_FILES = parquet(jobs.folder.futures, FUTURES_TABLES)


rule futures:
    """Find the plan that a study shares with its scenarios, and the regret of each other one."""
    input:
        rules.schedule.input,
        expand(map(str, FUTURES_FILES), study=jobs.shared),


rule match_futures:
    input:
        jobs.every_future(*CASE_FILES),
    output:
        touch(MATCHED),
    log:
        jobs.log("futures-match"),
    params:
        **jobs.params("futures.job.match_futures", ignoring=["export"]),
    localrule: True
    # Futures that do not match are refused before anything long starts.
    priority: 2
    retries: 0
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.futures.job:match_futures {log:q} <<< {params.order:q}"


rule try_early:
    input:
        MATCHED,
        jobs.every_future(*PLAN_FILES),
    output:
        TRIAL_FILES,
    log:
        jobs.log("futures-{early}-in-{future}"),
    params:
        **jobs.params("futures.job.try_early", ignoring=["export"]),
    wildcard_constraints:
        early=rf"\d+|{WAIT}",
    priority: needs.long_first
    threads: 1
    resources:
        **needs.all_years(),
        solvers=1,
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.futures.job:try_early {log:q} <<< {params.order:q}"


rule share_plan:
    input:
        jobs.every_trial([WAIT], *TRIAL_FILES),
    output:
        JOINT_FILES,
    log:
        jobs.log("futures-joint"),
    params:
        **jobs.params("futures.job.share_plan", ignoring=["export"]),
    priority: needs.long_first
    threads: 1
    resources:
        **needs.all_years(futures=True),
        solvers=1,
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.futures.job:share_plan {log:q} <<< {params.order:q}"


use rule try_early as try_shared with:
    input:
        JOINT_FILES,
    wildcard_constraints:
        early=SHARED,


rule weigh_futures:
    input:
        jobs.every_trial([WAIT, SHARED], *TRIAL_FILES),
    output:
        FUTURES_FILES,
        [jobs.folder.csv(f"futures_{table.name}") for table in FUTURES_TABLES],
    log:
        jobs.log("futures-weigh"),
    params:
        **jobs.params("futures.job.weigh_futures", ignoring=["export"]),
    localrule: True
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.futures.job:weigh_futures {log:q} <<< {params.order:q}"
