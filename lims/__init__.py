"""The laboratory information management system: custody, bench, quality control and carbon accounting."""
