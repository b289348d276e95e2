"""Reading tables as people and spreadsheets save them: data files and results files alike."""
