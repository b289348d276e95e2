"""Models in which some coefficient has no finite estimate, since it predicts some rows exactly."""
