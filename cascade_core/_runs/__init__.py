"""Long simulations: settings, replicas, tallies, results and storage."""
