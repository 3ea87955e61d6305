"""A server on loopback that misbehaves on request: server.py FOLDER. It prints its port.

/HOW/NAME serves FOLDER/NAME, in the manner HOW. Each request adds a line to requests.txt.
"""

import http.server
import sys
import time
from pathlib import Path


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        how, name = self.path.split("/")[-2:]
        with open("requests.txt", "a+") as log:
            log.seek(0)
            again = self.path in log.read().split()
            print(self.path, file=log)
        body = (Path(sys.argv[1]) / name).read_bytes()
        if how in ("missing", "down") or (how == "busy" and not again):
            self.send_error(404 if how == "missing" else 503)
            return
        body = {"wrong": body[:-1] + b"?", "huge": body * 2}.get(how, body)
        self.send_response(302 if how in ("moved", "loop", "file") else 200)
        places = {"moved": f"/fine/{name}", "file": Path(sys.argv[1], name).resolve().as_uri()}
        self.send_header("Location", places.get(how, self.path))
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        try:
            self.wfile.write(body[:1000] if how in ("cut", "stall") else body)
        except ConnectionError:
            return
        if how == "stall":
            time.sleep(60)

    def log_message(self, *_):
        pass


server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
