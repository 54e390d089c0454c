"""Charts and tables as widgets, whatever they show."""
