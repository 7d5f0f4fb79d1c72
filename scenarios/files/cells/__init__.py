"""From a column of text to what it means: numbers, times, dates and names."""
