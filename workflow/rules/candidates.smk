from gridhorizon.schema.case import CANDIDATE_TABLES, CANDIDATES

CANDIDATE_FILES = parquet(jobs.folder.case, CANDIDATE_TABLES)
CASE_FILES = [*rules.ingest_case.output, *CANDIDATE_FILES]
# No target asks for this, so that moving it away to edit it repeats no solve.
CANDIDATE_CSV = jobs.folder.csv(CANDIDATES.name)
LATER_SETTINGS = ("solver", "schedule", "futures", "export")


rule candidates:
    """List the circuits that may be built: those given, or else proposed ones."""
    input:
        rules.ingest.input,
        jobs.every(CANDIDATE_FILES),


rule keep_candidates:
    input:
        rules.ingest_case.output,
    output:
        CANDIDATE_FILES,
        CANDIDATE_CSV,
    log:
        jobs.log("candidates"),
    wildcard_constraints:
        study=jobs.names("given"),
    params:
        **jobs.params("propose.job.keep_given"),
    localrule: True
    priority: 2
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.propose.job:keep_given {log:q} <<< {params.order:q}"


# After a checkpoint Snakemake looks again at what must run. So a new horizon that leads to the
# same proposals repeats no solve.
checkpoint propose_candidates:
    input:
        rules.ingest_case.output,
        jobs.every_future(*rules.ingest_case.output),
        jobs.sources("propose.job.propose"),
    output:
        CANDIDATE_FILES,
        CANDIDATE_CSV,
    log:
        jobs.log("candidates"),
    wildcard_constraints:
        study=jobs.names("proposed"),
    params:
        **jobs.params("propose.job.propose", ignoring=LATER_SETTINGS),
    priority: 2
    resources:
        **needs.all_years(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.propose.job:propose {log:q} <<< {params.order:q}"


checkpoint inherit_candidates:
    input:
        rules.ingest_case.output,
        jobs.every_future(*CANDIDATE_FILES, count=1),
    output:
        CANDIDATE_FILES,
        CANDIDATE_CSV,
    log:
        jobs.log("candidates"),
    wildcard_constraints:
        study=jobs.names("inherited"),
    params:
        **jobs.params("propose.job.inherit", ignoring=LATER_SETTINGS),
    localrule: True
    priority: 2
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.propose.job:inherit {log:q} <<< {params.order:q}"
