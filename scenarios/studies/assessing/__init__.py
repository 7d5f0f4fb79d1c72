"""From records to what to change, by putting the other studies together."""
