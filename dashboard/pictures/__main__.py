"""Solves and draws Home's pictures again."""

import json
from dataclasses import asdict, replace

from dashboard.figures import markup
from dashboard.figures.decisions import DECISIONS
from dashboard.figures.readable import data_title
from dashboard.figures.svg import svg
from dashboard.figures.view import view_of
from dashboard.pictures import FOLDER, Caption
from dashboard.server.openings import opening_scenario
from engine.study.runner import solve

_WIDTH_PX, _HEIGHT_PX = 520, 380
_MOST_KEYS = 3


def renew() -> None:
    captions = {}
    for decision in DECISIONS:
        result = solve(opening_scenario(decision.leading[0]))
        spec = view_of(result.study).map_of(result)
        assert spec, f"{result.study} opens without a map"
        bare = replace(spec, layers=[replace(one, tips=None, labels=None) for one in spec.layers])
        (FOLDER / f"{decision.name}.svg").write_text(svg(bare, _WIDTH_PX, _HEIGHT_PX), "utf-8")
        named = sorted((one for one in spec.drawn if one.legend), key=lambda one: not one.is_plan)
        data = result.data
        caption = Caption(
            result.study,
            result.verdict,
            data_title(result),
            data["credit"],
            markup.keys(replace(spec, layers=named[:_MOST_KEYS])),
        )
        captions[decision.name] = asdict(caption)
    text = json.dumps(captions, indent=1, ensure_ascii=False)
    (FOLDER / "captions.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    renew()
