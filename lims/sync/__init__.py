"""Taking in what field agents send, and the inbox for what does not fit."""
