"""The field agent: it logs positions, cores and kiln probes offline, and syncs them to a lab."""
