"""The studies that a project can ask for: sweeps, designs, partial factors, plans and the lifetime."""
