from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from tests.site.built import SITE

SUB_PATH = "/courses/the-book/"


class SubPath(SimpleHTTPRequestHandler):
    """Serves the site below a prefix, as GitHub Pages does, and nothing above it."""

    def __init__(self, *arguments):
        super().__init__(*arguments, directory=SITE)

    def do_GET(self):
        if not self.path.startswith(SUB_PATH):
            return self.send_error(404)
        self.path = "/" + self.path.removeprefix(SUB_PATH)
        return super().do_GET()

    def log_message(self, *arguments):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 128


@pytest.fixture(scope="session")
def site():
    if not (SITE / "index.html").exists():
        pytest.fail(f"There is no site in {SITE}. Run `make book` first.", pytrace=False)
    return SITE


@pytest.fixture(scope="session")
def homes(site):
    """The site's address on disk, and on a web server."""
    with Server(("127.0.0.1", 0), SubPath) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield {
            "disk": f"{site.as_uri()}/",
            "sub-path": f"http://127.0.0.1:{server.server_port}{SUB_PATH}",
        }
        server.shutdown()
