"""What joins the stages to Snakemake: their files, settings, resources and entry point."""
