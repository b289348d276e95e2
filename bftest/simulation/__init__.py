"""Monte Carlo studies: their files, random streams, engine, checkpoints and executors."""
