"""The console and a recording in one page that needs no other file.

The console's files go in as they are. Only the names by which they refer to each other change.
"""

import json
import re
import socket
from base64 import b64encode
from hashlib import sha256
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import HTMLResponse

from adapters.web.access import Tokens
from adapters.web.languages import shipped_catalogues
from adapters.web.middleware import AccessMiddleware
from adapters.web.server import serve_http
from dispatchd.engine.outbox import Payload
from dispatchd.railway.wording import with_words

STATIC = Path(__file__).parent / "static"

_TYPES = {".js": "text/javascript", ".svg": "image/svg+xml", ".woff2": "font/woff2"}
_IMPORT = re.compile(r'(?:(?<=from )|(?<=import ))"(\.[^"]+\.js)"')
_ENTRY = 'import "js/main.js";'


def standalone_page(recording: Payload) -> str:
    imports = json.dumps({"imports": dict(map(_module, sorted(STATIC.rglob("*.js"))))})
    index = _read(STATIC / "index.html")
    style = "".join(_style(STATIC / name) for name in re.findall(r'"static/(.+\.css)"', index))
    policy = (
        f"default-src 'none'; script-src data: {_hash(imports)} {_hash(_ENTRY)}; "
        f"style-src {_hash(style)}; img-src data:; font-src data:; base-uri 'none'"
    )
    # With no `<` left in it, nothing in the data can end its element.
    data = json.dumps(_translatable(recording), separators=(",", ":")).replace("<", "\\u003c")
    head = (
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f'<link rel="icon" href="{_data_url(STATIC / "icon.svg")}">',
        f"<style>{style}</style>",
        f'<script type="importmap">{imports}</script>',
        f'<script type="module">{_ENTRY}</script>',
        f'<script type="application/json" id="recording">{data}</script>',
        f"<!-- This page holds other people's work.\n{_read(STATIC / 'vendor/LICENSES.txt')}-->",
    )
    bare = "".join(line for line in index.splitlines(keepends=True) if '"static/' not in line)
    return bare.replace("</head>", "\n".join([*head, "</head>"]))


def _translatable(recording: Payload) -> Payload:
    summary = recording.get("summary", {})
    best = {"best_advice": list(map(with_words, summary.get("best_advice", ())))}
    return recording | {"summary": summary | best, "catalogues": shipped_catalogues()}


async def serve_page(page: str, listener: socket.socket) -> None:
    app = FastAPI(openapi_url=None)
    app.add_middleware(AccessMiddleware, tokens=Tokens())

    @app.get("/")
    async def index() -> HTMLResponse:
        # The rest of its policy is in the page.
        return HTMLResponse(page, headers={"content-security-policy": "frame-ancestors 'none'"})

    await serve_http(app, listener)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _name(path: Path) -> str:
    return path.resolve().relative_to(STATIC.resolve()).as_posix()


def _module(path: Path) -> tuple[str, str]:
    source = _IMPORT.sub(lambda found: f'"{_name(path.parent / found[1])}"', _read(path))
    return _name(path), _data_url(path, f"{source}\n//# sourceURL={_name(path)}".encode())


def _style(path: Path) -> str:
    return re.sub(r'(?<=url\(")[^"]+', lambda found: _data_url(path.parent / found[0]), _read(path))


def _data_url(path: Path, content: bytes = b"") -> str:
    return f"data:{_TYPES[path.suffix]};base64,{b64encode(content or path.read_bytes()).decode()}"


def _hash(inline: str) -> str:
    return f"'sha256-{b64encode(sha256(inline.encode()).digest()).decode()}'"
