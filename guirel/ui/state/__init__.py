"""The open project, its history and its result. No widgets."""
