"""Problems and schedules as CSV, TSV and xlsx tables."""
