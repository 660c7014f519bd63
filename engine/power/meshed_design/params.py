"""The parameters of the meshed design study."""

from typing import Literal

from engine.study.params import SEARCH_GROUP, Row, SearchParams, param


class LinkRule(Row):
    site: str = param(..., "Site")
    other_site: str = param(..., "Other site")
    rule: Literal["forced", "forbidden"] = param(
        "forced", "Rule", choices={"forced": "Must be built", "forbidden": "May not be built"}
    )


class MeshParams(SearchParams):
    demand_growth_pct: float = param(
        0.0,
        "Growth in demand",
        help="Raises every site's demand. Production stays as it is.",
        unit="%",
        minimum=-100,
        maximum=1000,
        slider=(0, 50),
        step=5,
        main=True,
    )
    model: Literal["n1", "reserve_demand"] = param(
        "n1",
        "Security rule",
        help="The publication adds a reserve to each demand, which does not ensure that the "
        "network survives a failure.",
        choices={"n1": "Survive any one failure", "reserve_demand": "The publication's reserve"},
        main=True,
    )
    cable_types: Literal["all", "smallest"] = param(
        "all",
        "Cable types",
        help="Which may be bought. The publication's exact model knows only one.",
        origin="published",
        choices={"all": "All in the data", "smallest": "Only the smallest"},
        main=True,
    )
    two_neighbours: bool = param(
        True,
        "Two neighbours for every site",
        help="So that no site hangs on one route, however many cables it has.",
        origin="published",
        group="Rules",
        only_if={"model": ("n1",)},
    )
    connected: bool = param(
        True,
        "One connected network",
        help="Otherwise groups that supply themselves may stay apart.",
        origin="published",
        group="Rules",
        only_if={"model": ("n1",)},
    )
    max_cables_per_link: int = param(
        6, "New cables per link", help="The most on one link.", group="Rules", minimum=1, maximum=50
    )
    link_rules: tuple[LinkRule, ...] = param(
        (), "Forced and forbidden links", help="They overrule those in the data.", group="Rules"
    )
    method: Literal["best", "annealing", "downhill"] = param(
        "best",
        "Method",
        help="Under the rule that any failure is survived, the publication's two searches get "
        "cables added until it holds.",
        origin="published",
        group=SEARCH_GROUP,
        choices={
            "best": "Search, bound and proof",
            "annealing": "The publication's annealing",
            "downhill": "The publication's downhill search",
        },
    )
    starts: int = param(
        10,
        "Starts",
        help="How many random starting layouts the publication's searches get.",
        origin="published",
        group=SEARCH_GROUP,
        minimum=1,
        maximum=1000,
        only_if={"method": ("annealing", "downhill")},
    )
    rebuilds_per_site: int = param(
        120,
        "Rebuilds per site",
        help="How often each run of the search tears up a few cables and lays them anew.",
        group=SEARCH_GROUP,
        minimum=0,
        maximum=100_000,
        only_if={"method": ("best",), "model": ("n1",)},
    )
    exact_up_to: int = param(
        25,
        "Try for a proof up to",
        help="Larger cases get the bound of the linear programme alone. So do those above 16 "
        "sites that are more than 5% from it, unless you raise the search nodes.",
        unit="sites",
        group=SEARCH_GROUP,
        minimum=0,
        maximum=400,
        only_if={"method": ("best",)},
    )
    max_nodes: int = param(
        300,
        "Search nodes",
        help="Each round of the integer programme stops after this many, unproven.",
        group=SEARCH_GROUP,
        minimum=1,
        maximum=10_000_000,
        only_if={"method": ("best",)},
    )
