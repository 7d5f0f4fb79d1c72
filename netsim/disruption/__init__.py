"""What keeps a day from its plain course: shocks, banks that hold payments back, defaults."""
