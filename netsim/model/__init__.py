"""What a payment system is: its hours, money, banks, costs and flows."""
