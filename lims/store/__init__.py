"""The lab's folder, its database and its audit log."""
