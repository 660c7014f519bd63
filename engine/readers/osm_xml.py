"""OpenStreetMap's XML and JSON, as editors and Overpass write them, made into plain XML.

GDAL wants nodes before ways before relations, coordinates on nodes alone, and nothing that an
editor marked as deleted. Writing it anew also keeps the user's text from other drivers.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

from engine.problems import Findings, InputError
from engine.readers import xml_text

# The blanks keep the user's text out of the part that drivers look at.
_START = '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">' + " " * 65_536
_FIRST_OWN_ID = 10**15
Attributes = Mapping[str, Any]


class _Writer:
    def __init__(self) -> None:
        self.rows: dict[str, dict[int, str]] = {"node": {}, "way": {}, "relation": {}}
        self.by_place: dict[tuple[float, float], int] = {}
        self.deleted = 0

    def add(
        self, form: str, own: Attributes, tags: Attributes, parts: Sequence[Attributes]
    ) -> None:
        """`parts` are a way's nodes, or a relation's members with any `nodes` of their own."""
        if own.get("action") == "delete" or own.get("visible") == "false":
            self.deleted += 1
            return
        key = int(own["id"])
        text = "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in tags.items())
        if "lat" in own:  # a node, or the centre that Overpass gives for an outline
            self._node(key if form == "node" else -_FIRST_OWN_ID - key, own, text)
        elif form == "way":
            self._way(key, parts, text)
        elif form == "relation":
            members = [part for part in parts if part.get("type") == "way"]
            for part in members:
                if part.get("nodes") and int(part["ref"]) not in self.rows["way"]:
                    self._way(int(part["ref"]), part["nodes"], "")
            refs = "".join(
                f'<member type="way" ref="{int(m["ref"])}" role={quoteattr(m.get("role", ""))}/>'
                for m in members
            )
            self.rows[form][key] = f'<relation id="{key}">{refs}{text}</relation>'

    def _node(self, key: int, place: Attributes, tags: str) -> None:
        if tags or key not in self.rows["node"]:
            where = f'lat="{float(place["lat"])}" lon="{float(place["lon"])}"'
            self.rows["node"][key] = f'<node id="{key}" {where}>{tags}</node>'

    def _way(self, key: int, nodes: Iterable[Attributes], tags: str) -> None:
        refs = []
        for node in nodes:
            if "lat" in node:
                place = float(node["lat"]), float(node["lon"])
                refs.append(self.by_place.setdefault(place, _FIRST_OWN_ID + len(self.by_place)))
                self._node(refs[-1], node, "")
            elif "ref" in node:
                refs.append(int(node["ref"]))
        if tags or key not in self.rows["way"]:
            text = "".join(f'<nd ref="{ref}"/>' for ref in refs)
            self.rows["way"][key] = f'<way id="{key}">{text}{tags}</way>'

    def finished(self, name: str, findings: Findings) -> bytes:
        if self.deleted:
            findings.unused(f"{self.deleted:,} objects that '{name}' marks as deleted")
        rows = (row for form in self.rows.values() for row in form.values())
        return "\n".join([_START, *rows, "</osm>"]).encode(errors="replace")


def from_xml(name: str, content: bytes, findings: Findings) -> bytes:
    writer = _Writer()

    def take(element: Element) -> None:
        if element.tag not in writer.rows:
            return
        tags = {one.get("k", ""): one.get("v", "") for one in element.findall("tag")}
        parts: list[Attributes] = [node.attrib for node in element.findall("nd")]
        for member in element.findall("member"):
            parts.append({**member.attrib, "nodes": [node.attrib for node in member]})
        centre = element.find("center")
        own = element.attrib | (centre.attrib if centre is not None else {})
        writer.add(element.tag, own, tags, parts)

    if xml_text.tree(name, content, take).tag != "osm":
        raise InputError(f"{name} is not an OpenStreetMap file.")
    return writer.finished(name, findings)


def from_json(name: str, content: dict[str, Any], findings: Findings) -> bytes:
    writer = _Writer()
    for one in content["elements"]:
        parts = [{"ref": ref} for ref in one.get("nodes", ())]
        parts = list(filter(None, one.get("geometry", parts)))
        for member in one.get("members", ()):
            parts.append({**member, "nodes": list(filter(None, member.get("geometry", ())))})
        if one.get("type") in writer.rows:
            writer.add(one["type"], one | one.get("center", {}), one.get("tags", {}), parts)
    return writer.finished(name, findings)
