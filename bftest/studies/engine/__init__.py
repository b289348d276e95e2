"""Running a plan: the engine, workers and checkpoints."""
