from gridhorizon.schema.year_tables import MARGINS, SOLVE_TABLES, SUMMARY

YEAR_FILES = parquet(jobs.folder.year("{year}"), SOLVE_TABLES)
MARGIN_FILES = parquet(jobs.folder.year("{year}"), [MARGINS])
# Snakemake takes a checksum of each input for each output, so one table stands for its year.
SOLVED_YEARS = jobs.every_year(*parquet(jobs.folder.year("{year}"), [SUMMARY]))


rule solve:
    """Find each year's best plan on its own."""
    input:
        rules.candidates.input,
        jobs.every([*DEMAND_FILES, *YEAR_FILES]),


rule solve_year:
    input:
        CASE_FILES,
    output:
        YEAR_FILES,
    log:
        jobs.log("solve-{year}"),
    params:
        **jobs.params("solve.job.solve_year"),
    group:
        needs.group_of("short")
    priority: needs.long_first
    threads: 1
    resources:
        **needs.one_year(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.solve.job:solve_year {log:q} <<< {params.order:q}"


rule weigh_margins:
    input:
        SOLVED_YEARS,
    output:
        MARGIN_FILES,
    log:
        jobs.log("margins-{year}"),
    params:
        **jobs.params("solve.margins.weigh_margins"),
    group:
        needs.group_of("margins")
    threads: 1
    resources:
        **needs.one_year(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.solve.margins:weigh_margins {log:q} <<< {params.order:q}"
