"""How much delay does each design buy with less liquidity?"""

import scenarios

found = scenarios.sweep("tiered", {"liquidity.level": [0, 0.1, 0.3, 1]}, "designs", days=5)
print(
    found.summary.pivot(index="liquidity.level", columns="policy", values="delay_minutes").round(1)
)
