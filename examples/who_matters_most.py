"""Whose morning outage would hold up the other banks most?"""

import scenarios

found = scenarios.stress("tiered", "plain-rtgs", shock="outage:end=12:00", days=3, pairs_among=0)
print(found.ranking[["bank", "knock_on_delay_minutes", "sinkrank"]].head(3).round(2))
print(found.finding)
