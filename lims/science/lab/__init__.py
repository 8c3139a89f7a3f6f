"""From balance, burette and analyser readings to results and their checks."""
