"""Published costs per home passed, beside ours. No price is tuned to them."""

from engine.study.evidence import Evidence

# Where, the source, and the least and the most that it reports per home passed, in its currency.
PUBLISHED_PER_HOME = (
    ("Germany", "WirtschaftsWoche", 1000, 1500, "EUR"),
    ("Netherlands", "a plan of about 2008", 1000, 1000, "EUR"),
    ("Openreach", "ISPreview, January 2024", 250, 350, "GBP"),
)


def cases() -> list[Evidence]:
    return [
        Evidence(
            f"Cost per home passed: {where}",
            source,
            (low + high) / 2,
            None,
            "inputs unpublished",
            currency,
            reason="The towns and prices behind it are not given. The study's page shows it beside "
            "the cost for your own town.",
        )
        for where, source, low, high, currency in PUBLISHED_PER_HOME
    ]
