"""What only the published Table 1 needs: its solver, and its departures from the definitions."""
