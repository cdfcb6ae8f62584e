from gridhorizon.aggregate.tables import AGGREGATE_TABLES

AGGREGATE_FILES = parquet(jobs.folder.root, AGGREGATE_TABLES)
AGGREGATE_CSVS = [jobs.folder.csv(table.name) for table in AGGREGATE_TABLES]


rule aggregate:
    """Sum up the yearly plans: first year needed, generation and costs."""
    input:
        rules.solve.input,
        jobs.every([*AGGREGATE_FILES, *AGGREGATE_CSVS]),


rule aggregate_years:
    input:
        SOLVED_YEARS,
        jobs.every_year(*MARGIN_FILES),
    output:
        AGGREGATE_FILES,
        AGGREGATE_CSVS,
    log:
        jobs.log("aggregate"),
    params:
        **jobs.params("aggregate.job.aggregate"),
    localrule: True
    priority: needs.long_first
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.aggregate.job:aggregate {log:q} <<< {params.order:q}"
