"""CGMES, the exchange format of European grid operators, through pandapower's converter.

The converter sees only private copies, under our own names, of XML that declares no entities.
"""

import json
import logging
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from xml.parsers.expat import ExpatError

from engine.problems import InputError
from engine.readers import limits, xml_text
from engine.readers.models.pandapower_files import Parts, parts_of_json


def is_cgmes(content: bytes) -> bool:
    return b"rdf:RDF" in content[:4096] and b"iec.ch/TC57" in content[:4096]


def parts_of_cgmes(profiles: Mapping[str, bytes]) -> Parts:
    for name, content in profiles.items():
        limits.within(content.count(b"<"), limits.XML_TAGS, f"{name} has {{}} tags")
        try:
            xml_text.parser(name).Parse(content, True)
        except ExpatError as error:
            raise InputError(f"{name} is not valid XML: {error}.") from error
    try:
        from pandapower import to_json
        from pandapower.converter.cim.cim2pp.from_cim import from_cim
    except ImportError:
        raise InputError(
            'Reading CGMES needs an extra. Install it with: pip install "netcase[cim]"'
        ) from None
    version = "3.0" if any(b"CIM100" in text[:4096] for text in profiles.values()) else "2.4.15"
    # The converter's log would name our private copies on the user's terminal.
    for log in ("cim", "pandapower"):
        if not logging.getLogger(log).handlers:
            logging.getLogger(log).addHandler(logging.NullHandler())
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        paths = [Path(folder) / f"profile{number}.xml" for number in range(len(profiles))]
        for path, content in zip(paths, profiles.values(), strict=True):
            path.write_bytes(content)
        try:
            net = from_cim(list(map(str, paths)), cgmes_version=version, ignore_errors=False)
            for key in ("CGMES", "report_container"):
                net.pop(key, None)
            text = to_json(net)
        except MemoryError:
            raise
        except Exception as error:  # the converter has no errors of its own
            raise InputError(
                "pandapower cannot convert these CGMES files. Give the profiles EQ, SSH and TP "
                "together, with any boundary files."
            ) from error
    return parts_of_json("The CGMES model", json.loads(text))
