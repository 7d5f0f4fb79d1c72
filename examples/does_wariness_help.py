"""Do the other banks fare better in an outage if they stop paying the silent one?"""

import scenarios

outage = {"kind": "outage", "bank": "Bank 1", "start": "09:00", "end": "15:00"}
for behaviour in ("at-once", "wary"):
    keys = {"shocks": [outage], "behaviours": [{"kind": behaviour}]}
    result = scenarios.run("tiered", "plain-rtgs", days=5, set=keys, detail=False)
    delay = result.summary["knock_on_delay_minutes"].item()
    print(f"{behaviour}: the others' payments add {delay:.0f} minutes to the mean delay")
