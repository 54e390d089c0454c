"""What follows from a failure curve: β, the annual pf, the service life and the cost."""
