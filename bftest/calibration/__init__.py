"""From a statistic to a verdict, for studies and real data alike."""
