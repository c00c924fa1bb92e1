"""Problems, plans, actuals and mappings in files: CSV, TSV, workbooks and TOML."""
