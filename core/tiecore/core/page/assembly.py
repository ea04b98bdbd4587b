"""Putting the page together.

Labels reach it only as JSON, which its script shows through `textContent`. Its content security
policy allows that one script and one style sheet, and no request.
"""

import base64
import hashlib
import json
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any


def page_text(content: Mapping[str, Any]) -> str:
    """The page that shows `content`, whose keys `page.js` describes."""
    frame, style, script = (
        files(__package__).joinpath(f"page.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    data = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
    return Template(frame).substitute(
        style=style,
        style_hash=_hash(style),
        script=script,
        script_hash=_hash(script),
        # Without a "<", nothing can end the element or open a comment in it.
        content=data.replace("<", "\\u003c"),
    )


def image_address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _hash(text: str) -> str:
    return f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}"
