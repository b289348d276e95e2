"""Questions on real data or on given estimates: from a file and a formula to the answer."""
