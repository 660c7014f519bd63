"""Scenario files: JSON with `study`, and optionally `data` and `params`. A result is one too."""

import json
from pathlib import Path

from engine.problems import InputError
from engine.study.link import Request
from engine.study.result import FORMAT, refuse_newer


def read_scenario_file(path: Path) -> tuple[Request, str]:
    """The request, and the hash of the data if the file records one."""
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a scenario file: it is not valid JSON.") from error
    if not isinstance(content, dict) or not isinstance(content.get("study"), str):
        raise InputError(f'{path} is not a scenario file: it has no "study".')
    refuse_newer(content.get("format", FORMAT), FORMAT, "scenario file")
    given, params = content.get("data") or {}, content.get("params") or {}
    about = given if isinstance(given, dict) else {"name": given}
    data, sha256 = about.get("reference") or about.get("name") or "", about.get("sha256") or ""
    if not isinstance(data, str) or not isinstance(params, dict):
        raise InputError(f'In {path}, "data" must be a name or a path, and "params" an object.')
    # A relative path counts from the file, so that the two can travel together.
    if data and "\0" not in data and len(data) < 250 and (path.parent / data).exists():
        data = str(path.parent / data)
    return Request(content["study"], data, params), str(sha256)
